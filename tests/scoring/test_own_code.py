"""Controllers that are named as module:attribute, and policies behind wrappers."""

import json
import sys
from functools import partial

import gymnasium as gym
import numpy as np
import pytest
from gymnasium import wrappers

import flexenv
from flexenv import InputError

TASK = "DeepPeak-v1"
MINE = """
import threading
import gymnasium as gym
import numpy as np
import flexenv
from {name}_values import KNOB

class Steady(flexenv.Controller):
    action = "compact"
    def __init__(self):
        self.lock = threading.Lock()  # which no pickle takes
    def act(self, view):
        return np.full(4, KNOB)

def policy(observation):
    return np.full(4, KNOB)

def stacked(observation):
    return np.full(4, KNOB * len(observation) / 3)

def stack(env):
    return gym.wrappers.FrameStackObservation(env, 3)

team = flexenv.Team(dispatch=policy)
"""


@pytest.fixture
def mine(tmp_path, monkeypatch):
    """The name of a module in the working folder."""
    name = f"mine_{abs(hash(tmp_path))}"
    (tmp_path / f"{name}.py").write_text(MINE.format(name=name))
    (tmp_path / f"{name}_values.py").write_text("KNOB = 0.25")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    return name


def cost(controller, **arguments):
    result = flexenv.evaluate(TASK, {"own": controller}, episodes=2, **arguments)
    return result.episodes.total_cost.tolist()


def steady(_):
    return np.full(4, 0.25)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_command_takes_the_users_class_function_or_team(mine, cli, jobs):
    names = [f"{mine}:Steady", f"{mine}:policy", f"{mine}.py:policy", f"{mine}:team"]
    printed = cli(
        "bench", TASK, "--controllers", ",".join(names), "--episodes", 2, "--jobs", jobs, "--json"
    )
    rows = json.loads(printed.out)["episodes"]
    found = [[row["total_cost"] for row in rows if row["controller"] == name] for name in names]
    assert found == [*[cost(steady)] * 3, cost(flexenv.Team(dispatch=steady))]


def test_a_layer_and_the_score_take_it_too(mine, cli):
    assert cost(flexenv.Team(dispatch=f"{mine}:Steady"), jobs=2) == cost(f"{mine}:team")
    printed = cli("score", TASK, f"{mine}:stacked", "--wrapper", f"{mine}:stack", "--json")
    rows = json.loads(printed.out)["episodes"]
    assert [row["total_cost"] for row in rows if not row["stored"]][:2] == cost(steady)
    settings = "--layer", "slow_units", "--others", f"{mine}:policy", "--steps", 100
    pytest.importorskip("stable_baselines3")
    cli("train", TASK, *settings, "--out", "trained")


def test_files_of_one_name_in_two_folders_are_two_controllers(mine, tmp_path):
    for folder, knob in (("a", 0.25), ("b", 0)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "agent.py").write_text(f"def make(): return lambda _: [{knob}] * 4")
    assert [cost(f"{folder}/agent.py:make") for folder in "ab"] == [cost(steady), cost("rule")]


def test_a_wrapper_reads_the_ledger_of_a_whole_held_action():
    class Reader(gym.Wrapper):
        def step(self, action):
            *rest, info = super().step(action)
            seen.append(self.unwrapped.last_ledger()["total_cost"])
            return *rest, info

    seen = []
    assert sum(cost(steady, wrappers=Reader, decide_every_minutes=180)) == pytest.approx(sum(seen))


def test_a_folder_notices_that_the_code_was_edited(mine):
    first = cost(f"{mine}:policy", out="run")
    assert cost(f"{mine}:policy", out="run") == first
    sys.modules[mine].KNOB = -0.5
    with pytest.raises(InputError, match="holds another policy"):
        cost(f"{mine}:policy", out="run")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("nowhere:policy", "no module 'nowhere' is in"),
        ("lab/mine.py:policy", "lab/mine.py does not exist"),
        ("{}:polcy", r"\.py has no 'polcy'"),
        ("{}:KNOB", "0.25 is no controller"),
        ("broken:policy", r"raised ModuleNotFoundError.*absent.*broken.py, line 2"),
        ("flexenv:Decision", "its maker=Decision raised TypeError"),
    ],
)
def test_a_name_that_gives_no_controller_says_why(mine, name, cause, tmp_path):
    (tmp_path / "broken.py").write_text("\nimport absent")
    with pytest.raises(InputError, match=cause):
        cost(name.format(mine))


