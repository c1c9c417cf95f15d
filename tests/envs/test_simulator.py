"""A simulator starts where its view is, and knows nothing else."""

import copy
from dataclasses import replace
from datetime import datetime, timedelta

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from random_systems import random_config
from support import finish, short_config, started, tiny, unit

import flexenv
from flexenv import InputError
from flexenv.registry import TASKS
from flexenv.series.net_errors import EDGES

REVISED = [name for name in TASKS if name.endswith("-v1")]


def noise(shape, step):
    return np.random.default_rng(step).uniform(-1, 1, shape)


def after(env, steps):
    for step in range(steps):
        env.step(noise(env.action_space.shape, step))
    return env


def played(envs, steps, first=0):
    """All environments take the same actions. Observations and rewards, by environment."""
    shape = envs.single_action_space.shape
    each = [
        envs.step(np.tile(noise(shape, step), (envs.num_envs, 1)))
        for step in range(first, first + steps)
    ]
    return np.hstack([np.column_stack(one[:2]) for one in each])


def costs(envs, steps):
    for _ in range(steps):
        *_, info = envs.step(np.zeros(envs.action_space.shape))
    return info["metrics"]["total_cost"]


def assert_equals_the_plant(env, begun, action, futures):
    view = after(env, begun).view()
    envs = flexenv.simulator(view, 2, action=action, futures=futures)
    assert (envs.reset()[0] == view.observation).all()
    for step in range(begun, begun + view.steps_left):
        assert (envs.action_masks() == env.action_masks()).all()
        chosen = noise(env.action_space.shape, step)
        real, simulated = env.step(chosen), envs.step(np.tile(chosen, (2, 1)))
        np.testing.assert_allclose(simulated[0][1], real[0], atol=1e-5)
        ledger = {name: line[1] for name, line in envs.last_ledger().items()}
        assert ledger == pytest.approx(env.last_ledger(), abs=1e-6)
    assert simulated[2].all()
    assert simulated[4]["metrics"]["total_cost"] == pytest.approx(real[4]["metrics"]["total_cost"])


@pytest.mark.parametrize(("action", "futures"), [("units", "sampled"), ("full", "forecast")])
def test_with_perfect_forecasts_it_is_the_plant(task, action, futures):
    env = started(short_config(task.name, forecast={"method": "perfect"}), action, "test")
    assert_equals_the_plant(env, 2, action, futures)


@pytest.mark.parametrize("seed", range(12))
def test_it_is_the_plant_of_a_random_system(seed):
    config = random_config(seed, perfect=True)
    assert_equals_the_plant(started(config, "compact"), seed % 3, "compact", "sampled")


@pytest.mark.parametrize("futures", ["sampled", "forecast"])
def test_the_real_future_changes_nothing_in_it(task, futures):
    env = after(started(short_config(task.name), "compact", "test"), 2)
    other = copy.deepcopy(env)
    world, system = other._batch.world, other._batch.state.system
    known = other.config.forecast.reveal_current
    now = system["origin"][0, 0] + 2 + known
    world.series["actual_mw"][:, now:] *= 0.5
    world.site_shares["actual"][...] = 0
    other._batch.world = world._replace(present=np.zeros_like(world.present))
    system["outage_seed"] += 1
    other._batch.state.units["failing"] = True
    steps = env.view().steps_left
    one, two = (
        played(flexenv.simulator(e.view(), 6, futures=futures), steps) for e in (env, other)
    )
    assert (one == two).all()
    real = (finish(e, lambda _: np.zeros(env.action_space.shape))[-1][4] for e in (env, other))
    assert len({info["metrics"]["total_cost"] for info in real}) == 2


def test_a_train_day_is_not_among_its_own_futures():
    env = started("rts26-v1", "compact", "train")
    real, drawn = env.foresight(), env.view().scenarios(500)
    for name in ("load_mw", "wind_mw"):
        assert np.abs(getattr(drawn, name) - getattr(real, name)).max(axis=1).min() > 10


