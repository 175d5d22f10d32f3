"""Whether a column holds vehicles per interval or a rate."""

import re

import numpy as np
from numpy.typing import NDArray

from hotctrl.errors import InputError
from hotctrl.files.counts.vocabulary import is_lane
from hotctrl.files.table.cells import folded, words
from hotctrl.files.table.numbers import Numbers
from hotctrl.files.table.table import Column, Table
from hotctrl.files.table.units import rate_period

# Vehicles an hour: well above what a lane, or the widest carriageway, can carry.
LANE_LIMIT = 3_600
ROAD_LIMIT = 18_000

_COUNTS = {"count", "counts", "veh", "vehicles", "veh/interval", "vehicles/interval"}
_CHOICES = (
    "For vehicles counted in each interval add --set demand.unit=count; "
    "for hourly rates add --set demand.unit=veh/h"
)


def check_unit(unit: str | None) -> None:
    if unit is not None and folded(unit) not in _COUNTS and not _is_flow(unit):
        raise InputError(
            f'demand.unit: cannot read {unit!r}; expected "count" (vehicles in each interval) '
            'or a rate such as "veh/h", "veh/min" or "veh/5 min"'
        )


def vehicles_per_interval(
    table: Table, column: Column, numbers: Numbers, interval: int, unit: str | None
) -> NDArray[np.float64]:
    """The column as counts, by the `unit` setting, or else by its header."""
    stated = rate_period(numbers.unit)
    period = stated if unit is None else rate_period(unit) or interval
    if stated and stated != period:
        table.warnings.append(
            f"{table.source}: column {column.name!r} is read as {unit} (demand.unit), "
            "though its header says otherwise"
        )
    if period is None and interval != 3600:
        _question_counts(table, column, numbers.values, interval)
    return numbers.values * interval / period if period and period != interval else numbers.values


def _is_flow(unit: str) -> bool:
    return rate_period(unit) is not None and words(unit)[0] in ("veh", "vehicles", "vph", "vpm")


def _question_counts(
    table: Table, column: Column, values: NDArray[np.float64], interval: int
) -> None:
    opening = f"{table.source}: column {column.name!r} states no unit"
    doubt = _sign_of_rates(column, values[values > 0], interval)
    if re.search(r"\bvph\b|\bveh(icles)? ?(/|per) ?h", folded(table.title)):
        doubt = "the title speaks of vehicles per hour"
    # The plain file's columns are counts by definition.
    if doubt and folded(column.name) in ("hov", "sov"):
        table.warnings.append(f"{opening} and was read as counts, but {doubt}. {_CHOICES}")
    elif doubt:
        raise InputError(f"{opening}, and {doubt}. {_CHOICES}")
    elif "flow" in column.words:
        table.warnings.append(
            f"{table.source}: a flow with no unit was read as vehicles per "
            f"{interval / 60:g} min. {_CHOICES}"
        )


def _sign_of_rates(column: Column, positive: NDArray[np.float64], interval: int) -> str | None:
    if "rate" in column.words or "hourly" in column.words:
        return f"its name suggests a rate, with rows {interval / 60:g} min apart"
    if not len(positive) or interval > 3600:
        return None
    busy, factor = np.quantile(positive, 0.9, method="lower"), 3600 / interval
    if busy * factor > (LANE_LIMIT if is_lane(column.name) else ROAD_LIMIT):
        return (
            f"{busy:,.0f} vehicles in {interval / 60:g} min would be {busy * factor:,.0f} veh/h, "
            "more than it could carry"
        )
    distinct = np.unique(positive)
    whole = len(distinct) >= 12 and not (distinct % 1).any()
    if whole and np.gcd.reduce(distinct.astype(np.int64)) == factor:
        return f"every value is a multiple of {factor:g}, as hourly rates would be"
    return None
