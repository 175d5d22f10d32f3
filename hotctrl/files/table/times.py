"""Finding the columns that say when, and reading them as one time for each row."""

import re
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hotctrl.files.table.cells import MOMENT, folded, kind_of, to_text
from hotctrl.files.table.dates import DAY, DateOrder, Moments, day_number, read_moments
from hotctrl.files.table.header import TIME_WORDS
from hotctrl.files.table.numbered_times import SPREADSHEET_EPOCH, as_seconds, as_stamps
from hotctrl.files.table.numbers import read_numbers
from hotctrl.files.table.table import Column, Table
from hotctrl.files.table.time_names import spelt_out

TimeKind = Literal["dated", "clock", "minutes"]
Floats = NDArray[np.float64]

_ENDING = frozenset({"end", "ending", "ends", "to", "until", "stop"})
_FILLERS = frozenset(
    {"local", "of", "in", "the", "utc", "unix", "elapsed", "report", "count", "stamp", "ending"}
    | {"beginning", "starting", "begin", "s", "sec", "h", "mins", "ms", "hhmm", "year", "month"}
)
_UTC = re.compile(r"\b(?:utc|gmt|zulu)(?: ?([-+−]) ?(\d\d?):?([0-5]\d)?)?\b")
_NOT_WHEN = frozenset({"travel", "saving", "saved", "duration", "updated", "exported", "created"})


@dataclass(frozen=True)
class Times:
    kind: TimeKind
    seconds: Floats  # on the file's own clock: since 1970, midnight or minute 0
    columns: list[Column]
    offsets: Floats | None = None  # seconds ahead of UTC, where the file says
    marks_end: bool = False  # of its interval
    day_first: bool | None = None  # as the dates prove
    undated: NDArray[np.bool_] | None = None  # rows that take their date from one above


@dataclass
class _Parts:
    """The pieces of a time, gathered from the columns in turn."""

    days: Floats | None = None
    seconds: Floats | None = None
    offsets: Floats | None = None
    elapsed: bool = False
    day_first: bool | None = None
    columns: list[Column] = field(default_factory=list)


def read_times(table: Table, order: DateOrder) -> Times | None:
    """Each row's time, or None if no column gives one."""
    written = table.columns
    table = replace(table, columns=spelt_out(written))
    parts = _Parts()
    candidates = [column for column in table.columns if _may_say_when(column)]
    candidates.sort(key=_doubt)
    _add_split_date(parts, table)
    for column in candidates:
        if parts.days is not None and parts.seconds is not None:
            break
        if column.kind == "time":
            _add_written(parts, table, column, order)
        elif not column.words & {"year", "month"} and column.words != {"day"}:
            _add_number(parts, table, column)
    _add_split_minute(parts, table, candidates)
    if not parts.columns:
        return None
    _add_half_of_day(parts, table)
    _add_zone_of_header(parts)
    times = _assemble(parts, table)
    return replace(times, columns=[written[table.columns.index(c)] for c in times.columns])


def _is_named(column: Column) -> bool:
    said = {word for word in column.words if not word.isdigit()}
    return bool(said & TIME_WORDS) and said <= TIME_WORDS | _FILLERS and said != {"count", "hr"}


def _doubt(column: Column) -> tuple[bool, ...]:
    """A written time is better than a number, a start than an end, a plain name than a vague."""
    vague = bool(column.words & {"interval", "period"})
    return column.kind != "time", bool(column.words & _ENDING), not _is_named(column), vague


def _may_say_when(column: Column) -> bool:
    if column.kind == "time":
        return not column.words & _NOT_WHEN
    # "Count (15 min)" holds vehicles, though "Count date" does not.
    counts = "count" in column.words and not column.words & {"date", "time", "hour"}
    return column.kind == "number" and _is_named(column) and not counts


def _add_written(parts: _Parts, table: Table, column: Column, order: DateOrder) -> None:
    if parts.days is not None and not _has_clock(column):
        return
    # With the date already known from another column, this one's date is of no account.
    moments = read_moments(
        table, column, order if parts.days is None else DateOrder(None, "either")
    )
    days, seconds = _without_spreadsheet_dates(moments)
    dated, timed = not np.isnan(days).all(), bool(np.nansum(seconds))
    if dated and timed and parts.days is None and parts.seconds is None:
        # A spreadsheet drops the 00:00 of midnight.
        parts.days, parts.seconds = days, np.where(np.isnan(days), np.nan, np.nan_to_num(seconds))
    elif dated and parts.days is None:
        parts.days = days
    elif (timed or not dated) and parts.seconds is None:
        parts.seconds = np.where(np.isnan(days), seconds, np.nan_to_num(seconds))
    else:
        return
    parts.columns.append(column)
    parts.day_first = moments.day_first if parts.day_first is None else parts.day_first
    if timed and not np.isnan(moments.offsets).all():
        parts.offsets = moments.offsets


def _has_clock(column: Column) -> bool:
    found = (MOMENT.fullmatch(folded(to_text(cell))) for cell in column.sample)
    return any(match and match["hour"] for match in found)


def _without_spreadsheet_dates(moments: Moments) -> tuple[Floats, Floats]:
    """A spreadsheet puts a bare clock time on a day near 1900, and 24:00 on the day after."""
    bare = moments.days < SPREADSHEET_EPOCH + 4
    if not bare.any():
        return moments.days, moments.seconds
    first = np.nanmin(moments.days) - np.isnan(moments.days).any()
    later = np.where(bare, DAY * (moments.days - first), 0)
    seconds = np.where(bare, np.nan_to_num(moments.seconds) + later, moments.seconds)
    return np.where(bare, np.nan, moments.days), seconds


