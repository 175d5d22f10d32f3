"""Time columns in shorthand: Yr, M, D, HH, MM, `year_record`, or hours written as 7-8."""

import re
from dataclasses import replace

from hotctrl.files.table.cells import Cell, folded, kind_of, to_text
from hotctrl.files.table.header import TIME_WORDS
from hotctrl.files.table.table import Column

# In order of preference, so that MM is the month only where nothing else is.
_SPELLINGS = {
    "year": ("year", "yr", "yyyy", "yy", "y"),
    "month": ("month", "mon", "mo", "m", "mm"),
    "day": ("day", "dd", "d"),
    "hour": ("hour", "hr", "hh", "h"),
    "minute": ("minute", "min", "mi", "mm"),
}
_PADDING = frozenset({"record", "of", "data", "local"})
_RANGE = re.compile(r"(\d\d?)([0-5]\d)? ?(?:[-–]|to) ?(\d\d?)([0-5]\d)?")


def spelt_out(columns: list[Column]) -> list[Column]:
    """The same columns in the same order, with the shorthand ones written in full."""
    roles: dict[Column, str] = {}
    for role, spellings in _SPELLINGS.items():
        free = [column for column in columns if column not in roles]
        found = (c for word in spellings for c in free if c.words - _PADDING == {word})
        if column := next((c for c in found if c.kind == "number"), None):
            roles[column] = role
    # A lone M or H may be anything; a full date, or HH, shows what they are.
    if not {"year", "month", "day"} <= set(roles.values()):
        clock = {"hh": "hour", "mm": "minute"}
        roles = {c: clock[word] for c in roles for word in c.words if word in clock}
        roles = roles if "hour" in roles.values() else {}
    return [
        replace(c, meaning=roles[c], unit=c.unit or roles[c]) if c in roles else _from_ranges(c)
        for c in columns
    ]


def _from_ranges(column: Column) -> Column:
    if not column.words & TIME_WORDS or column.kind != "text":
        return column
    cells = [_start_of_range(cell) for cell in column.distinct]
    if sum(kind_of(cell) == "time" for cell in cells) <= len(cells) / 2:
        return column
    return replace(column, distinct=cells, meaning="time")


def _start_of_range(cell: Cell) -> Cell:
    """7-8 or 0715-0730. A range that is no step of the 24-hour clock stays as it is."""
    found = _RANGE.fullmatch(folded(to_text(cell)))
    if not found or (int(found[3]) - int(found[1])) % 24 > 1:
        return cell
    return f"{found[1]}:{found[2] or '00'}"
