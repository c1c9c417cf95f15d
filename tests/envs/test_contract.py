"""What every registered task promises as a Gymnasium environment."""

import copy
import pickle
import random
import subprocess
import sys
import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env, data_equivalence
from gymnasium.vector import AutoresetMode
from support import every_task, finish, short_config

from flexenv import InputError
from flexenv.plant.tables import COST_LINES
from flexenv.registry import TASKS


def noise(env, seed=0):
    return lambda step: np.random.default_rng([seed, step]).uniform(-1, 1, env.action_space.shape)


def same(a, b):
    return data_equivalence(a, b, exact=True)


def test_gymnasium_checker_passes_without_warnings(env):
    with warnings.catch_warnings(action="error"):
        check_env(env)


def test_sb3_checker_passes_without_warnings(env):
    checker = pytest.importorskip("stable_baselines3.common.env_checker")
    with warnings.catch_warnings(action="error"):
        checker.check_env(env)


def test_step_costs_and_cost_lines_sum_to_the_total(env):
    env.reset(seed=1)
    steps = finish(env, noise(env))
    metrics = steps[-1][4]["metrics"]
    assert len(steps) == env.config.time.steps
    assert sum(info["cost"] for *_, info in steps) == pytest.approx(metrics["total_cost"])
    assert sum(metrics[line] for line in COST_LINES) == pytest.approx(metrics["total_cost"])
    for observation, reward, _, truncated, info in steps:
        assert observation in env.observation_space
        assert reward == pytest.approx(-info["cost"] * env.config.reward_per_dollar)
        assert not truncated


def test_relative_reward_differs_by_what_no_action_changes(task):
    def differences(seed):
        env = gym.make(task.id, config=short_config(task.name), reward="relative").unwrapped
        env.reset(seed=0)
        scale = env.config.reward_per_dollar
        return [r + info["cost"] * scale for _, r, _, _, info in finish(env, noise(env, seed))]

    assert differences(1) == pytest.approx(differences(2))
    assert any(differences(1))


def test_slices_tile_the_observation_and_the_action(env):
    for slices, space in (
        (env.observation_slices, env.observation_space),
        (env.action_slices, env.action_space),
    ):
        indices = np.arange(space.shape[0])
        assert np.concatenate([indices[part] for part in slices.values()]).tolist() == [*indices]


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_made_mid_episode_goes_on_alike(env, clone):
    env.reset(seed=2)
    for step in range(5):
        env.step(noise(env)(step))
    twin = clone(env)
    assert same(finish(env, noise(env, 1)), finish(twin, noise(env, 1)))
    assert same(env.reset(), twin.reset())


def test_a_reused_environment_equals_a_fresh_one(env):
    env.reset(seed=9)
    for step in range(7):
        env.step(noise(env, 9)(step))
    fresh = gym.make(env.spec).unwrapped
    assert same(env.reset(seed=3), fresh.reset(seed=3))
    assert same(finish(env, noise(env)), finish(fresh, noise(env)))


def test_no_global_random_state_is_touched(task):
    before = random.getstate(), np.random.get_state()[1].tolist()  # noqa: NPY002
    env = gym.make(task.id, config=short_config(task.name, draws={"seed": 77})).unwrapped
    env.reset()
    finish(env, noise(env))
    assert before == (random.getstate(), np.random.get_state()[1].tolist())  # noqa: NPY002


@every_task("TightBalance-v1")
def test_spawned_processes_agree_with_the_native_vector(name):
    task, config = TASKS[name], short_config(name)
    native = gym.make_vec(task.id, 2, config=config)
    spawned = gym.make_vec(task.id, 2, "async", {"context": "spawn"}, config=config)
    try:
        assert same(native.reset(seed=4), spawned.reset(seed=4))
        actions = np.full(native.action_space.shape, 0.3)
        assert same(native.step(actions), spawned.step(actions))
    finally:
        spawned.close()


@pytest.mark.parametrize("action", ["compact", "commit", "full"])
@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
def test_vector_equals_single_environments_step_for_step(task, action, mode):
    arguments = {"config": short_config(task.name), "action": action}
    native = gym.make_vec(task.id, 3, autoreset_mode=mode, **arguments)
    singles = gym.make_vec(task.id, 3, "sync", {"autoreset_mode": mode}, **arguments)
    assert same(native.reset(seed=5), singles.reset(seed=5))
    for step in range(3 * native.unwrapped.config.time.steps):
        if step == 2:  # from here on the episodes end at different steps
            mask = np.array([False, True, False])
            assert same(*(e.reset(options={"reset_mask": mask}) for e in (native, singles)))
        actions = noise(native)(step)
        assert same(native.step(actions), singles.step(actions))