def _add_number(parts: _Parts, table: Table, column: Column) -> None:
    numbers = read_numbers(table, column, whole=True)
    values = numbers.values
    if parts.days is None and (found := as_stamps(values, column)):
        stamps, in_utc = found
        parts.days = stamps // DAY
        if parts.seconds is None and np.nansum(stamps % DAY):
            parts.seconds = stamps % DAY
            parts.offsets = np.zeros(len(values)) if in_utc else None
    elif parts.seconds is None and "date" not in column.words:
        parts.seconds, is_clock = as_seconds(numbers, column, beside_date=parts.days is not None)
        parts.elapsed = not is_clock
    else:
        return
    parts.columns.append(column)


def _named(table: Table, word: str) -> Column | None:
    return next((c for c in table.columns if c.words == {word} and c.kind == "number"), None)


def _add_split_date(parts: _Parts, table: Table) -> None:
    columns = [column for word in ("year", "month", "day") if (column := _named(table, word))]
    if len(columns) < 3 or any(
        column.kind == "time" and not _has_clock(column) for column in table.columns
    ):
        return
    values = [read_numbers(table, column, whole=True).values for column in columns]
    for column, each in zip(columns, values, strict=True):
        if np.isnan(each).any():
            raise table.bad_cell(column, np.isnan(each), "leaves the row without a date")
    fields = np.array(values).astype(int)
    fields[0] += 2000 * ((fields[0] > 0) & (fields[0] < 70))
    dates, inverse = np.unique(fields, axis=1, return_inverse=True)
    days = np.array([day_number(*date) for date in dates.T.tolist()])[inverse.ravel()]
    if np.isinf(days).any():
        raise table.bad_cell(columns[2], np.isinf(days), "makes no date with its month and year")
    parts.days, parts.columns = days, columns


def _add_split_minute(parts: _Parts, table: Table, candidates: list[Column]) -> None:
    hour = next((c for c in candidates if c.kind == "number" and c.words & {"hour", "hr"}), None)
    minute = _named(table, "minute") or _named(table, "min")
    if hour and minute and (hour in parts.columns) != (minute in parts.columns):
        hours, minutes = (read_numbers(table, column).values for column in (hour, minute))
        if np.nanmax(minutes) < 60:
            parts.seconds, parts.elapsed = 3600 * hours + 60 * minutes, False
            parts.columns.append(minute if hour in parts.columns else hour)


def _add_half_of_day(parts: _Parts, table: Table) -> None:
    """AM or PM in a column of its own."""
    hours = {"am": 0.0, "pm": 12.0}
    for column in table.columns:
        if len(column.distinct) > 8 or parts.seconds is None or parts.elapsed:
            continue
        texts = [re.sub(r"[. ]", "", folded(to_text(cell))) for cell in column.distinct]
        named = {"am", "pm"} <= column.words or "ampm" in column.words
        if not set(texts) & set(hours) or not (named or set(texts) <= {*hours, ""}):
            continue
        # Beside a 24-hour clock, or a morning that runs on to noon, it is only a label.
        shown = set(np.unique(parts.seconds[~np.isnan(parts.seconds)] // 3600).tolist())
        to_noon = "pm" not in texts and 11 in shown and 1 not in shown
        if max(shown, default=13) <= 12 and not to_noon and not {0, 12} <= shown:
            half = np.array([hours.get(text, np.nan) for text in texts])[column.codes]
            if np.isnan(half).any():
                raise table.bad_cell(column, np.isnan(half), "is neither AM nor PM")
            parts.seconds = parts.seconds % (DAY / 2) + 3600 * half
        parts.columns.insert(0, column)
        return


def _add_zone_of_header(parts: _Parts) -> None:
    header = " ".join(f"{column.name} {column.unit}" for column in parts.columns)
    found = _UTC.search(folded(re.sub(r"_|(?<=[a-z])(?=UTC|Utc|GMT)", " ", header)))
    # "GMT/BST" is the local clock.
    if found and parts.offsets is None and parts.days is not None and "bst" not in folded(header):
        ahead = 3600 * int(found[2] or 0) + 60 * int(found[3] or 0)
        parts.offsets = np.full(len(parts.days), float(ahead if found[1] == "+" else -ahead))


def _assemble(parts: _Parts, table: Table) -> Times:
    seconds = np.zeros(len(table)) if parts.seconds is None else parts.seconds
    # Hours numbered 1 to 24 name the hour's end.
    marks_end = bool(np.nanmax(seconds) == DAY and np.nanmin(seconds) > 0 and not parts.elapsed)
    marks_end |= bool(parts.columns[-1].words & _ENDING)
    kind: TimeKind = "minutes" if parts.elapsed else "clock"
    if parts.days is not None:
        # A date written once, at the top of its day, holds for the rows below it.
        days = pd.Series(parts.days).ffill().to_numpy() if len(parts.columns) > 1 else parts.days
        kind, seconds = "dated", DAY * days + seconds
    if (lacking := np.isnan(seconds)).any():
        row = lacking.argmax()
        column = next((c for c in parts.columns if kind_of(c[row]) == "blank"), parts.columns[0])
        raise table.bad_cell(column, lacking, "leaves the row without a full time; fill it in")
    if parts.offsets is not None and np.isnan(parts.offsets).any():
        problem = "has no offset from UTC, as other rows do; write all times the same way"
        raise table.bad_cell(parts.columns[-1], np.isnan(parts.offsets), problem)
    undated = None if parts.days is None else np.isnan(parts.days)
    return Times(kind, seconds, parts.columns, parts.offsets, marks_end, parts.day_first, undated)