def test_on_the_forecast_that_comes_true_and_no_unit_fails_or_is_repaired():
    env = after(started(short_config("TightBalance-v1"), "compact", "test"), 2)
    view = replace(env.view(), load_mw=env.view().load_mw + 50)
    envs = flexenv.simulator(view, 1, futures="forecast")
    for lead in range(view.steps_left):
        envs.step(np.zeros((1, 5)))
        state = envs._batch.state
        assert state.system["load_mw"] == view.load_mw[lead]
        assert state.system["wind_mw"] == view.wind_mw[lead]
        assert not lead or state.system["wind_forecast_mw"] == view.wind_mw[lead]
        assert (state.units["out"] != view.available[0]).all()


def test_it_lives_the_views_scenarios_and_units_fail_at_their_rates():
    view = after(started(short_config("TightBalance-v1"), "compact", "test"), 2).view()
    envs, drawn = flexenv.simulator(view, 2000, seed=7), view.scenarios(2000, seed=7)
    envs.step(np.zeros((2000, 5)))
    state = envs._batch.state
    assert (state.system["wind_mw"][:, 0] == drawn.wind_mw[:, 0]).all()
    assert (state.system["load_mw"][:, 0] == drawn.load_mw[:, 0]).all()
    was_out = view.for_the_rule[2].units["out"][0]
    expected = np.where(view.available[0], view.plant.units.failure_chance * ~was_out, 1)
    assert expected[expected < 1].max() > 0.1
    assert state.units["out"].mean(axis=0) == pytest.approx(expected, abs=0.03)


def test_vehicles_turn_up_as_in_the_plant():
    view = started("rts-market-v1", "compact", "test").view()
    there = view.scenarios(64).present["charge_mw"]
    assert there.std(axis=0).max() > 0
    assert there.mean(axis=0) == pytest.approx(view.envelopes.charge_mw, rel=0.1, abs=0.1)


def test_equal_seeds_share_a_future_and_a_reset_keeps_it():
    view = after(started("rts24-v1", "compact", "test"), 5).view()
    envs = flexenv.simulator(view, 4, seed=[3, 9, 3, 4])
    first = played(envs, 20)
    assert (first[0] == first[2]).all()
    assert len(np.unique(first, axis=0)) == 3
    envs.restore(envs.save(), 0)
    envs.reset()
    assert (played(envs, 20) == first).all()
    envs.reset(seed=3)
    assert (played(envs, 20)[:2] == first[[0, 3]]).all()


def test_a_state_is_saved_restored_and_copied_with_its_future():
    view = started("rts24-multi", "compact", "test").view()
    envs = flexenv.simulator(view, 3)
    seen = envs.step(noise((3, envs.single_action_space.shape[0]), 0))[0]
    saved, then = envs.save(), played(envs, 40)
    envs.reset(seed=50)
    assert (envs.restore(saved) == seen).all()
    assert (played(envs, 40) == then).all()
    envs.restore(saved, [2, 2, 0])
    assert (played(envs, 40) == then[[2, 2, 0]]).all()
    wider = flexenv.simulator(view, 5, futures="forecast")
    wider.restore(saved, 1)
    assert (played(wider, 40) == then[1]).all()


def test_an_environment_that_has_ended_starts_again_at_the_view():
    view = after(started("rts26-v1", "compact", "test"), 20).view()
    envs = flexenv.simulator(view, 3)
    first = played(envs, 4)
    assert (envs.step(np.zeros((3, 4)))[0] == view.observation).all()
    assert (played(envs, 4) == first).all()


