"""Joining blocks by signal name, with the checks that python-control leaves out."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import control as ct
import numpy as np

from blocks.block import Block
from hotctrl.errors import InputError, nearest
from hotctrl.loop.inputs import INPUTS

System: TypeAlias = ct.InputOutputSystem

# Zero means "does not apply" for these, so a diagram need not supply them.
OPTIONAL_SIGNALS = ("choice_noise", "hov_only", "price_excess")


def connect(*systems: System) -> ct.InterconnectedSystem:
    """Close a loop of systems by signal name, as `connect(plant(s), controller(s))`.

    python-control settles signals in one pass for each system, plus one. A signal that crosses
    between plant and controller several times needs more, and is then mistaken for an algebraic
    loop. Each idle block added here buys one pass.
    """
    if not systems or not all(isinstance(system, ct.InputOutputSystem) for system in systems):
        raise InputError("connect takes python-control systems: connect(plant, controller)")
    dt = next((system.dt for system in systems if system.nstates and system.dt is not None), 0)
    inner = sum(len(getattr(system, "syslist", [system])) for system in systems)
    idle = [
        Block(f"pass_{index}", inputs=[], outputs=[], output=lambda t, x, u, params: (), dt=dt)
        for index in range(inner - len(systems))
    ]
    return join([*systems, *idle], "hot_lanes", dt=dt)


def join(
    parts: Sequence[System],
    name: str,
    *,
    dt: float,
    defaults: Mapping[str, Any] | None = None,
    is_open: bool = False,
) -> ct.InterconnectedSystem:
    """An interconnection whose outputs are all those of `parts`.

    Its inputs are the signals that no part supplies; unless it `is_open`, a scenario must be able
    to drive them.
    """
    parts = [_on_timebase(part, dt) for part in parts]
    source = _sources(parts)
    readers: dict[str, list[tuple[int, int]]] = {}
    for index, part in enumerate(parts):
        for port, signal in enumerate(part.input_labels):
            readers.setdefault(signal, []).append((index, port))
    inputs = [signal for signal in INPUTS if signal in readers and signal not in source]
    loose = [signal for signal in readers if signal not in source and signal not in INPUTS]
    if is_open:
        inputs = loose + inputs
    else:
        for signal in loose:
            check_optional(parts[readers[signal][0][0]].name, signal, [*source, *INPUTS])
    for part in parts:
        if part.name in source or part.name in readers:
            raise InputError(f"the block {part.name!r} shares its name with a signal; rename it")
    return ct.interconnect(
        parts,
        inplist=[readers[signal] for signal in inputs],
        inputs=inputs,
        outlist=list(source.values()),
        outputs=list(source),
        params={**(defaults or {}), **_shared_params(parts)},
        name=name,
        dt=dt,
        check_unused=False,
    )


def check_optional(block: str, signal: str, known: Sequence[str]) -> None:
    """Refuse an input that nothing supplies, which python-control would read as zero."""
    if signal not in OPTIONAL_SIGNALS:
        raise InputError(
            f"the block {block!r} reads {signal!r}, which no block supplies; "
            f"the nearest signal is {nearest(signal, known)!r}"
        )


def _sources(parts: Sequence[System]) -> dict[str, tuple[int, int]]:
    name, count = Counter(part.name for part in parts).most_common(1)[0]
    if count > 1:
        raise InputError(f"two blocks are named {name!r}; rename one")
    source: dict[str, tuple[int, int]] = {}
    for index, part in enumerate(parts):
        for port, signal in enumerate(part.output_labels):
            if signal in source:
                other = parts[source[signal][0]].name
                raise InputError(
                    f"both {other!r} and {part.name!r} output {signal!r}, and the two would be "
                    "summed; to replace a block, give yours its name"
                    + ("; a pricing block outputs 'asked_price'" if signal == "price" else "")
                )
            source[signal] = (index, port)
    return source


def _on_timebase(part: System, dt: float) -> System:
    if part.dt is None or part.dt == dt or (part.dt is True and dt):
        return part
    if part.nstates and not (part.dt and dt and np.isclose(part.dt, dt, rtol=1e-9)):
        raise InputError(
            f"the block {part.name!r} has dt={part.dt}, but the loop has dt={dt}; give it "
            + ("dt=scenario.run.step, and have it return the next state" if dt else "dt=0")
        )
    # A static block is continuous by default, but is the same on any timebase.
    part = part.copy(part.name)
    part.dt = dt
    return part


def _shared_params(parts: Sequence[System]) -> dict[str, Any]:
    """All parameters in python-control's one namespace, where a clash would pass unseen."""
    params: dict[str, Any] = {}
    owners: dict[str, str] = {}
    for part in parts:
        for key, value in getattr(part, "params", {}).items():
            if key in params and params[key] is not value and np.any(params[key] != value):
                raise InputError(
                    f"the parameter {key!r} is {params[key]} in {owners[key]!r} but {value} in "
                    f"{part.name!r}; all blocks share one namespace, so use one value or two names"
                )
            params[key], owners[key] = value, part.name
    return params
