"""The blocks of each kind of controller, with what it may see and the toll rules it obeys."""

from collections.abc import Callable

import blocks
from blocks.block import Block, renamed
from blocks.detectors import MEASURED
from blocks.pricing import BELOW_ANY_FLOOR
from hotctrl.loop.timeline import timeline
from hotctrl.scenario.scenario import Scenario

# Made up, for a road with two rush hours. It stands in until the user gives the road's own.
EXAMPLE_SCHEDULE = (
    (0, 0.5),
    (360, 3.0),
    (420, 5.0),
    (540, 2.0),
    (900, 3.0),
    (960, 5.0),
    (1140, 1.0),
)

# These set their price without measuring anything, so they can do so from the first sample.
OPEN_LOOP = ("schedule", "hov-only", "free")
ALWAYS_COUNTED = ("predictive", "density")


def works_from_counts(scenario: Scenario) -> bool:
    """Whether the controller sees the detectors' counts, and not the exact rates."""
    return (
        scenario.toll.update_interval is not None
        or scenario.demand.noise == "poisson"
        or scenario.controller.kind in ALWAYS_COUNTED
    )


def update_interval(scenario: Scenario) -> float:
    return scenario.toll.update_interval or scenario.run.step


def schedule_start(scenario: Scenario) -> float:
    """The minute of the day at which a schedule starts: midnight, unless the counts say."""
    timed = scenario.controller.kind == "schedule" and scenario.demand.file
    return timeline(scenario).start_minute if timed else 0.0


def exact_controller(scenario: Scenario, dt: float) -> list[Block]:
    """The controller as in the paper: it reads each sample's exact rates."""
    chain = _chain(scenario, dt)
    if scenario.toll.max_change is not None:
        chain.append(blocks.memory({"price": scenario.toll.min}, dt=dt))
    return chain


def counted_controller(scenario: Scenario) -> list[Block]:
    """The controller that acts once for each report of counts and queues."""
    road, dt = scenario.corridor, scenario.run.step
    first_sign = {"price": scenario.toll.min, "price_excess": BELOW_ANY_FLOOR, "hov_only": 0.0}
    start = first_sign | {"vot_estimate": scenario.initial.vot_estimate}
    # What it learns from is the interval just ended, under the sign that stood then.
    sees = MEASURED | {name: f"previous_{name}" for name in first_sign}
    measure = blocks.measurement(
        hot_capacity=road.hot_capacity, gp_capacity=road.gp_capacity, dt=dt
    )
    from_start = scenario.controller.kind in OPEN_LOOP
    chain = [renamed(block, sees) for block in _chain(scenario, dt)]
    return [
        blocks.sample_and_hold(measure),
        *(blocks.sample_and_hold(block, start, from_start=from_start) for block in chain),
        blocks.memory(first_sign, dt=dt),
    ]


def _chain(scenario: Scenario, dt: float) -> list[Block]:
    toll, kind = scenario.toll, scenario.controller.kind
    rules = blocks.toll_rules(
        toll_min=0.0 if kind == "free" else toll.min,
        toll_max=toll.max,
        toll_increment=toll.increment,
        toll_max_change=toll.max_change if kind != "free" else None,
        dt=dt,
    )
    return [*_KINDS[kind](scenario, dt), rules]


def _pricing(scenario: Scenario, dt: float, *, learned: bool = False) -> Block:
    return blocks.pricing(
        hot_capacity=scenario.corridor.hot_capacity,
        assumed_scale=scenario.controller.assumed_scale,
        learned=learned,
        dt=dt,
    )


def _integral(scenario: Scenario, dt: float) -> list[Block]:
    estimator = blocks.estimator(
        k1=scenario.controller.k1,
        k2=scenario.controller.k2,
        initial_vot_estimate=scenario.initial.vot_estimate,
        dt=dt,
        epsilon=scenario.run.step,
    )
    return [estimator, _pricing(scenario, dt)]


def _analytic(scenario: Scenario, dt: float) -> list[Block]:
    return [blocks.known_vot(vot=scenario.drivers.vot, dt=dt), _pricing(scenario, dt)]


def _feedback(scenario: Scenario, dt: float) -> list[Block]:
    own = scenario.controller.feedback
    law = blocks.feedback(
        feedback_gain=own.gain,
        initial_feedback_price=own.initial_price,
        hot_capacity=scenario.corridor.hot_capacity,
        dt=dt,
        epsilon=scenario.run.step,
    )
    return [law]


def _self_learning(scenario: Scenario, dt: float) -> list[Block]:
    estimator = blocks.self_learning(
        **dict(scenario.controller.self_learning),
        initial_vot_estimate=scenario.initial.vot_estimate,
        initial_scale=scenario.controller.assumed_scale,
        dt=dt,
        epsilon=scenario.run.step,
    )
    return [estimator, _pricing(scenario, dt, learned=True)]


def _predictive(scenario: Scenario, dt: float) -> list[Block]:
    road, start = scenario.corridor, scenario.initial
    forecast = blocks.forecast(hot_capacity=road.hot_capacity, gp_capacity=road.gp_capacity, dt=dt)
    estimator = blocks.choice_filter(
        initial_vot_estimate=start.vot_estimate,
        initial_scale=scenario.controller.assumed_scale,
        dt=dt,
    )
    law = blocks.predictive_pricing(
        target_queue=scenario.controller.predictive.target_queue,
        length=road.length,
        free_speed=road.free_speed,
        toll_max=scenario.toll.max,
        toll_max_change=scenario.toll.max_change,
        dt=dt,
    )
    return [forecast, estimator, law]


def _density(scenario: Scenario, dt: float) -> list[Block]:
    own, road = scenario.controller.density, scenario.corridor
    law = blocks.density(
        density_coefficient=own.coefficient,
        density_exponent=own.exponent,
        density_window=own.window,
        hot_capacity=road.hot_capacity,
        hot_lanes=road.hot_lanes,
        length=road.length,
        free_speed=road.free_speed,
        initial_hot_queue=scenario.initial.hot_queue,
        dt=dt,
    )
    return [law]


def _schedule(scenario: Scenario, dt: float) -> list[Block]:
    prices = scenario.controller.schedule.prices or EXAMPLE_SCHEDULE
    return [blocks.schedule(prices, start_of_run=schedule_start(scenario), dt=dt)]


_KINDS: dict[str, Callable[[Scenario, float], list[Block]]] = {
    "integral": _integral,
    "analytic": _analytic,
    "feedback": _feedback,
    "self-learning": _self_learning,
    "predictive": _predictive,
    "density": _density,
    "schedule": _schedule,
    "hov-only": lambda scenario, dt: [blocks.schedule([(0, 0.0)], hov_only=True, dt=dt)],
    "free": lambda scenario, dt: [blocks.schedule([(0, 0.0)], dt=dt)],
}
