"""One agent for each layer: as Gymnasium environments, and as PettingZoo's."""

import copy
import pickle
import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence
from random_systems import Noise, random_config
from support import ROOT, every_task, finish, short_config, slow

import flexenv
from flexenv import InputError
from flexenv.control.controller import Observer
from flexenv.envs.layers import LAYERS
from flexenv.envs.vector import DispatchVectorEnv

ID, SHORT = "flexenv/MultiTimescale-v1", short_config("MultiTimescale-v1")
POLICY = str(ROOT / "agents" / "policies" / "MultiTimescale-v1-units.npz")


def zeros(env):
    return lambda _: np.zeros(env.action_space.shape)


def cost(env, actions=None, seed=3):
    env.reset(seed=seed)
    return finish(env, actions or zeros(env))[-1][4]["metrics"]["total_cost"]


def deciding(config):
    pytest.importorskip("pettingzoo")
    return flexenv.aec_env(ID, config=config, action="units").possible_agents


def test_the_layers_share_out_the_knobs_and_the_units():
    envs = [gym.make(ID, layer=layer, action="units").unwrapped for layer in LAYERS]
    sizes = [{name: at.stop - at.start for name, at in env.action_slices.items()} for env in envs]
    assert sizes == [
        {"slow_margin": 1, "units": 12},  # of 13 steam units and combined cycles, one must run
        {"quick_margin": 1, "interruption": 1, "units": 11 + 3},
        {"up_holding": 1, "down_holding": 1, "fleet_power": 2, "storage_power": 1},
    ]
    for env, decisions, units in zip(envs, (6, 24, 96), (12, 14, 0), strict=True):
        env.reset(seed=0)
        assert env.action_masks().shape == (2 * units,)
        assert len(finish(env, zeros(env))) == decisions


@pytest.mark.parametrize("action", ["compact", "units"])
def test_the_zero_action_of_any_layer_is_the_rule(task, action):
    config = short_config(task.name)
    rule = cost(gym.make(task.id, config=config))
    for layer in deciding(config):
        assert cost(gym.make(task.id, config=config, layer=layer, action=action)) == rule


@pytest.mark.parametrize("layer", LAYERS)
@pytest.mark.parametrize("action", ["compact", "units", "commit"])
def test_gymnasiums_checker_passes_on_a_layer(layer, action):
    with warnings.catch_warnings(action="error"):
        check_env(gym.make(ID, config=SHORT, layer=layer, action=action).unwrapped)


def test_a_layers_action_is_its_part_of_the_whole_one_held_for_its_period():
    whole = gym.make(ID, action="units", decide_every_minutes=240).unwrapped
    own = gym.make(ID, action="units", layer="slow_units").unwrapped
    whole.reset(seed=0)
    units = whole.view().plant.units
    columns = [
        0,
        *whole.action_slices["units"].start + np.flatnonzero(units.slow & ~units.must_run),
    ]
    actions = np.zeros((6, *whole.action_space.shape))
    actions[:, columns] = np.random.default_rng(0).uniform(-1, 1, (6, len(columns)))
    assert (
        cost(own, lambda n: actions[n, columns]) == cost(whole, lambda n: actions[n]) != cost(own)
    )


@pytest.mark.parametrize("layer", ["slow_units", "quick_units"])
def test_an_order_that_a_layers_masks_allow_is_not_repaired(layer):
    config = {"extends": "rts24-multi", "layers": {f"{layer}_minutes": 15}, "outages": False}
    env, rng = gym.make(ID, config=config, layer=layer, action="commit"), np.random.default_rng(0)

    def allowed(_):
        may_be_off, may_be_on = env.unwrapped.action_masks().reshape(-1, 2).T
        return np.where(may_be_off & may_be_on, rng.random(len(may_be_on)) < 0.9, may_be_on)

    env.reset(seed=0)
    metrics = finish(env, allowed)[-1][4]["metrics"]
    assert metrics["starts"] > 0
    assert metrics["repaired_steps"] == 0


