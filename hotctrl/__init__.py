"""Pricing of high-occupancy toll lanes as a python-control feedback loop.

The names in `__all__`, and those of the `blocks` package, are the public interface.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hotctrl.analysis.compare import compare as compare
    from hotctrl.analysis.estimate import estimate as estimate
    from hotctrl.analysis.linear import linearize as linearize
    from hotctrl.analysis.linear import loop_transfer as loop_transfer
    from hotctrl.analysis.regime import regime as regime
    from hotctrl.analysis.regime import regime_boundary as regime_boundary
    from hotctrl.analysis.sweep import sweep as sweep
    from hotctrl.errors import HotctrlWarning as HotctrlWarning
    from hotctrl.errors import InputError as InputError
    from hotctrl.files.counts.read import read_counts as read_counts
    from hotctrl.loop.joining import connect as connect
    from hotctrl.loop.wiring import closed_loop as closed_loop
    from hotctrl.loop.wiring import controller as controller
    from hotctrl.loop.wiring import plant as plant
    from hotctrl.reports.diagram import plot_diagram as plot_diagram
    from hotctrl.runs.pricer import Pricer as Pricer
    from hotctrl.runs.simulate import simulate as simulate
    from hotctrl.runs.simulate import simulation_inputs as simulation_inputs
    from hotctrl.scenario.scenario import Scenario as Scenario

# Each name is loaded on first use, because importing python-control takes seconds.
_HOMES = {
    "HotctrlWarning": "errors",
    "InputError": "errors",
    "Pricer": "runs.pricer",
    "Scenario": "scenario.scenario",
    "closed_loop": "loop.wiring",
    "compare": "analysis.compare",
    "connect": "loop.joining",
    "controller": "loop.wiring",
    "estimate": "analysis.estimate",
    "linearize": "analysis.linear",
    "loop_transfer": "analysis.linear",
    "plant": "loop.wiring",
    "plot_diagram": "reports.diagram",
    "read_counts": "files.counts.read",
    "regime": "analysis.regime",
    "regime_boundary": "analysis.regime",
    "simulate": "runs.simulate",
    "simulation_inputs": "runs.simulate",
    "sweep": "analysis.sweep",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hotctrl' has no attribute {name!r}")
    return getattr(import_module(f"hotctrl.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
