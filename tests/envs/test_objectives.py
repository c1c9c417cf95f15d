"""The ledger of a step, and rewards and constraints that are made of it."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from support import short_config

import flexenv
from flexenv import InputError
from flexenv.plant.tables import COST_LINES, LINES

TASK = "flexenv/MultiTimescale-v1"


def single(**arguments):
    env = gym.make(TASK, config=short_config("MultiTimescale-v1"), **arguments).unwrapped
    env.reset(seed=0, options={"episode": 4})
    return env


def noise(shape, step):
    return np.random.default_rng(step).uniform(-1, 1, shape)


def shy(ledger):
    return -ledger["fuel_cost"] / 1e4 - 3 * ledger["urc"]


@pytest.mark.parametrize(
    "pace", [{}, {"decide_every_minutes": 60}, {"layer": "quick_units", "action": "units"}]
)
def test_the_ledgers_of_the_steps_add_up_to_the_episodes(task, pace):
    if "layer" in pace and task.name != "MultiTimescale-v1":
        pace = {"action": "full"}
    env = gym.make(task.id, config=short_config(task.name), **pace).unwrapped
    env.reset(seed=0)
    with pytest.raises(ResetNeeded):
        env.last_ledger()
    ledgers, ended = [], False
    while not ended:
        _, _, ended, _, info = env.step(noise(env.action_space.shape, len(ledgers)))
        ledgers.append(own := env.last_ledger())
        assert info["cost"] == own["total_cost"] == pytest.approx(sum(map(own.get, COST_LINES)))
    assert [*own] == [*LINES, "urc"]
    for name in own:
        total = np.mean if name.startswith("flex_") and name.endswith("_mw") else np.sum
        assert total([one[name] for one in ledgers]) == pytest.approx(info["metrics"][name])


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
@pytest.mark.parametrize("reward", ["vector", shy])
def test_a_vector_environment_has_the_single_ones_rewards_and_ledgers(reward, mode):
    config = short_config("MultiTimescale-v1")
    envs = gym.make_vec(TASK, 3, config=config, reward=reward, autoreset_mode=mode)
    envs.reset(seed=0, options={"episode": 4})
    env = single(reward=reward)
    for step in range(config.time.steps):
        actions = noise(envs.action_space.shape, step)
        np.testing.assert_allclose(envs.step(actions)[1][0], env.step(actions[0])[1])
        assert {name: line[0] for name, line in envs.last_ledger().items()} == env.last_ledger()
    rewards = envs.step(actions)[1]
    assert rewards.shape == (3, 3)[: 1 + (reward == "vector")]
    assert rewards.any() == envs.last_ledger()["fuel_cost"].any() == (mode == "SameStep")


def test_the_vector_reward_has_each_dollar_once():
    env, plain = single(reward="vector", action="full"), single(action="full")
    prices, per_dollar = env.config.prices, env.config.reward_per_dollar
    weights, seen = [1, prices.shed_per_mwh * per_dollar, prices.urc * per_dollar], []
    for step in range(12):
        action = noise(env.action_space.shape, step)
        seen.append(reward := env.step(action)[1])
        assert env.reward_space.contains(reward)
        assert reward @ weights == pytest.approx(plain.step(action)[1], rel=1e-5)
    assert (np.min(seen, axis=0) < 0).all()
    assert env.reward_dim == 3


def test_a_function_of_the_ledger_is_the_reward():
    env = single(reward=shy)
    assert env.step(np.zeros(env.action_space.shape))[1] == shy(env.last_ledger()) < 0


@pytest.mark.parametrize(
    ("later", "cause"),
    [
        (lambda own: own["fuel"], r"raised KeyError: 'fuel' \(.*test_objectives.py, line \d+\)"),
        (lambda own: own["urc"] * np.nan, "returned NaN"),
        (lambda own: [own["urc"]] * 2, r"returned an array of shape \(2,"),
        (lambda own: None, "returned None"),
    ],
)
def test_a_faulty_function_is_named_with_its_episode_and_step(later, cause):
    def mine(ledger):
        calls.append(1)
        return later(ledger) if len(calls) == 3 else ledger["urc"]

    envs = gym.make_vec(TASK, 2, config=short_config("MultiTimescale-v1"), reward=mine)
    envs.reset(seed=0, options={"episode": [4, 1]})
    safe = flexenv.constrain(single(), mine)
    for env, place in (
        (single(reward=mine), "episode 4, step 2: reward"),
        (envs, r"episodes \[4 1\], steps \[2 2\]: reward"),
        (safe, "episode 4, step 2: cost"),
    ):
        calls, action = [], np.zeros(env.action_space.shape)
        env.step(action), env.step(action)
        with pytest.raises(InputError, match=f"^{place}=mine {cause}"):
            env.step(action)


@pytest.mark.parametrize("cost", ["urc", lambda ledger: ledger["urc_up"] + ledger["urc_down"]])
def test_safe_rl_reads_its_constraint_as_the_cost(cost):
    config = short_config("MultiTimescale-v1")
    env = flexenv.constrain(single(action="full"), cost)
    envs = gym.make_vec(TASK, 2, config=config, action="full", autoreset_mode="SameStep")
    envs = flexenv.constrain(envs, cost)
    envs.reset(seed=0, options={"episode": 4})
    total = 0
    for step in range(config.time.steps):
        actions = noise(envs.action_space.shape, step)
        info, infos = env.step(actions[0])[4], envs.step(actions)[4]
        infos = infos.get("final_info", infos)
        assert info["cost"] == info["urc"] == infos["cost"][0]
        assert info["dollars"] == env.unwrapped.last_ledger()["total_cost"] == infos["dollars"][0]
        total += info["cost"]
    assert total == info["metrics"]["urc"] > 0
    again = gym.make(flexenv.constrain(gym.make(TASK), cost).spec)
    again.reset(seed=0)
    assert "dollars" in again.step(again.action_space.sample())[4]
    with pytest.raises(InputError, match="unknown ledger line 'shed'"):
        flexenv.constrain(single(), "shed")