def test_tabling_every_episode_equals_tabling_each_at_its_reset(task):
    arguments = {"config": short_config(task.name), "split": "validation"}
    count = gym.make(task.id, **arguments).unwrapped.episodes
    many, few = (gym.make_vec(task.id, n, **arguments) for n in (count, 2))
    assert np.array_equal(many.reset(seed=5)[0][:2], few.reset(seed=5)[0])
    for step in range(2 * few.unwrapped.config.time.steps):
        actions = noise(many)(step)
        for all_, two in zip(many.step(actions)[:2], few.step(actions[:2])[:2], strict=True):
            assert np.array_equal(all_[:2], two)


def test_episode_picks_the_days_whatever_the_seed(env):
    loads = []
    for seed, episode in ((0, 3), (1, 3), (0, 4)):
        env.reset(seed=seed, options={"episode": episode})
        loads.append(env.foresight().load_mw.tolist())
    assert loads[0] == loads[1] != loads[2]


def test_changing_a_view_changes_nothing(env):
    env.reset(seed=0)
    twin, view = copy.deepcopy(env), env.view()
    for value in vars(view).values():
        if isinstance(value, np.ndarray):
            value[...] = 0
    with pytest.raises(ValueError, match="read-only"):
        view.plant.units.max_mw[0] = 0
    assert same(finish(env, noise(env)), finish(twin, noise(env)))


def test_a_bad_action_is_named_and_leaves_the_state_as_it_was(env):
    env.reset(seed=0)
    twin, good = copy.deepcopy(env), noise(env)(0)
    for bad, cause in (
        (np.append(good[1:], np.nan), rf"action\[{len(good) - 1}\] is NaN"),
        (np.append(np.inf, good[1:]), r"action\[0\] is inf"),
        (good[1:], "shape"),
        (good[None], "shape"),
        ("go", "array of numbers"),
        (None, "array of numbers"),
        ([[1], [1, 2]], "array of numbers"),
    ):
        with pytest.raises(InputError, match=cause):
            env.step(bad)
    assert same(env.step(good), twin.step(good))


def test_one_bad_action_stops_the_whole_vector_step(task):
    envs = gym.make_vec(task.id, 3, config=short_config(task.name))
    envs.reset(seed=0)
    twin, good = copy.deepcopy(envs), noise(envs)(0)
    bad = good.copy()
    bad[2, 1] = np.nan
    with pytest.raises(InputError, match=r"action\[2, 1\] is NaN"):
        envs.step(bad)
    assert same(envs.step(good), twin.step(good))


def test_stepping_outside_an_episode_is_refused(env):
    with pytest.raises(ResetNeeded, match="before step"):
        env.step(noise(env)(0))
    env.reset(seed=0)
    finish(env, noise(env))
    with pytest.raises(ResetNeeded, match="has ended"):
        env.step(noise(env)(0))


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        ({"split": "tset"}, {}, "unknown split 'tset'.*did you mean 'test'"),
        ({"action": "big"}, {}, "unknown action 'big'"),
        ({"reward": "profit"}, {}, "unknown reward"),
        ({"config": "rts25"}, {}, "unknown preset 'rts25'"),
        ({}, {"episode": 10**6}, "episode is 1000000"),
        ({}, {"episode": -1}, "episode is -1"),
        ({}, {"episode": 1.5}, "episode is 1.5"),
        ({}, {"day": 1}, "unknown reset option 'day'"),
    ],
)
def test_a_wrong_argument_is_named(task, arguments, options, cause):
    with pytest.raises(InputError, match=cause):
        gym.make(task.id, **arguments).reset(options=options)


@every_task("StochasticMarket-v1")
def test_an_environment_needs_no_import_and_loads_neither_cvxpy_nor_torch(name, tmp_path):
    code = (
        f"import sys, gymnasium as gym; env = gym.make('flexenv:{TASKS[name].id}'); env.reset();"
        "env.step(env.action_space.sample()); print({'cvxpy', 'torch'} & set(sys.modules))"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert printed.strip() == "set()"
