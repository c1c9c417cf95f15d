"""Presets, and users' config files."""

import gymnasium as gym
import numpy as np
import pytest

from flexenv import InputError
from flexenv.loading.config import load_config
from flexenv.loading.extending import presets
from flexenv.loading.signals import load_and_wind

MINE = 'extends = "rts24"\ndescription = "Zürich"\n[prices]\nshed_per_mwh = 500\n'
UNIT = 'extends = "rts24"\n[[units]]\nname = "new"\nmax_mw = 100\n'
PRICED = UNIT + "cost = {linear = 20}\n"


@pytest.mark.parametrize(
    ("name", "units", "mw"), [("rts24", 24, 2718), ("rts73", 73, 8076), ("ieee118", 54, 9966.2)]
)
def test_presets_hold_the_published_units(name, units, mw):
    config = load_config(name)
    assert len(config.units) == units
    assert sum(unit.max_mw for unit in config.units) == pytest.approx(mw)


@pytest.mark.parametrize("name", presets())
def test_every_preset_runs(name):
    env = gym.make("flexenv/TightBalance-v0", config={"extends": name, "draws": {"size": 1}})
    env.reset(seed=0)
    assert env.step(np.zeros(env.action_space.shape))[4]["cost"] > 0


def test_heat_rates_and_starts_match_the_pglib_conversion_of_the_same_unit():
    steam = next(unit for unit in load_config("rts24").units if unit.name == "101_STEAM_3")
    assert [cost for _, cost in steam.curve()] == pytest.approx(
        [841.58, 1059.13, 1319.47, 1596.52], abs=0.1
    )
    assert np.ravel(steam.start_costs) == pytest.approx(
        [3, 7144.02, 10, 10276.95, 12, 11172.01], abs=0.01
    )


def test_the_default_is_tight_on_some_days_and_not_on_most():
    config = load_config("rts24")
    load, wind = (signal.actual_mw for signal in load_and_wind(config))
    up = sum(p.required_load_share for p in config.products.values() if p.direction == "up")
    peaks = ((1 + up) * load - wind).reshape(-1, 96).max(axis=1)
    assert 0.05 < np.mean(peaks > 2718) < 0.25


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_file_extends_a_preset_however_it_was_saved(tmp_path, encoding, newline):
    path = tmp_path / "my.toml"
    path.write_text(MINE, encoding, newline=newline)
    config = load_config(path)
    assert (config.prices.shed_per_mwh, config.prices.spill_per_mwh) == (500, 40)
    assert config.description == "Zürich"


def test_a_file_extends_another_beside_it_and_drops_a_table(tmp_path):
    (tmp_path / "base.toml").write_text(MINE, "utf-8")
    (tmp_path / "my.toml").write_text('extends = "base.toml"\nfleets.home = false\n')
    config = load_config(str(tmp_path / "my.toml"))
    assert (config.prices.shed_per_mwh, list(config.fleets)) == (500, ["workplace"])


def test_a_listed_unit_changes_the_table_unit_of_its_name():
    config = load_config(
        {"extends": "rts24", "units": [{"name": "121_NUCLEAR_1", "must_run": False}]}
    )
    assert len(config.units) == 24
    assert not any(unit.must_run for unit in config.units)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PRICED + "min_mw = 120", r"units\[0\].min_mw is 120, above max_mw \(100\)"),
        (PRICED + "min_mw = nan", r"units\[0\].min_mw is nan"),
        (PRICED + "min_mw = true", r"units\[0\].min_mw is True"),
        (PRICED + "min_mw = 50\nstartup_mw = 10", r"min_mw is 50, above startup_mw"),
        (PRICED + "start_costs = [[1, 9], [2, 5]]", "costs must not fall"),
        (PRICED + "initial = {online = true, hours = 1}", "has no initial state"),
        (UNIT, r"units\[0\].cost or cost_curve must be given"),
        (UNIT + "cost_curve = [[0, 0], [50, 900], [100, 1000]]", "not convex"),
        (UNIT + "cost_curve = [[0, 0], [50, 900]]", "must run from min_mw"),
        (MINE + "shed_price = 1", "prices.shed_price is not a known key"),
        (MINE + "missing_charge_per_mwh = 100", "missing_charge_per_mwh is 100, but must exceed"),
        (MINE + "[time]\nstep_minutes = 7", "time.step_minutes is 7"),
        (MINE + "[time]\nepisode_hours = 1.1", "not a whole number of 15-minute steps"),
        (MINE + "[fleets.home]\ncharge_efficiency = 1.2", "fleets.home.charge_efficiency is 1.2"),
        (MINE + "[products.spinning]\ndirection = 'Up'", "products.spinning.direction is 'Up'"),
        ('extends = "rts24"\nprise = 1', r"prise is not a known key \(did you mean prices"),
        ('extends = "rts24"\nversion = 2', "reads version 1"),
        ('extends = "rts25"', "unknown preset 'rts25'"),
        ('extends = "my.toml"', "extends itself"),
        ("extends = rts24", "not valid TOML.*line 1"),
        ("", "load is missing"),
    ],
)
def test_an_impossible_config_is_refused_by_name(tmp_path, text, message):
    (tmp_path / "my.toml").write_text(text, "utf-8")
    with pytest.raises(InputError, match=f"my.toml: .*{message}"):
        load_config(tmp_path / "my.toml")


def test_an_unknown_code_page_is_not_guessed(tmp_path):
    (tmp_path / "my.toml").write_text(MINE, "cp1252")
    with pytest.raises(InputError, match=r"line 2 .*save the file as UTF-8"):
        load_config(tmp_path / "my.toml")


def test_units_merge_by_name_with_those_that_a_preset_lists():
    new = {"name": "new", "max_mw": 10, "cost": {"linear": 5}}
    config = load_config({"extends": "luo16", "units": [new, {"name": "gas150", "copies": 2}]})
    assert len(config.units) == 5 + 4 + 2 + 1
    assert len(load_config({"extends": "luo16", "unit_table": False, "units": [new]}).units) == 1
    with pytest.raises(InputError, match=r"units\[0\].min_mw is 11"):
        load_config({"extends": "luo16", "units": [{**new, "min_mw": 11}]})


def test_dropping_a_network_drops_its_table_too():
    assert load_config({"extends": "rts-market", "network": False}).network is None
    with pytest.raises(InputError, match=r"fleets.hom is false, but nothing of that name"):
        load_config({"extends": "rts24", "fleets": {"hom": False}})
