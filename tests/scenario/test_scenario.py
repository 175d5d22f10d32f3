import pickle
import re

import pytest

from hotctrl import InputError, Scenario
from hotctrl.scenario.scenario import settings

RICH = {
    "corridor.incidents": [{"lanes": "gp", "start": "1 h", "end": 70, "capacity": "600 veh/h"}],
    "demand.hov": [[0, 5], ["0.5 h", "900 veh/h"]],
    "demand.hov_from": [1201604, "Lane 1"],
    "controller.self-learning.initial_variance": 100,
    "controller.schedule.prices": [["00:00", "$0.50"], ["07:30", 4]],
    "toll.max": 8,
    "variants": {"no cap.v2": {"toll.max": "none", "controller": {"kind": "density"}}},
}


@pytest.mark.parametrize(
    ("key", "text", "number"),
    [
        ("corridor.gp_capacity", "1800 veh/h", 30),
        ("corridor.gp_capacity", " 0.5 Veh / s ", 30),
        ("drivers.vot", "$30/h", 0.5),
        ("drivers.vot", "30 $/h", 0.5),
        ("run.step", "6 s", 0.1),
        ("corridor.length", "1.609344 km", 1),
        ("corridor.free_speed", "160.9344 km/h", 100),
        ("corridor.capacity_drop", "10%", 0.1),
        ("drivers.bias", "-$0.50", -0.5),
    ],
)
def test_units(key, text, number):
    assert settings(Scenario().replace({key: text}))[key] == pytest.approx(number)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"corridor.hot_capacty": 1}, "corridor.hot_capacity"),
        ({"k2": 1}, "controller.k2"),
        ({"toll": 1}, "toll is a table"),
        ({"corridor.gp_capacity": "5 km"}, "wrong unit"),
        ({"corridor.gp_capacity": "1,800 veh/h"}, "corridor.gp_capacity"),
        ({"corridor.gp_capacity": -1}, "above 0"),
        ({"corridor.hot_lanes": 1.5}, "whole number"),
        ({"controller.kind": "pid"}, "integral"),
        ({"demand.hov": [[5, 1], [0, 1]]}, "in order"),
        ({"demand.hov": []}, "pairs"),
        ({"toll.min": 3, "toll.max": 2}, "toll.max"),
        ({"toll.increment": 1, "toll.max_change": 0.5}, "never move"),
        ({"toll.update_interval": "1.5 s"}, "whole number of run.step"),
        (
            {"corridor.incidents": [{"lanes": "gp", "start": 5, "end": 1, "capacity": 0}]},
            "after start",
        ),
        ({"corridor.incidents": [{"lane": "gp"}]}, "corridor.incidents[0].lanes"),
        ({"variants.a.toll.mx": 1}, "variants.a: unknown key toll.mx"),
    ],
)
def test_bad_input_is_named(changes, named):
    with pytest.raises(InputError, match=re.escape(named)):
        Scenario().replace(changes)


@pytest.mark.parametrize(
    "value", [float("nan"), float("inf"), pytest.param(10**400, id="huge"), True, object()]
)
def test_no_number_takes_a_non_number(value):
    for key, default in settings(Scenario()).items():
        if type(default) in (int, float):
            with pytest.raises(InputError, match=re.escape(key)):
                Scenario().replace({key: value})


def test_a_scenario_never_changes():
    scenario = Scenario()
    assert scenario.replace({"controller.k2": 0.2}).controller.k2 == 0.2
    with pytest.raises(ValueError, match="frozen"):
        scenario.controller.k2 = 0.3
    assert scenario == Scenario()


def test_save_load_and_pickle_keep_everything(tmp_path):
    scenario = Scenario().replace(RICH | {"demand.file": tmp_path / "counts.csv"})
    scenario.save(tmp_path / "deep" / "road.toml")
    assert Scenario.load(tmp_path / "deep" / "road.toml") == scenario
    assert '"../counts.csv"' in (tmp_path / "deep" / "road.toml").read_text()
    assert pickle.loads(pickle.dumps(scenario)) == scenario


def test_later_files_are_laid_over_earlier_ones(tmp_path):
    (tmp_path / "a.toml").write_text("[drivers]\nvot = 1\nscale = 2\n")
    (tmp_path / "b.toml").write_text("[drivers]\nvot = 3\n")
    drivers = Scenario.load(tmp_path / "a.toml", tmp_path / "b.toml").drivers
    assert (drivers.vot, drivers.scale) == (3, 2)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_editors_save_them(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes("# café\r\n[toll]\r\nmax = 8\r\n".encode(encoding))
    assert Scenario.load(tmp_path / "a.toml").toll.max == 8


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("[toll\n", "line 1"),
        ("format_version = 2\n", "upgrade"),
        ("[tol]\n", "tol"),
        (None, "cannot read"),
    ],
)
def test_broken_files(tmp_path, text, named):
    if text:
        (tmp_path / "a.toml").write_text(text)
    with pytest.raises(InputError, match=rf"(?s)(?=.*a\.toml)(?=.*{named})"):
        Scenario.load(tmp_path / "a.toml")


def test_text_pasted_from_a_page(tmp_path):
    (tmp_path / "a.toml").write_text("[toll]\nmax\u00a0=\u00a0\u201c$8\u201d\n", encoding="utf-8")
    assert Scenario.load(tmp_path / "a.toml").toll.max == 8


def test_an_empty_file_is_not_silent(tmp_path):
    (tmp_path / "a.toml").touch()
    with pytest.warns(UserWarning, match="is empty"):
        assert Scenario.load(tmp_path / "a.toml") == Scenario()


def test_the_manual_lists_every_key(root):
    manual = (root / "docs" / "scenario.md").read_text(encoding="utf-8")
    assert [key for key in settings(Scenario()) if f"`{key}`" not in manual] == []