@pytest.mark.parametrize(
    ("minutes", "choices"), [(90, [1, 1, 1, 1]), (45, [1, 1, 1, 0]), (30, [1, 0, 1, 0])]
)
def test_a_layers_masks_leave_a_choice_if_it_will_hold_at_a_chance_to_commit(minutes, choices):
    config = {"extends": "rts24-multi", "layers": {"quick_units_minutes": minutes}}
    env, seen, in_a_team = gym.make(ID, config=config, layer="quick_units"), [], []
    env.reset(seed=0, options={"episode": 0})
    for _ in choices:
        seen.append(env.unwrapped.action_masks())
        env.step(np.zeros(2))
    assert [masks.reshape(-1, 2).all(axis=1).any() for masks in seen] == choices

    class Watcher(Observer):
        action, layer = "compact", "quick_units"

        def choose(self, observation, masks):
            in_a_team.append(masks)
            return np.zeros(2)

    flexenv.evaluate(ID, {"team": Watcher()}, config=config, split="train", episodes=1)
    assert np.array_equal(in_a_team[: len(seen)], seen)


@pytest.mark.parametrize(
    ("layer", "others", "config"),
    [
        ("slow_units", None, SHORT),
        ("dispatch", POLICY, "rts24-multi"),
        ("quick_units", {"slow_units": "ppo-team", "dispatch": "constant"}, "rts24-multi"),
        slow("slow_units", "mpc", SHORT),
        slow("dispatch", "mpc", SHORT),
    ],
    ids=lambda value: type(value).__name__,
)
def test_the_native_vector_of_a_layer_equals_single_environments(layer, others, config):
    arguments = {"config": config, "layer": layer, "others": others, "action": "units"}
    native, singles = gym.make_vec(ID, 3, **arguments), gym.make_vec(ID, 3, "sync", **arguments)
    assert isinstance(native, DispatchVectorEnv)
    assert data_equivalence(native.reset(seed=5), singles.reset(seed=5), exact=True)
    for step in range(9):
        if step == 1:  # from here on their periods begin at different steps
            for envs in (native, singles):
                envs.reset(options={"reset_mask": np.array([False, True, False])})
        actions = np.random.default_rng(step).uniform(-0.7, 0.7, native.action_space.shape)
        assert data_equivalence(native.step(actions), singles.step(actions))
        assert np.array_equal(native.action_masks(), singles.call("action_masks"))


def test_an_agent_beside_others_costs_what_the_same_team_is_scored_at():
    def mine(observation):
        return np.array([0.2])

    others = {"quick_units": "constant", "dispatch": "mpc"}
    env = gym.make(ID, config=SHORT, split="test", layer="slow_units", others=others)
    env.reset(seed=0, options={"episode": 0})
    played = finish(env, mine)[-1][4]["metrics"]["total_cost"]
    team = {"team": flexenv.Team(slow_units=mine, **others)}
    assert flexenv.evaluate(ID, team, config=SHORT, episodes=1).summary.total_cost.item() == played


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_of_a_layers_environment_goes_on_alike(clone):
    env = gym.make(ID, layer="quick_units", others="ppo").unwrapped
    env.reset(seed=2)
    env.step(np.array([0.3, 0.0]))
    assert data_equivalence(finish(clone(env), zeros(env)), finish(env, zeros(env)), exact=True)


def test_a_policy_of_one_layer_as_the_others_leaves_the_third_to_the_rule():
    slow_policy = POLICY.replace("-units", "-slow_units")
    costs = [
        cost(gym.make(ID, layer="quick_units", others=others))
        for others in (slow_policy, {"slow_units": slow_policy}, "rule")
    ]
    assert costs[0] == costs[1] != costs[2]


def test_environments_share_no_controller():
    others = {"dispatch": Noise("compact")}
    first, second = (gym.make(ID, config=SHORT, layer="quick_units", others=others) for _ in "ab")
    first.reset(seed=3)
    alone = cost(second)
    assert finish(first, zeros(first))[-1][4]["metrics"]["total_cost"] == alone


def test_a_layers_environment_renders_what_all_layers_did():
    env = gym.make(ID, config=SHORT, layer="slow_units", others="constant", render_mode="ansi")
    total = cost(env)
    assert f"{total:,.0f}" in env.render()


