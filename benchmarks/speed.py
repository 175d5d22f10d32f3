"""Speed and memory of the stepper, as ratios measured side by side on one core.

pip install ".[benchmarks]"
python benchmarks/speed.py
"""

import multiprocessing
import os
import resource
import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import control as ct
import numpy as np
from pathsim import Connection, Simulation
from pathsim.blocks import Constant, Function, Integrator, Scope
from pathsim.solvers import EUF

import hotctrl

BASE = hotctrl.Scenario()
LONG = BASE.replace({"run.duration": 200})
ROUNDS = 7


def sweep(side: int, scenario: hotctrl.Scenario = BASE) -> None:
    gains = np.linspace(0.02, 0.8, side)
    hotctrl.sweep(scenario, gains, gains)


def python_control() -> Callable[[], Any]:
    """Only the response is timed; our own times include building the loop."""
    loop, arguments = hotctrl.closed_loop(BASE), hotctrl.simulation_inputs(BASE)
    return lambda: ct.input_output_response(loop, *arguments)


def pathsim() -> Callable[[], float]:
    """Our continuous blocks, wired in PathSim and stepped by its explicit Euler solver."""
    loop = hotctrl.closed_loop(BASE, continuous=True)
    levels = hotctrl.simulation_inputs(BASE)[1][:, 0]
    parts = [Constant(level) for level in levels]
    ports = {name: part[0] for name, part in zip(loop.input_labels, parts, strict=True)}
    wanted: list[tuple[Any, list[str]]] = []

    def function(call: Any, block: Any, reads: list[str]) -> Function:
        """`call` on the block's states and the inputs in `reads`; it ignores the others."""
        places = [block.input_labels.index(name) for name in reads]

        def evaluate(*values: float) -> tuple[float, ...]:
            u = [0.0] * block.ninputs
            for place, value in zip(places, values[block.nstates :], strict=True):
                u[place] = value
            return tuple(call(0.0, values[: block.nstates], u, loop.params))

        part = Function(evaluate)
        parts.append(part)
        wanted.append((part, [f"state {name}" for name in block.state_labels] + reads))
        return part

    for block in loop.syslist:
        outputs = function(block.outfcn, block, list(block.feedthrough))
        ports |= {name: outputs[index] for index, name in enumerate(block.output_labels)}
        if block.nstates:
            rates = function(block.updfcn, block, block.input_labels)
            for index, name in enumerate(block.state_labels):
                parts.append(Integrator(loop.params[f"initial_{name}"]))
                ports |= {f"rate {name}": rates[index], f"state {name}": parts[-1][0]}
                wanted.append((parts[-1], [f"rate {name}"]))
    scope = Scope()
    wanted.append((scope, ["price"]))
    wires = [Connection(ports[n], part[i]) for part, names in wanted for i, n in enumerate(names)]
    simulation = Simulation([*parts, scope], wires, dt=BASE.run.step, Solver=EUF, log=False)

    def run() -> float:
        simulation.run(BASE.run.duration - BASE.run.step / 2, reset=True)
        return scope.read()[1][0][-1]

    return run


def seconds(work: Callable[[], Any]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def million_runs() -> tuple[float, int]:
    """The cost per run against a 100 × 100 sweep's, and the process's peak memory in bytes.

    The small sweeps are run in pauses of the large one, since a machine's speed drifts.
    """
    sweep(10)
    gains, small = np.linspace(0.02, 0.8, 1000), []

    def pause(done: float) -> None:
        if done * 20 > len(small):
            small.append(seconds(lambda: sweep(100)))

    large = seconds(lambda: hotctrl.sweep(BASE, gains, gains, progress=pause)) - sum(small)
    peak = 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return large / 100 / float(np.mean(small)), peak


def peak_allocation(scenario: hotctrl.Scenario) -> int:
    tracemalloc.start()
    sweep(100, scenario)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    work = {
        "control": python_control(),
        "pathsim": pathsim(),
        "simulate": lambda: hotctrl.simulate(BASE),
        "sweep": lambda: sweep(100),
        "long simulate": lambda: hotctrl.simulate(LONG),
        "long sweep": lambda: sweep(100, LONG),
    }
    if abs(work["pathsim"]() - hotctrl.simulate(BASE)["price"][-1]) > 1e-9:
        raise SystemExit("PathSim ran another model: its final price differs from ours")
    # Interleaved, so that a busy spell on the machine slows every contender alike.
    rounds = [{name: seconds(run) for name, run in work.items()} for _ in range(ROUNDS)]
    took = {name: float(np.median([times[name] for times in rounds])) for name in work}
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        million_cost, million_bytes = pool.submit(million_runs).result()

    per_run = {
        "`control.input_output_response`": took["control"],
        "PathSim": took["pathsim"],
        "`simulate`": took["simulate"],
        "100 × 100 sweep": took["sweep"] / 1e4,
    }
    print("| Work | Time per run | Times faster than python-control |\n|---|---|---|")
    for name, cost in per_run.items():
        print(f"| {name} | {1e3 * cost:.3g} ms | {took['control'] / cost:,.1f} |")
    print(f"\nMillion-run sweep: {million_cost:.2f} times the cost per run")
    print(f"Million-run sweep: peak memory {million_bytes / 1e6:.0f} MB")
    for name in ("simulate", "sweep"):
        print(f"Ten times as long, {name}: {took[f'long {name}'] / took[name]:.1f} times the time")
    growth = peak_allocation(LONG) / peak_allocation(BASE)
    print(f"Ten times as long, sweep: {growth:.2f} times the memory")


if __name__ == "__main__":
    main()
