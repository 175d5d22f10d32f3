"""Counts to demand: the carpools and solo drivers of each interval of the chosen period."""

import datetime
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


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
