"""Times that are written as numbers: serials, Unix times, 20240305, 0730, hours or minutes."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hotctrl.files.table.cells import to_text, words
from hotctrl.files.table.dates import DAY, day_number
from hotctrl.files.table.numbers import Numbers
from hotctrl.files.table.table import Column

Floats = NDArray[np.float64]

SPREADSHEET_EPOCH = day_number(1899, 12, 30)
_SERIALS = (25_569, 80_000)  # 1970 to 2119
_UNIX = (1e8, 5e9)  # 1973 to 2128


def as_stamps(values: Floats, column: Column) -> tuple[Floats, bool] | None:
    """Seconds since 1970 and whether they are in UTC, if the numbers hold dates."""
    low, high = np.nanmin(values), np.nanmax(values)
    # Whole numbers of that size may be minutes.
    serial = "date" in column.words or np.nansum(values % 1)
    if serial and _SERIALS[0] < low <= high < _SERIALS[1]:
        return np.round((values + SPREADSHEET_EPOCH) * DAY), False
    for layout in ("%Y%m%d", "%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S"):
        if 19.7 <= low / 10 ** len(layout) <= high / 10 ** len(layout) < 21:
            written = pd.Series(values).map("{:.0f}".format)
            stamps = pd.to_datetime(written, format=layout, errors="coerce")
            if stamps.notna().mean() > 0.9:
                return np.asarray((stamps - pd.Timestamp(0)).dt.total_seconds(), float), False
    for per_second in (1, 1000):
        if _UNIX[0] < low / per_second <= high / per_second < _UNIX[1]:
            return values / per_second, True
    return None


def as_seconds(numbers: Numbers, column: Column, beside_date: bool) -> tuple[Floats, bool]:
    """Seconds, and whether they are a time of day. With nothing to go on, numbers are minutes."""
    values, said = numbers.values, set(words(numbers.unit))
    known = np.unique(values[~np.isnan(values)])
    if said & {"s", "sec", "second", "seconds"}:
        return values, False
    if said & {"min", "mins", "minute", "minutes"}:
        return 60 * values, False
    in_hours = bool(said & {"h", "hr", "hour", "hours"})
    padded = any(re.match(r"0\d", to_text(cell)) for cell in column.sample)
    if _is_hhmm(known, likely=beside_date or in_hours or padded):
        return _hhmm_seconds(values), True
    dotted = all(re.fullmatch(r"[012]?\d\.[0-5]\d", to_text(cell)) for cell in column.sample)
    if dotted and (beside_date or padded):
        return _hhmm_seconds(np.round(100 * values)), True
    if in_hours or (beside_date and known[-1] in (23, 24)):
        return 3600 * values, bool(known[-1] <= 24)
    # A spreadsheet's clock time is a share of the day: whole minutes, and not whole seconds
    # if it were taken for minutes.
    if known[-1] <= 1 and _whole(1440 * known) and (beside_date or not _whole(60 * known)):
        return DAY * values, True
    return 60 * values, False


def _whole(values: Floats) -> bool:
    return bool((np.abs(values - np.round(values)) < 0.01).all())


def _hhmm_seconds(values: Floats) -> Floats:
    return 3600 * (values // 100) + 60 * (values % 100)


def _is_hhmm(known: Floats, likely: bool) -> bool:
    """0745, 0800. Unless that is `likely`, only where minutes would jump at every hour."""
    if not (_whole(known) and (known % 100 < 60).all() and 0 <= known[0] <= known[-1] <= 2400):
        return False
    if likely:
        return bool(known[-1] >= 100)
    as_clock, as_minutes = np.diff(_hhmm_seconds(known)), np.diff(known)
    return len(set(as_clock)) == 1 < len(set(as_minutes))
