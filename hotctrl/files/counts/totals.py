"""Which series are totals of others, so that a total is never added to its parts."""

import numpy as np

from hotctrl.files.counts import vocabulary
from hotctrl.files.counts.grid import Grid

# The share of intervals in which a relation must hold; faults break it now and then.
_MOSTLY = 0.9


def find_totals(grid: Grid) -> dict[int, list[int]]:
    """For the column of each total, the columns of its parts."""
    totals = {}
    subjects = [vocabulary.subject(name) for name in grid.names]
    for column, name in enumerate(grid.names):
        named = vocabulary.names_total(name)
        if not named and subjects[column]:
            continue
        # "NB total" covers "NB lane 1"; a bare "Flow" covers only the lanes beside it.
        parts = [
            other
            for other, other_name in enumerate(grid.names)
            if subjects[column] < subjects[other]
            and (named or vocabulary.is_lane(other_name))
            and _contains(grid, column, other)
        ]
        if parts:
            totals[column] = parts
    largest = int(np.nansum(grid.vehicles, axis=0).argmax())
    others = [column for column in range(len(grid.series)) if column != largest]
    if len(others) > 1 and not grid.series[largest].group and _is_sum(grid, largest, others):
        totals[largest] = others
    return totals


def _contains(grid: Grid, total: int, part: int) -> bool:
    margin = grid.vehicles[:, total] - grid.vehicles[:, part]
    return bool((margin < 0).sum() <= (1 - _MOSTLY) * np.isfinite(margin).sum())


def _is_sum(grid: Grid, total: int, parts: list[int]) -> bool:
    values = grid.vehicles[:, total]
    error = np.abs(values - grid.vehicles[:, parts].sum(axis=1))
    usable = np.isfinite(error) & (values > 0)
    # Steady counts can add up by chance.
    varied = len(np.unique(values[usable])) > 2
    return varied and bool((error[usable] <= 0.5).mean() >= _MOSTLY)
