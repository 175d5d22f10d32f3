"""The result of one simulation."""

import datetime
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from hotctrl.errors import nearest
from hotctrl.loop.timeline import Timeline
from hotctrl.runs.summary import SIGNALS, Array, Tally, plain
from hotctrl.scenario.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Run(Mapping[str, Array]):
    """Every signal of a run, by name: `run["price"]`, against `run.time` in minutes.

    `warnings` holds the messages that the run raised.
    """

    # A Mapping would compare its arrays, which has no single answer.
    __eq__, __hash__ = object.__eq__, object.__hash__

    def __init__(self, scenario: Scenario, timeline: Timeline, signals: dict[str, Array]) -> None:
        self.scenario = scenario
        self.time: Array = np.arange(timeline.steps + 1) * timeline.step
        self.warnings: tuple[str, ...] = ()
        self._timeline, self._signals = timeline, signals

    def __getitem__(self, name: str) -> Array:
        if name not in self._signals:
            raise KeyError(f"no signal {name!r}; did you mean {nearest(name, self._signals)!r}?")
        return self._signals[name]

    def __contains__(self, name: object) -> bool:
        return name in self._signals

    def __iter__(self) -> Iterator[str]:
        return iter(self._signals)

    def __len__(self) -> int:
        return len(self._signals)

    def __repr__(self) -> str:
        return f"<Run of {self.time[-1]:g} min: {', '.join(self)}>"

    def summary(self) -> dict[str, float | None]:
        """The run's figures; None where one does not apply."""
        tally = Tally(self.scenario, self._timeline.steps)
        tally.add(0, {name: self[name][:, None] for name in SIGNALS if name in self})
        return {name: plain(values[0]) for name, values in tally.figures().items()}

    def to_frame(self) -> "pd.DataFrame":
        """A row for each sample: `time`, every signal, and `clock` if the counts had dates."""
        import pandas as pd

        frame = pd.DataFrame({"time": self.time, **self._signals})
        if isinstance(start := self._timeline.start, datetime.datetime):
            elapsed = pd.to_timedelta(np.round(self.time * 60_000), unit="ms")
            frame["clock"] = pd.Timestamp(start) + elapsed
        return frame

    def plot(self) -> "Figure":
        """Demand, throughput, queues, price and the estimate, against time."""
        from hotctrl.reports.run import plot_run

        return plot_run(self, self._timeline.start)
