"""What all our blocks have in common."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import control as ct

from blocks.elementwise import Value, maximum

ONE_SECOND = 1 / 60

Params = Mapping[str, Any]
Values = Sequence[Value]
Function = Callable[[float, Values, Values, Params], Values]
Integrator = Callable[[Value, Value, Value], Value]


class Block(ct.NonlinearIOSystem):
    """A nonlinear I/O system whose functions also work on arrays of runs.

    `output` and `update` take `(t, x, u, params)`, treat `x` and `u` as plain sequences, and
    return a sequence. `feedthrough` names the inputs that `output` reads (default: all). A state
    called `name` starts at the parameter `initial_name`, or at zero. `dt=0` is continuous time.
    """

    def __init__(
        self,
        name: str,
        *,
        inputs: Sequence[str],
        outputs: Sequence[str],
        output: Function,
        dt: float,
        states: Sequence[str] = (),
        update: Function | None = None,
        params: Params | None = None,
        feedthrough: Sequence[str] | None = None,
    ) -> None:
        super().__init__(
            update,
            output,
            name=name,
            inputs=list(inputs),
            outputs=list(outputs),
            states=list(states) or None,
            params=dict(params or {}),
            dt=dt,
        )
        self.feedthrough = tuple(inputs if feedthrough is None else feedthrough)


def renamed(block: Block, names: Mapping[str, str]) -> Block:
    """The same block, reading other signals."""
    return Block(
        block.name,
        inputs=[names.get(name, name) for name in block.input_labels],
        feedthrough=[names.get(name, name) for name in block.feedthrough],
        outputs=block.output_labels,
        states=block.state_labels,
        output=block.outfcn,
        update=block.updfcn if block.nstates else None,
        params=block.params,
        dt=block.dt,
    )


def state_as_output(t: float, x: Values, u: Values, params: Params) -> Values:
    return x


def integrator(dt: float) -> Integrator:
    """From `(state, rate, step)` to what an update returns: an Euler step, or the derivative."""
    if dt:
        return lambda state, rate, step: state + step * rate
    return lambda state, rate, step: rate


def nonnegative_integrator(dt: float) -> Integrator:
    """As `integrator`, for state' = max(rate, −state/ε), where ε is `step`."""
    if dt:
        return lambda state, rate, step: maximum(state + step * rate, 0.0)
    return lambda state, rate, step: maximum(rate, -state / step)
