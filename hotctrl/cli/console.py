"""Printing: results to standard output, warnings and progress to standard error."""

import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Table

_SECONDS_BETWEEN_LOG_LINES = 2.0
_ROWS_AT_A_TIME = 20_000


def say(text: str = "") -> None:
    print(text)


def say_written(folder: Path | None, names: Sequence[str]) -> None:
    if folder is not None:
        say(f"\nWrote {', '.join(names)} to {folder}")


def note(text: str) -> None:
    print(text, file=sys.stderr)


def to_json(result: Any) -> str:
    return json.dumps(result, indent=2, allow_nan=False)


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[str]], left_columns: int = 1
) -> None:
    """Print text as it is: users' names are never read as Rich markup."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, show_header=any(header))
    for index, title in enumerate(header):
        table.add_column(
            title, justify="left" if index < left_columns else "right", overflow="fold"
        )
    for row in rows:
        table.add_row(*row)
    width = None if sys.stdout.isatty() else 200
    Console(markup=False, highlight=False, emoji=False, width=width).print(table)


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share done: a bar on a terminal, a rare line in a log."""
    if sys.stderr.isatty():
        with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(label, total=1)
            yield lambda done: bar.update(task, completed=done)
        return
    last_time, last_done = time.monotonic(), 0.0

    def log(done: float) -> None:
        nonlocal last_time, last_done
        if time.monotonic() - last_time > _SECONDS_BETWEEN_LOG_LINES and done - last_done >= 0.01:
            last_time, last_done = time.monotonic(), done
            note(f"{label}: {done:.0%}")

    yield log


def write_csv(frame: Any, path: Path) -> None:
    """Write a DataFrame, with progress, since a long run's table takes longer than the run."""
    with path.open("w", encoding="utf-8", newline="") as file, progress("Writing") as report:
        for first in range(0, len(frame), _ROWS_AT_A_TIME):
            frame[first : first + _ROWS_AT_A_TIME].to_csv(file, index=False, header=first == 0)
            report(first / len(frame))
