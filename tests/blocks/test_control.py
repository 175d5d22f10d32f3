import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import blocks


def test_pricing_law():
    price, hov_only = blocks.pricing(assumed_scale=1.2).output(0, [], [0.4, 5, 10, 60])
    assert (price, hov_only) == (pytest.approx(2 + math.log(2) / 1.2), 0)


def test_pricing_outside_the_papers_assumptions():
    law = blocks.pricing()
    assert law.output(0, [], [0.4, 5, 10, 20])[0] < 0
    assert law.output(0, [], [0.4, 5, 30, 60]) == pytest.approx([2, 1])


@pytest.mark.parametrize(
    ("queue", "residual", "excess", "hov_only", "rate"),
    [
        (2, 0.5, 0, 0, 0.1),
        (0, 3, -1, 0, 0),
        (2, 0, -1, 0, 0.2),
        (2, 0, 1, 0, 0),
        (0, 3, 1, 0, -0.6),
        (2, 0, 0, 1, 0),
    ],
)
def test_estimator_stops_only_against_a_limit(queue, residual, excess, hov_only, rate):
    inputs = [queue, residual, excess, hov_only]
    assert blocks.estimator(k2=0.2, dt=0).dynamics(0, [0.5], inputs) == pytest.approx([rate])
    assert blocks.estimator(k2=0.2, dt=0.5).dynamics(0, [0.5], inputs) == pytest.approx(
        [0.5 + rate / 2]
    )


def test_estimate_stops_at_zero():
    assert blocks.estimator().dynamics(0, [0.001], [0, 20, 0, 0]) == [0]


def test_feedback_moves_by_the_published_gain_each_second():
    assert blocks.feedback().dynamics(0, [1], [10, 60, -3, 0]) == pytest.approx([1.03])


@pytest.mark.parametrize(("asked", "shown"), [(0.374, 0.25), (0.375, 0.5), (-3, 0.25), (9, 8)])
def test_rounding_sends_ties_up_and_keeps_the_limits(asked, shown):
    rules = blocks.toll_rules(toll_min=0.25, toll_max=8, toll_increment=0.25)
    assert rules.output(0, [], [asked])[0] == shown


@given(st.floats(-5, 20), st.integers(3, 80), st.floats(0.1, 3))
def test_every_toll_rule_holds_at_once(asked, dimes, largest):
    rules = blocks.toll_rules(toll_min=0.3, toll_max=8, toll_increment=0.1, toll_max_change=largest)
    price, excess = rules.output(0, [], [asked, dimes / 10])
    assert 0.3 <= price <= 8
    assert price == round(price, 1)
    assert abs(price - dimes / 10) <= largest + 1e-9
    assert excess == pytest.approx(asked - min(max(asked, 0.3), 8))


def test_schedule_steps_and_wraps_at_midnight():
    law = blocks.schedule([(420, 3), (600, 1)], start_of_run=360)
    prices = [law.output(t, [], [])[0] for t in (0, 59.9, 60, 240, 1440 + 60)]
    assert prices == [1, 1, 3, 1, 3]


def test_a_held_block_updates_over_the_interval_and_then_holds():
    held = blocks.sample_and_hold(blocks.estimator())
    assert held.output(3, [0.25], [2, 0, 0, 0, 3]) == pytest.approx([0.85])
    assert held.dynamics(3, [0.25], [2, 0, 0, 0, 3]) == pytest.approx([0.85])
    assert held.dynamics(4, [0.85], [9, 9, 0, 0, 0]) == [0.85]