def test_planning_changes_neither_the_view_nor_the_plant():
    env = started("rts24-v1", "compact", "test")
    twin, view = copy.deepcopy(env), env.view()
    first = played(flexenv.simulator(view, 4), 10)
    played(flexenv.simulator(view, 4, futures="forecast"), 10)
    assert (played(flexenv.simulator(view, 4), 10) == first).all()
    assert data_equivalence(*(finish(e, lambda _: np.zeros(5)) for e in (env, twin)), exact=True)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda view: flexenv.simulator("view", 2), "view is str"),
        (lambda view: flexenv.simulator(view, 0), "num_envs is 0"),
        (lambda view: flexenv.simulator(view, 10**10), "num_envs is 10,000,000,000"),
        (lambda view: flexenv.simulator(view, 2, futures="real"), "unknown futures 'real'"),
        (lambda view: flexenv.simulator(view, 2, action="knobs"), "unknown action"),
        (lambda view: flexenv.simulator(view, 2, seed=[1, 2, 3]), "seed has 3 entries"),
        (lambda view: flexenv.simulator(view, 2, seed=-1), "seed is -1"),
        (lambda view: (e := flexenv.simulator(view, 2)).restore(e.save(), [0, 2]), "from 0 to 1"),
        (
            lambda view: flexenv.simulator(view, 2).restore(
                flexenv.simulator(replace(view), 2).save()
            ),
            "the same view",
        ),
        (lambda view: flexenv.simulator(replace(view, wind_mw=[1]), 2), "wind_mw is an array of"),
        (lambda view: replace(view, load_mw=[1, np.nan]).scenarios(2), r"load_mw is NaN at \[1\]"),
        (lambda view: view.scenarios(0), "count is 0"),
    ],
)
def test_a_bad_argument_is_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call(started(tiny([50, 60], [unit()])).view())


def test_a_view_has_its_time_and_the_last_two_days():
    env = started("rts26-v1", "compact", "test")
    real, first = env.foresight(), env.view()
    view = after(env, 5).view()
    assert view.time == datetime.fromisoformat(env.episode_day(0)) + timedelta(hours=5)
    assert view.past_load_mw.shape == view.past_wind_day_ahead_mw.shape == (48,)
    assert (view.past_load_mw[-5:] == real.load_mw[:5]).all()
    assert (view.past_wind_mw[-5:] == real.wind_mw[:5]).all()
    assert (view.past_wind_mw[:-5] == first.past_wind_mw[5:]).all()
    assert (view.past_load_day_ahead_mw[-5:] == first.load_day_ahead_mw[:5]).all()
    assert (view.past_wind_day_ahead_mw[-5:] == first.wind_day_ahead_mw[:5]).all()

    undated = after(started(tiny([50, 60], [unit()])), 1).view()
    assert undated.time == datetime(2001, 1, 1, 1)
    np.testing.assert_equal(undated.past_load_mw, [*[np.nan] * 47, 50])


@pytest.mark.parametrize("config", ["rts26-v1", "rts24-v1"])
def test_futures_have_the_errors_that_stochastic_reckons_with(config):
    env, sampled, tabled = started(config, "compact", "validation"), [], []
    for episode in range(0, env.episodes, 2):
        env.reset(seed=0, options={"episode": episode})
        view = after(env, 6).view()
        drawn, errors = view.scenarios(64), view.scenario_model.net_errors
        leads = np.array([0, 3, 12])
        net = drawn.load_mw - drawn.wind_mw - view.load_mw + view.wind_mw
        sampled.append(np.abs(net[:, leads]).mean(axis=0))
        recent = np.full(3, errors.recent_mw(view.recent_error_mw, view.step))
        bins = errors.bins(leads, view.load_mw[leads], view.wind_mw[leads], recent)
        tabled.append(np.abs(bins) @ np.diff(EDGES))
    assert np.mean(sampled, axis=0) == pytest.approx(np.mean(tabled, axis=0), rel=0.15)


@pytest.mark.parametrize(
    "name",
    [n if n == "DeepPeak-v1" else pytest.param(n, marks=pytest.mark.slow) for n in REVISED],
)
def test_the_rule_costs_in_sampled_futures_what_it_really_does(name):
    real, simulated = [], []
    for split in ("train", "validation"):
        env = gym.make(TASKS[name].id, split=split).unwrapped
        for episode in range(env.episodes):
            env.reset(seed=episode, options={"episode": episode})
            view = env.view()
            simulated.append(costs(flexenv.simulator(view, 32), view.steps_left))
            last = finish(env, lambda _, env=env: np.zeros(env.action_space.shape))[-1]
            real.append(last[4]["metrics"]["total_cost"])
    low, high = np.quantile(simulated, [0.1, 0.9], axis=1, method="weibull")
    assert np.mean(simulated) == pytest.approx(np.mean(real), rel=0.04)
    assert 0.7 <= np.mean((low <= real) & (real <= high)) <= 0.9
