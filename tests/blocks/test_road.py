import math

import control as ct
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import blocks
import hotctrl
from blocks import elementwise

MODELS = ["logit", "burr", "lognormal", "all-or-nothing"]


def paying(block, price, saving, *, sov=60, noise=0, hov_only=0, t=0, extra=()):
    return block.output(t, [], [price, saving, 10, sov, noise, hov_only, *extra])[0]


@pytest.mark.parametrize("dt", [1 / 60, 0])
def test_queues_fill_and_empty_at_the_rate_of_excess_demand(dt):
    time = np.arange(601) / 60
    response = ct.input_output_response(
        blocks.traffic(dt=dt), time, [10, 60, 15], [20, 0], solve_ivp_kwargs={"max_step": 0.01}
    )
    hot, gp = np.maximum(20 - 5 * time, 0), 15 * time
    # In continuous time the queue's last 5ε vehicles leave exponentially.
    tolerance = 1e-9 if dt else 5 / 60 / math.e + 1e-3
    assert response.outputs["hot_queue"] == pytest.approx(hot, abs=tolerance)
    assert response.outputs["gp_queue"] == pytest.approx(gp, abs=1e-9)
    assert response.outputs["time_saving"][-1] == pytest.approx(5)


def test_throughput_is_capacity_with_a_queue_and_demand_without():
    assert blocks.throughput().output(0, [], [0, 5, 10, 40, 15]) == pytest.approx([25, 30])


def test_logit_with_noise_and_bias():
    block = blocks.lane_choice(vot=0.4, scale=2, bias=0.3)
    expected = 60 / (1 + math.exp(2 * (3 - 0.3 - 1.1 * 0.4 * 5)))
    assert block.output(0, [], [3, 5, 10, 60, 0.1, 0]) == pytest.approx([expected, 20 - expected])


@pytest.mark.parametrize(
    ("model", "vots"),
    [("burr", stats.fisk(3, scale=0.5)), ("lognormal", stats.lognorm(0.6, scale=0.5))],
)
@pytest.mark.parametrize("price", [0, 0.4, 1, 3])
@pytest.mark.parametrize("saving", [-2, 0, 0.5, 4])
def test_those_pay_whose_time_saved_is_worth_more_than_the_net_price(model, vots, price, saving):
    drivers = vots.ppf((np.arange(20_000) + 0.5) / 20_000)
    block = blocks.lane_choice(model=model, bias=0.4)
    assert paying(block, price, saving) / 60 == pytest.approx(
        np.mean(drivers * saving > price - 0.4), abs=1e-4
    )


def test_all_or_nothing():
    block = blocks.lane_choice(model="all-or-nothing")
    assert [paying(block, price, 4) for price in (1.99, 2, 2.01)] == [60, 0, 0]


@pytest.mark.parametrize("model", MODELS)
def test_nobody_pays_while_hov_only(model):
    assert paying(blocks.lane_choice(model=model), 0, 10, hov_only=1) == 0


def test_vot_follows_its_profile():
    block = blocks.lane_choice(vot=[(10, 0.5), (30, 1.0)])
    shares = [paying(block, vot * 4, 4, t=t) for t, vot in ((0, 0.5), (20, 0.75), (99, 1))]
    assert shares == pytest.approx([30, 30, 30])


def test_whole_vehicles_choose_binomially_alone_and_in_a_batch():
    block = blocks.lane_choice(whole_vehicles=True)
    random = np.random.default_rng(0)
    draws, cars = random.random(300), random.integers(0, 9, 300)
    expected = stats.binom.ppf(draws, cars, 1 / (1 + math.e)) * 60
    alone = [paying(block, 1, 0, sov=60 * n, extra=[u]) for n, u in zip(cars, draws, strict=True)]
    together = block.outfcn(0, (), (1.0, 0.0, 10.0, 60.0 * cars, 0.0, 0.0, draws), block.params)
    assert alone == pytest.approx(expected)
    assert together[0] == pytest.approx(expected)
    assert paying(block, 1, 0, sov=180, extra=[0]) == 0


def test_incidents_and_capacity_drop():
    block = blocks.capacity(capacity_drop=0.1, incidents=[("gp", 5, 8, 10), ("hot", 7, 9, 0)])
    assert block.output(0, [], [30, 31]) == pytest.approx([30, 27, 31 / 27 - 1])
    assert block.output(5, [], [0, 5]) == pytest.approx([30, 10, 0.5])
    assert block.output(8, [], [3, 0]) == pytest.approx([0, 30, -2])
    assert block.output(9, [], [0, 0]) == pytest.approx([30, 30, 0])


@given(st.floats(-1e4, 1e4), st.floats(-1e4, 1e4))
def test_a_number_gives_what_an_array_gives(a, b):
    for function, arguments in [
        *((f, (a, b)) for f in (elementwise.maximum, elementwise.minimum, elementwise.ratio)),
        *((f, (a,)) for f in (elementwise.exp, elementwise.log, elementwise.floor)),
        (elementwise.falling_logistic, (a,)),
    ]:
        together = function(*(np.array([value]) for value in arguments))
        assert function(*arguments) == pytest.approx(together[0], rel=1e-14, abs=1e-300)


@pytest.mark.parametrize(
    ("kind", "factories"),
    [
        (
            "integral",
            ["traffic", "lane_choice", "throughput", "estimator", "pricing", "toll_rules"],
        ),
        ("feedback", ["feedback"]),
        ("self-learning", ["self_learning"]),
        ("density", ["density"]),
        ("predictive", ["forecast", "choice_filter", "predictive_pricing"]),
    ],
)
def test_blocks_and_scenario_have_the_same_defaults(kind, factories):
    loop = hotctrl.closed_loop(hotctrl.Scenario().replace({"controller.kind": kind}))
    for factory in factories:
        block = getattr(blocks, factory)()
        assert isinstance(block, ct.NonlinearIOSystem)
        assert block.params == {name: loop.params[name] for name in block.params}
