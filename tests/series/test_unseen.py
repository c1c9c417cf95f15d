"""The unseen split: other plants' wind and other areas' load, on the system's own forecasts."""

from collections import Counter
from datetime import date, timedelta

import gymnasium as gym
import numpy as np
import pytest
from support import short_config, tiny, unit

import flexenv
from flexenv import InputError
from flexenv.envs.single import DispatchEnv
from flexenv.loading.config import load_config
from flexenv.readers.cases import rts_gmlc
from flexenv.series.unseen import unseen_signals

PLANTS = {303: 847.0, 309: 148.3, 317: 799.1}  # MW, from RTS-GMLC's gen.csv; 122 has 713.5


def days_of(env):
    return [date.fromisoformat(env.episode_day(e)) for e in range(env.episodes)]


def future(env, episode):
    env.reset(seed=0, options={"episode": episode})
    return env.foresight()


def hourly(name, column):
    return rts_gmlc.series(name, [column])[0].reshape(366, 24, 12).mean(axis=2)


def test_it_has_every_day_of_the_year_once(task):
    env = gym.make(task.id, split="unseen").unwrapped
    days, apart = sorted(days_of(env)), int(env.config.time.episode_hours // 24)
    assert days == [date(2020, 1, 1) + timedelta(apart * n) for n in range(len(days))]
    assert len(days) == {1: 366, 3: 121}[apart]
    weeks = [(day - days[0]).days // 7 for day in days_of(env)]
    assert [*map(env.episode_week, range(env.episodes))] == weeks


@pytest.mark.parametrize("preset", ["rts26-v1", "luo16-v1"])
def test_any_first_episodes_spread_over_the_seasons(preset):
    days = days_of(DispatchEnv(preset, "unseen"))
    for count in range(4, len(days) + 1):
        quarters = Counter((day.month - 1) // 3 for day in days[:count])
        assert max(abs(quarters[quarter] - count / 4) for quarter in range(4)) <= 3


def test_plants_and_areas_take_turns_at_the_systems_own_size():
    env, own_mean = DispatchEnv("rts26", "unseen"), hourly("Load/{}_regional_Load.csv", "1").mean()
    for episode, day in enumerate(days_of(env)[:12]):
        bus, area, row = [*PLANTS][episode % 3], "23"[episode % 2], day.timetuple().tm_yday - 1
        wind = hourly("WIND/{}_wind.csv", f"{bus}_WIND_1")[row] / PLANTS[bus]
        load = hourly("Load/{}_regional_Load.csv", area)
        found = future(env, episode)
        assert found.wind_mw == pytest.approx(1.1212 * 713.5 * wind)
        assert found.load_mw == pytest.approx(1.2 * own_mean * load[row] / load.mean())


def test_the_forecast_model_is_the_train_splits_and_has_no_bias_there():
    """Area 1 draws 92% of its day-ahead load, and the model has learnt that."""
    train, env = (DispatchEnv("rts26-v1", split) for split in ("train", "unseen"))
    assert env._batch.world.leads is train._batch.world.leads
    assert env._batch.scenario_model is train._batch.scenario_model
    missed, inside = [], []
    for episode in range(120):
        actual, view = future(env, episode), env.view()
        missed.append(actual.load_mw[12:].mean() / view.load_mw[12:].mean() - 1)
        low, high = view.wind_day_ahead_interval_mw
        inside.append(np.mean((low <= actual.wind_mw) & (actual.wind_mw <= high)))
    assert abs(np.mean(missed)) < 0.01
    assert 0.8 < np.mean(inside) < 0.95


def test_load_error_is_drawn_afresh_at_its_own_size():
    def day_ahead(**load):
        return unseen_signals(load_config({"extends": "rts26-v1", "load": load}))[0].day_ahead_mw

    added = (day_ahead() - day_ahead(forecast_error=False)).reshape(6, -1)[:2]
    worlds = (
        DispatchEnv({"extends": "rts26-v1", "load": load})._batch.world.series[0]
        for load in ({}, {"forecast_error": False})
    )
    own = next(worlds)["day_ahead_mw"] - next(worlds)["day_ahead_mw"]
    assert np.abs(np.corrcoef([own, *added]) - np.eye(3)).max() < 0.2
    assert added.std(axis=1) == pytest.approx(own.std(), rel=0.2)


def test_an_episodes_past_is_of_its_own_plant():
    env = DispatchEnv("rts26", "unseen")
    row = days_of(env)[1].timetuple().tm_yday - 1
    future(env, 1)
    before = hourly("WIND/{}_wind.csv", "309_WIND_1")[row - 1, -1] / PLANTS[309]
    assert env.view().last_wind_mw == pytest.approx(1.1212 * 713.5 * before)


def test_prices_and_inflows_keep_their_dates():
    prices = np.repeat(10 + np.arange(366) / 100, 24).tolist()
    link = {"import_mw": 50, "export_mw": 0, "price_per_mwh": prices}
    dam = {"max_mw": 150, "rts_gmlc_bus": 122}
    config = short_config("DeepPeak-v1", interconnectors={"north": link}, hydro={"dam": dam})
    env, by_date = DispatchEnv(config, "unseen"), DispatchEnv(config, "all")
    row = days_of(env)[5].timetuple().tm_yday - 1
    future(env, 5), future(by_date, row)
    assert env.view().trade_prices == pytest.approx(10 + row / 100)
    assert env.view().hydro_mwh == by_date.view().hydro_mwh > 0
    run = flexenv.evaluate("DeepPeak-v1", "rule", config=config, split="unseen", episodes=6)
    assert run.episodes.import_mwh.any()
    assert not run.episodes.violations.any()


def test_a_vector_environment_runs_it_to_the_same_costs(task):
    envs = gym.make_vec(task.id, 3, config=short_config(task.name), split="unseen")
    single = DispatchEnv(short_config(task.name), "unseen")
    envs.reset(seed=5), single.reset(seed=5)
    for _ in range(single.config.time.steps):
        rewards = envs.step(np.zeros(envs.action_space.shape))[1]
        assert rewards[0] == single.step(np.zeros(single.action_space.shape))[1]


@pytest.mark.parametrize(
    ("config", "said"),
    [
        (tiny([50, 60], [unit()]), r"series of its own; hold out .* \[splits]"),
        ("rts73", "uses every load area"),
        ({"extends": "rts26", "wind": {"rts_gmlc_areas": [1, 3]}}, "uses every wind plant"),
        ({"extends": "rts26", "solar": {"rts_gmlc_areas": [1]}}, "this system has solar"),
    ],
)
def test_a_system_with_no_unseen_weather_is_told_why(config, said):
    with pytest.raises(InputError, match=said):
        DispatchEnv(config, "unseen")


def test_a_system_without_wind_has_the_other_areas_load():
    env = DispatchEnv({"extends": "rts26", "wind": False}, "unseen")
    assert env.episodes == 366
    assert not future(env, 3).wind_mw.any()
