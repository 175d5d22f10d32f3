"""Running a plain python-control system, which expects vectors, in our stepper."""

from collections.abc import Callable
from typing import Any

import control as ct
import numpy as np

from blocks.block import Function, Params, Values
from hotctrl.errors import InputError, warn

# The parameter that lists those which hold one value for each run of a batch.
VARIED = "varied_parameters"
_PROBES = 24


def functions(
    system: ct.NonlinearIOSystem, params: Params, runs: int | None
) -> tuple[Function, Function]:
    """The output and update functions of `system`, on the stepper's plain sequences."""
    output = _output_function(system)
    pairs = ((output, system.noutputs, "output"), (system.updfcn, system.nstates, "update"))
    if runs is None:
        first, second = (_for_one_run(system, *pair) for pair in pairs)
        return first, second
    first, second = (_for_a_batch(system, params, runs, *pair) for pair in pairs)
    return first, second


def probe_feedthrough(system: ct.NonlinearIOSystem, params: Params) -> list[set[int]]:
    """For each output, the inputs that are seen to move it at once."""
    output = _for_one_run(system, _output_function(system), system.noutputs, "output")
    params, random = _of_run(params, 0), np.random.default_rng(0)
    direct: list[set[int]] = [set() for _ in range(system.noutputs)]
    for probe in range(_PROBES):
        size, low = 10.0 ** (probe % 4 - 1), -1.0 if probe % 3 == 2 else 0.0
        x, u, other = (
            size * random.uniform(low, 1, n) for n in (system.nstates, *[system.ninputs] * 2)
        )
        for port in range(system.ninputs):
            moved = np.where(np.arange(system.ninputs) == port, other, u)
            try:
                with np.errstate(all="ignore"):
                    before, after = (output(size, x, v, params) for v in (u, moved))
            except (ArithmeticError, ValueError):
                continue  # A probe may lie outside the block's domain.
            for index in np.flatnonzero(~np.isclose(before, after, 0, 0, equal_nan=True)):
                direct[index].add(port)
    return direct


def _output_function(system: ct.NonlinearIOSystem) -> Callable[..., Any]:
    return system.outfcn or (lambda t, x, u, params: x[: system.noutputs])


def _for_one_run(
    system: ct.NonlinearIOSystem, function: Callable[..., Any], count: int, role: str
) -> Function:
    def call(t: float, x: Values, u: Values, params: Params) -> Values:
        result = function(t, np.array(x, dtype=float), np.array(u, dtype=float), params)
        values = np.asarray(result, dtype=float).ravel().tolist()
        if len(values) != count:
            raise wrong_count(system, role, len(values), count)
        return values

    return call


def wrong_count(system: ct.NonlinearIOSystem, role: str, given: int, count: int) -> InputError:
    return InputError(f"the {role} function of {system.name!r} gave {given} values, not {count}")


def _for_a_batch(
    system: ct.NonlinearIOSystem,
    params: Params,
    runs: int,
    function: Callable[..., Any],
    count: int,
    role: str,
) -> Function:
    one = _for_one_run(system, function, count, role)

    def at_once(t: float, x: Values, u: Values, params: Params) -> Values:
        result = function(t, _matrix(x, runs), _matrix(u, runs), params)
        bare = not isinstance(result, list | tuple) and np.shape(result) in ((), (runs,))
        values = [result] if count == 1 and bare else result
        return [
            np.asarray(value, dtype=float) if np.ndim(value) else float(value) for value in values
        ]

    def run_by_run(t: float, x: Values, u: Values, params: Params) -> Values:
        columns = zip(_matrix(x, runs).T, _matrix(u, runs).T, strict=True)
        rows = [one(t, *column, _of_run(params, run)) for run, column in enumerate(columns)]
        return list(np.array(rows).T.copy())

    if count == 0 or _agree(at_once, one, system, params, runs):
        return at_once
    if runs > 1:
        warn(
            f"the {role} function of {system.name!r} does not work on arrays of runs, so it is "
            "called run by run, which is slow; use np.where and np.maximum for if and max"
        )
    return run_by_run


def _agree(
    at_once: Function, one: Function, system: ct.NonlinearIOSystem, params: Params, runs: int
) -> bool:
    """Whether a call on a whole batch gives each run what a call for that run alone gives."""
    random = np.random.default_rng(0)
    for low in (0.1, -10.0):
        x, u = (list(random.uniform(low, 10, (n, runs))) for n in (system.nstates, system.ninputs))
        try:
            with np.errstate(all="ignore"):
                together = _matrix(at_once(1.0, x, u, params), runs)
                for run in np.linspace(0, runs - 1, 8, dtype=int):
                    own = _of_run(params, run)
                    alone = one(1.0, [v[run] for v in x], [v[run] for v in u], own)
                    if not np.allclose(together[:, run], alone, 1e-12, 0, equal_nan=True):
                        return False
        except Exception:
            # Whatever arrays break is run one at a time; a real fault will be raised again there.
            return False
    return True


def _matrix(values: Values, runs: int) -> Any:
    matrix = np.empty((len(values), runs))
    for row, value in enumerate(values):
        matrix[row] = value
    return matrix


def _of_run(params: Params, run: int) -> Params:
    return {**params, **{key: params[key][run] for key in params.get(VARIED, ())}}
