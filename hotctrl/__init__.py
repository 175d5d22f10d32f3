"""Pricing of high-occupancy toll lanes as a python-control feedback loop."""

from importlib import import_module
from typing import Any

# Loaded on first use, because importing python-control takes seconds.
_HOMES = {
    "InputError": "errors",
    "HotctrlWarning": "errors",
    "Scenario": "scenario.scenario",
    "closed_loop": "loop.wiring",
    "plant": "loop.wiring",
    "controller": "loop.wiring",
    "connect": "loop.joining",
    "simulation_inputs": "runs.simulate",
    "simulate": "runs.simulate",
    "Run": "runs.run",
    "plot_diagram": "reports.diagram",
    "linearize": "analysis.linear",
    "loop_transfer": "analysis.linear",
    "regime": "analysis.regime",
    "regime_boundary": "analysis.regime",
    "sweep": "analysis.sweep",
    "Sweep": "analysis.sweep_result",
    "read_counts": "files.counts.read",
    "estimate": "analysis.estimate",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hotctrl' has no attribute {name!r}")
    return getattr(import_module(f"hotctrl.{_HOMES[name]}"), name)
