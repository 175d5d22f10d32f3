import numpy as np
import pandas as pd
import pytest

import hotctrl
from hotctrl import InputError, Scenario
from hotctrl.loop import inputs

COUNTS = "time,hov,sov\n06:00,10,200\n06:05,55,410\n06:10,0,330\n"


def test_a_profile_is_joined_by_straight_lines_and_multiplied():
    scenario = Scenario().replace({"demand.hov": [[5, 4], [15, 8]], "demand.multiplier": 2})
    run = hotctrl.simulate(scenario)
    assert run["hov_demand"][[0, 300, 600, 1200]] == pytest.approx([8, 8, 12, 16])
    assert set(run["sov_demand"]) == {120}


@pytest.mark.parametrize(("noise", "variance"), [("poisson-rate", 60), ("poisson", 3600)])
def test_noise_has_its_mean_and_variance(noise, variance):
    scenario = Scenario().replace(
        {"demand.noise": noise, "run.duration": 600, "drivers.noise": 0.1}
    )
    _, (_, sov, eta, *_), _ = hotctrl.simulation_inputs(scenario)
    assert sov.mean() == pytest.approx(60, abs=4 * (variance / len(sov)) ** 0.5)
    assert sov.var() == pytest.approx(variance, rel=0.04)
    assert (eta.min(), eta.max()) == pytest.approx((-0.1, 0.1), abs=1e-4)


def test_one_seed_gives_one_result_however_it_is_drawn(monkeypatch):
    scenario = Scenario().replace({"demand.noise": "poisson", "drivers.noise": 0.1})
    whole = hotctrl.simulation_inputs(scenario)[1]
    monkeypatch.setattr(inputs, "_MOST_SAMPLES", 7)
    assert np.array_equal(hotctrl.simulation_inputs(scenario)[1], whole)
    other = hotctrl.simulation_inputs(scenario.replace({"run.seed": 1}))[1]
    assert all((a != b).any() for a, b in zip(whole, other, strict=True))


@pytest.mark.parametrize("step", ["1 s", "7 s", "4 min", "11 min"])
def test_every_counted_vehicle_arrives_whatever_the_step(tmp_path, step):
    (tmp_path / "c.csv").write_text(COUNTS)
    run = hotctrl.simulate(
        Scenario().replace({"demand.file": tmp_path / "c.csv", "run.step": step})
    )
    assert run.summary()["vehicles_in"] == pytest.approx(1005)


def test_counts_are_constant_over_their_interval_and_an_edit_is_noticed(tmp_path):
    (tmp_path / "c.csv").write_text(COUNTS)
    scenario = Scenario().replace({"demand.file": tmp_path / "c.csv"})
    assert list(hotctrl.simulate(scenario)["hov_demand"][[0, 299, 300, 599, 600]]) == [
        2,
        2,
        11,
        11,
        0,
    ]
    (tmp_path / "c.csv").write_text(COUNTS.replace("10,200", "5,200"))
    assert hotctrl.simulate(scenario)["hov_demand"][0] == 1


def test_a_dataframe_serves_as_demand(tmp_path):
    times = pd.date_range("2024-05-01 06:00", periods=3, freq="5min")
    frame = pd.DataFrame({"time": times, "hov": [10, 55, 0], "sov": [200, 410, 330]})
    scenario = Scenario().replace({"demand.file": frame})
    frame["hov"] = 0
    run = hotctrl.simulate(scenario)
    assert run.summary()["vehicles_in"] == pytest.approx(1005)
    assert run.to_frame()["clock"].iloc[-1] == pd.Timestamp("2024-05-01 06:15")
    with pytest.raises(InputError, match="DataFrame"):
        scenario.save(tmp_path / "s.toml")


def test_settings_without_effect_are_not_silent(tmp_path):
    (tmp_path / "c.csv").write_text(COUNTS)
    with pytest.warns(hotctrl.HotctrlWarning, match="duration is ignored"):
        hotctrl.simulate(Scenario().replace({"demand.file": tmp_path / "c.csv", "run.duration": 5}))
    with pytest.warns(hotctrl.HotctrlWarning, match="hov_share: no effect"):
        hotctrl.simulate(Scenario().replace({"demand.hov_share": 0.1}))


def test_a_run_past_the_limit_is_refused():
    with pytest.raises(InputError, match="5,000,000"):
        hotctrl.simulate(Scenario().replace({"run.duration": "60 days"}))
