"""Counts to demand: the carpools and solo drivers of each interval of the chosen period."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hotctrl.errors import InputError


@dataclass(frozen=True)
class DemandCounts:
    """Vehicles per interval, on an even grid of elapsed time with no gaps."""

    interval: float  # minutes
    hov: NDArray[np.float64]
    sov: NDArray[np.float64]
    # When the first interval starts: a datetime (aware if a time zone was given), a time where
    # the file has no dates, or None where it counts minutes.
    start: datetime.datetime | datetime.time | None
    warnings: tuple[str, ...] = ()


def read_demand(
    sources: Sequence[Path | pd.DataFrame],
    *,
    hov_from: Sequence[str] = (),
    sov_from: Sequence[str] = (),
    total_from: Sequence[str] = (),
    hov_share: float | None = None,
    start: str | float | None = None,
    end: str | float | None = None,
    unit: str | None = None,
    timezone: str | None = None,
    day_first: bool | None = None,
    max_gap: float = 60,
) -> DemandCounts:
    """The demand in count files. The arguments are the scenario's `demand.*` keys."""
    settings = (hov_share, start, end, unit, timezone, day_first)
    if hov_from or sov_from or total_from or any(value is not None for value in settings):
        raise InputError("series and periods cannot be chosen yet; give a time,hov,sov file")
    table = pd.concat([_plain_table(source) for source in sources])
    first: datetime.datetime | datetime.time | None = None
    if pd.api.types.is_numeric_dtype(table["time"]):
        minutes = table["time"].to_numpy(float)
    else:
        times = pd.to_datetime(table["time"], format="mixed")
        minutes = ((times - times.iloc[0]) / pd.Timedelta(minutes=1)).to_numpy()
        first = times.iloc[0].to_pydatetime()
        if len(str(table["time"].iloc[0])) <= len("00:00:00"):
            first = times.iloc[0].time()
    steps = np.diff(minutes)
    if not len(steps) or not np.allclose(steps, steps[0]) or table.isna().any(axis=None):
        raise InputError("the counts must be complete, evenly spaced and in order")
    hov, sov = table["hov"].to_numpy(float), table["sov"].to_numpy(float)
    return DemandCounts(float(steps[0]), hov, sov, first)


def nothing_to_price(counts: DemandCounts, capacity: float, multiplier: float = 1) -> str | None:
    """A warning if demand never reaches `capacity`, that of all lanes in vehicles per minute."""
    peak = float((counts.hov + counts.sov).max()) * multiplier / counts.interval
    if peak >= capacity:
        return None
    return (
        f"demand peaks at {60 * peak:,.0f} veh/h and never reaches the road's capacity of "
        f"{60 * capacity:,.0f} veh/h, so there is nothing to price; check corridor.hot_capacity "
        "and corridor.gp_capacity, or raise demand.multiplier"
    )


def _plain_table(source: Path | pd.DataFrame) -> pd.DataFrame:
    try:
        table = source if isinstance(source, pd.DataFrame) else pd.read_csv(source)
        if "time" in table:
            return table[["time", "hov", "sov"]]
        assert isinstance(source, Path)
        pems = pd.read_csv(source, header=None, usecols=[0, 5, 9], names=["time", "type", "flow"])
        wide = pems.pivot(index="time", columns="type", values="flow")[["HV", "ML"]]
        return wide.set_axis(["hov", "sov"], axis=1).reset_index()
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"cannot read counts from {source}: {error}") from None