CHAIN = [
    partial(wrappers.RescaleAction, min_action=np.float32(0), max_action=np.float32(1)),
    partial(wrappers.FrameStackObservation, stack_size=3),
    wrappers.FlattenObservation,
]


def wrapped(chain, **arguments):
    env = gym.make(f"flexenv/{TASK}", split="test", **arguments)
    for wrapper in chain:
        env = wrapper(env)
    return env


def by_hand(env, policy):
    found = []
    for episode in range(2):
        observation, ended = env.reset(seed=0, options={"episode": episode})[0], False
        first, state = True, None
        while not ended:
            action, state = policy(observation, state, np.array([first]), deterministic=True)
            observation, _, ended, _, info = env.step(action)
            first = False
        found.append(info["metrics"]["total_cost"])
    return found


@pytest.mark.parametrize(
    ("chain", "minutes"),
    [(CHAIN, None), (CHAIN, 180), ([partial(wrappers.MaxAndSkipObservation, skip=2)], None)],
)
def test_a_function_plays_behind_its_wrappers_as_in_a_loop(chain, minutes):
    def policy(observation):
        return np.abs(np.sin(40 * observation[5:9] + 30 * observation[-4:]))

    controllers = {"own": policy, "rule": "rule"}
    arguments = {"wrappers": chain, "decide_every_minutes": minutes}
    rows = flexenv.evaluate(TASK, controllers, episodes=2, **arguments).episodes
    env = wrapped(chain, decide_every_minutes=minutes)
    expected = by_hand(env, lambda seen, *_, **__: (policy(seen), None))
    assert rows.total_cost[rows.controller == "own"].tolist() == expected
    alone = cost("rule", decide_every_minutes=minutes)
    assert rows.total_cost[rows.controller == "rule"].tolist() == alone
    assert not rows.violations.any()


@pytest.mark.parametrize(
    ("kind", "policy", "chain", "action"),
    [
        ("stable_baselines3:PPO", "MlpPolicy", CHAIN, "units"),
        ("sb3_contrib:RecurrentPPO", "MlpLstmPolicy", [], "compact"),
    ],
)
def test_a_model_and_its_zip_play_as_in_a_loop(kind, policy, chain, action, tmp_path):
    module, name = kind.split(":")
    env = wrapped(chain, action=action)
    model = getattr(pytest.importorskip(module), name)(
        policy, env, n_steps=32, batch_size=32, seed=0
    )
    model.learn(32).save(tmp_path / "model.zip")
    expected = by_hand(env, model.predict)
    assert cost(model, wrappers={"own": chain} if chain else None) == expected
    assert cost(tmp_path / "model.zip", wrappers=chain) == expected
    if chain:
        with pytest.raises(InputError, match="give the same ones as `wrappers`"):
            cost(model)


def test_statistics_that_start_anew_are_warned_of(caplog):
    cost(steady, wrappers=wrappers.NormalizeObservation)
    assert "NormalizeObservation starts anew" in caplog.text


def spoiling(change):
    def spoil(env):
        def seen(observation):
            return change(observation) if observation[0] < 0.9 else observation

        return wrappers.TransformObservation(env, seen, env.observation_space)

    return spoil


@pytest.mark.parametrize(
    ("controller", "chain", "cause"),
    [
        (steady, spoiling(lambda seen: seen["time"]), "episode 0: step 2: wrappers=spoil raised"),
        (steady, spoiling(lambda seen: seen * np.nan), "step 2: wrappers=spoil returned NaN"),
        (
            steady,
            spoiling(lambda seen: seen[1:]),
            "step 2: wrappers=spoil returned an array of shape",
        ),
        (steady, partial(wrappers.TimeLimit, max_episode_steps=3), "ended the episode early"),
        (steady, lambda env: None, "must give a Gymnasium environment"),
        (steady, {"mine": CHAIN}, "unknown label in wrappers 'mine'"),
        ("ppo", CHAIN, "none of the controllers is one"),
    ],
)
def test_a_faulty_wrapper_is_named(controller, chain, cause):
    with pytest.raises(InputError, match=cause):
        cost(controller, wrappers=chain)
