"""The `units` and `commit` actions, their masks, and actions that hold for several steps."""

import copy

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode
from support import finish, short_config, started, tiny, unit

import flexenv
from flexenv import InputError


def make(task, **arguments):
    env = gym.make(task.id, config=short_config(task.name), **arguments).unwrapped
    env.reset(seed=3)
    env.action_space.seed(0)
    return env


def three_units(action, **first):
    """Each alone can serve the 80 MW. The rule runs the cheapest."""
    units = [unit("a", 10, on_at=80, **first), unit("b", 20), unit("c", 30)]
    return started(tiny([80] * 4, units), action)


def order(env, *values):
    action = np.zeros(env.action_space.shape)
    action[-len(values) :] = values
    info = env.step(action)[4]
    return env.last_step().applied.online.tolist(), info


@pytest.mark.parametrize(
    ("values", "online", "cost"),
    [
        ((0, 0, 0), [True, False, False], 80 * 10),
        ((-0.5, 0.5, 0.5), [True, False, False], 80 * 10),
        ((0.6, 0, 0.6), [True, False, True], 60 * 10 + 20 * 30),
        ((-0.6, 0, 0), [False, True, False], 80 * 20),
        ((-1, -1, 0), [False, False, True], 80 * 30),
        ((-1, -1, -1), [False, False, False], 80 * 1000),
    ],
)
def test_the_rule_obeys_orders_and_covers_the_rest(values, online, cost):
    found, info = order(three_units("units"), *values)
    assert (found, info["cost"], info["repaired"]) == (online, pytest.approx(cost), False)


def test_a_commit_action_leaves_the_rule_only_the_dispatch():
    found, info = order(three_units("commit"), 0, 1, 1)
    assert (found, info["cost"]) == ([False, True, True], pytest.approx(60 * 20 + 20 * 30))
    assert order(three_units("commit"), 0.9, 0, 0)[1]["repaired"]


def test_a_unit_ordered_off_ramps_down_before_it_stops():
    env = three_units("commit", ramp_mw_per_min=0.5, shutdown_mw=20)
    for output, may_stop in ((50, False), (20, False), (0, True)):
        assert env.action_masks()[0] == may_stop
        assert order(env, 0, 1, 0)[1]["repaired"] != may_stop
        assert env.last_step().actual_mw[0] == pytest.approx(output)


def test_zero_for_every_unit_is_the_compact_action(task):
    compact, units = make(task), make(task, action="units")
    knobs = [compact.action_space.sample() for _ in range(compact.config.time.steps)]
    zeros = np.zeros(len(compact.view().online))
    steps = finish(units, lambda step: np.append(knobs[step], zeros))
    assert data_equivalence(steps, finish(compact, knobs.__getitem__), exact=True)


def test_a_status_is_granted_exactly_if_its_mask_allows_it(task):
    env, rng = make(task, action="commit"), np.random.default_rng(0)
    for _ in range(env.config.time.steps):
        masks = env.action_masks().reshape(-1, 2)
        assert masks.any(axis=1).all()
        assert np.array_equal(env.view().action_masks, masks.ravel())
        for status in (0, 1):
            twin = copy.deepcopy(env)
            info = twin.step(np.full(len(masks), status))[4]
            step = twin.last_step()
            granted = (step.applied.online | (step.starts_in >= 0)) == status
            assert np.array_equal(granted[step.available], masks[step.available, status])
            assert info["repaired"] or masks[:, status].all()
        action = np.where(masks.all(axis=1), rng.random(len(masks)) < 0.6, masks[:, 1])
        assert not env.step(action)[4]["repaired"]


def test_the_vectors_masks_are_the_single_environments(task):
    arguments = {"config": short_config(task.name), "action": "commit"}
    native, singles = (gym.make_vec(task.id, 3, mode, **arguments) for mode in (None, "sync"))
    native.reset(seed=1), singles.reset(seed=1)
    for _ in range(native.config.time.steps):
        assert np.array_equal(native.action_masks(), singles.call("action_masks"))
        actions = native.action_space.sample()
        native.step(actions), singles.step(actions)


@pytest.mark.parametrize("action", ["compact", "units", "commit"])
def test_a_held_action_equals_repeating_it(task, action):
    plain, repeats = make(task, action=action), 7  # which divides no episode
    minutes = repeats * plain.config.time.step_minutes
    held, ended = make(task, action=action, decide_every_minutes=minutes), False
    while not ended:
        chosen = held.action_space.sample()
        steps = [plain.step(chosen) for _ in range(min(repeats, plain.view().steps_left))]
        observation, reward, ended, _, info = held.step(chosen)
        assert np.array_equal(observation, steps[-1][0])
        assert (reward, ended) == (np.cumsum([step[1] for step in steps])[-1], steps[-1][2])
        for name in ("cost", "shed_mwh", "urc", "overload_mwh"):
            assert info[name] == np.cumsum([step[4][name] for step in steps])[-1]
        assert info["repaired"] == any(step[4]["repaired"] for step in steps)
    assert info["metrics"] == steps[-1][4]["metrics"]


@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
@pytest.mark.parametrize("limit", [None, 2, 3, 4])
def test_a_vector_holds_and_truncates_as_single_environments_do(mode, limit):
    arguments = {"config": short_config("TightBalance-v1"), "action": "units"}
    arguments |= {"decide_every_minutes": 45, "max_episode_steps": limit}  # 3 in an episode
    native = gym.make_vec("flexenv/TightBalance-v1", 3, autoreset_mode=mode, **arguments)
    singles = gym.make_vec(
        "flexenv/TightBalance-v1", 3, "sync", {"autoreset_mode": mode}, **arguments
    )
    native.reset(seed=5), singles.reset(seed=5)
    for step in range(12):
        if step == 1:
            for envs in (native, singles):
                envs.reset(options={"reset_mask": np.array([False, True, False])})
        actions = native.action_space.sample()
        assert data_equivalence(native.step(actions), singles.step(actions), exact=True)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        *(({"decide_every_minutes": bad}, "multiple of .* 15") for bad in (0, -15, 20, "60", True)),
        ({"decide_every_minutes": float("nan")}, "multiple"),
        ({"decide_every_minutes": 60, "action": "full"}, "one step's set points"),
    ],
)
def test_a_time_that_no_action_can_hold_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        gym.make("flexenv/TightBalance-v1", **arguments)
    with pytest.raises(InputError, match=cause):
        flexenv.evaluate("TightBalance-v1", "rule", episodes=1, **arguments)


@pytest.mark.parametrize("action", ["units", "commit"])
def test_evaluate_settles_and_audits_what_the_environment_gives(task, action):
    minutes = 3 * short_config(task.name).time.step_minutes
    env = make(task, action=action, split="test", decide_every_minutes=minutes)

    def policy(observation):
        values = np.sin(1e3 * observation.sum(dtype=float) * np.arange(env.action_space.shape[0]))
        return values > -0.5 if action == "commit" else values

    observation, info = env.reset(seed=0, options={"episode": 0})
    while "metrics" not in info:
        observation, *_, info = env.step(policy(observation))
    form = {"action": action, "decide_every_minutes": minutes, "config": env.config}
    row = flexenv.evaluate(task.name, policy, episodes=1, **form).episodes.iloc[0]
    assert (row.total_cost, row.violations) == (info["metrics"]["total_cost"], 0)
