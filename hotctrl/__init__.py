"""Pricing of high-occupancy toll lanes as a python-control feedback loop."""

from importlib import import_module
from typing import Any

# Loaded on first use, because importing python-control takes seconds.
_HOMES = {
    "InputError": "errors",
    "HotctrlWarning": "errors",
    "Scenario": "scenario.scenario",
    "read_counts": "files.counts.read",
    "estimate": "analysis.estimate",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hotctrl' has no attribute {name!r}")
    return getattr(import_module(f"hotctrl.{_HOMES[name]}"), name)