def test_a_bad_action_of_a_layer_changes_nothing():
    env = gym.make(ID, config=SHORT, layer="quick_units").unwrapped
    env.reset(seed=0)
    twin = copy.deepcopy(env)
    for bad, cause in (
        ([0, np.nan], r"action\[1\] is NaN"),
        ([0] * 8, r"quick_units.*needs \(2,\)"),
    ):
        with pytest.raises(InputError, match=cause):
            env.step(bad)
    assert data_equivalence(env.step([0, 0]), twin.step([0, 0]), exact=True)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"layer": "slow"}, "unknown layer 'slow'.*slow_units, quick_units, dispatch"),
        ({"layer": "dispatch", "others": {"quick": "rule"}}, "unknown layer 'quick'"),
        ({"layer": "dispatch", "others": {"dispatch": "rule"}}, "the agent's own layer"),
        ({"layer": "dispatch", "others": "mcp"}, "unknown controller 'mcp'"),
        ({"layer": "dispatch", "others": "yang"}, "only mpc can play a layer"),
        ({"layer": "dispatch", "others": "bound"}, "bound takes no actions"),
        ({"others": "mpc"}, "no layer"),
        ({"layer": "dispatch", "action": "full"}, "unknown action for a layer 'full'"),
        ({"layer": "dispatch", "decide_every_minutes": 60}, "layers.dispatch_minutes"),
        ({"layer": "slow_units", "config": "pjm5"}, "slow_units layer has nothing to decide"),
        (
            {"config": {"extends": "rts24", "layers": {"quick_units_minutes": 50}}},
            "quick_units_minutes is 50, but must be a multiple of this system's step, which is 15",
        ),
        ({"config": {"extends": "rts24", "layers": {"dispatch_minutes": 0}}}, "dispatch_minutes"),
    ],
)
def test_a_wrong_argument_for_layers_is_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        gym.make(ID, **arguments)


@every_task("MultiTimescale-v1", "ZonalRamp-v1")
@pytest.mark.parametrize("action", ["compact", "units", "commit"])
@pytest.mark.filterwarnings("ignore::UserWarning")  # its advice on names and equal spaces
def test_pettingzoos_own_tests_pass(name, action):
    tests = pytest.importorskip("pettingzoo.test")

    def make():
        return flexenv.aec_env(name, config=short_config(name), action=action)

    tests.api_test(make(), num_cycles=60)
    tests.seed_test(make, num_cycles=30)


@pytest.mark.parametrize("seed", range(8))
def test_agents_act_at_their_periods_and_share_the_rules_reward(seed):
    pytest.importorskip("pettingzoo")
    config = random_config(seed)
    minutes = [
        config.time.step_minutes * int(n) for n in np.random.default_rng(seed).integers(1, 5, 3)
    ]
    layers = type(config.layers)(
        **{f"{n}_minutes": m for n, m in zip(LAYERS, minutes, strict=True)}
    )
    config = config.model_copy(update={"layers": layers})
    env = flexenv.aec_env(ID, config=config, action="units")
    env.reset(seed=3)
    turns, returns = [], dict.fromkeys(env.agents, 0.0)
    for agent in env.agent_iter():
        _, reward, ended, _, info = env.last()
        returns[agent] += reward
        turns += [agent] * (not ended)
        env.step(None if ended else np.zeros(env.action_space(agent).shape))
    clock = range(0, round(config.time.episode_hours * 60), config.time.step_minutes)
    due = [n for now in clock for n, m in zip(LAYERS, minutes, strict=True) if now % m == 0]
    assert turns == [name for name in due if name in returns]
    rule = cost(gym.make(ID, config=config))
    assert info["metrics"]["total_cost"] == rule
    assert [*returns.values()] == pytest.approx([-rule * config.reward_per_dollar] * len(returns))


def test_aec_env_names_its_extra_and_refuses_what_it_has_no_use_for(monkeypatch):
    pytest.importorskip("pettingzoo")
    with pytest.raises(InputError, match="takes no layer"):
        flexenv.aec_env(ID, layer="dispatch")
    with pytest.raises(InputError, match="unknown layer 'slow'"):
        flexenv.aec_env(ID).action_space("slow")
    with pytest.raises(gym.error.ResetNeeded):
        flexenv.aec_env(ID).last()
    monkeypatch.setattr("flexenv.registry.find_spec", lambda _: None)
    with pytest.raises(InputError, match=r"pip install .*pettingzoo"):
        flexenv.aec_env(ID)
