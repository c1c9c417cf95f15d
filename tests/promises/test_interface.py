"""What docs/api.md promises: names, and each ID's behaviour. test_stored.py has users' files."""

import inspect
import json
import re
import tomllib
from pkgutil import resolve_name

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest
from interface import NAMES, interface
from support import FIXTURES, ROOT

import flexenv
from flexenv.baselines import model


def record(id, action):
    """The spaces, and an episode under actions that depend on no random generator."""
    env = gym.make(id, action=action).unwrapped
    first, info = env.reset(seed=7)
    knobs = np.arange(env.action_space.shape[0])
    steps = [env.step(0.6 * np.sin(0.3 * t + 1.7 * knobs)) for t in range(env.config.time.steps)]
    about = env.action_space, env.observation_space, env.action_slices, env.observation_slices
    boxes = [(box.shape, box.dtype.name, box.low.min(), box.high.max()) for box in about[:2]]
    slices = [{name: (at.start, at.stop) for name, at in part.items()} for part in about[2:]]
    return {
        "spaces": np.array(f"{[tuple(map(str, box)) for box in boxes]} {slices}"),
        "episode": np.array(info["episode_index"]),
        "observations": np.array([first, steps[len(steps) // 2][0], steps[-1][0]]),
        "rewards": np.array([step[1] for step in steps]),
    }


@pytest.mark.parametrize("action", ["compact", "full"])
def test_an_id_keeps_its_spaces_and_its_trajectory(task, action):
    found = record(task.id, action)
    own, with_others = (
        FIXTURES / f"{name}.npz" for name in (task.name, task.id.rpartition("-")[2])
    )
    with np.load(own if own.exists() else with_others) as pinned:
        assert found.pop("spaces") == pinned[f"{task.name} {action} spaces"]
        for name, values in found.items():
            np.testing.assert_allclose(values, pinned[f"{task.name} {action} {name}"], 1e-5, 1e-6)


@pytest.mark.parametrize("release", [1, 2])
def test_every_released_name_argument_and_flag_is_still_there(release):
    now = interface()
    released = json.loads((FIXTURES / f"interface-{release}.json").read_text("utf-8"))
    lost = {part: set(names) - set(now[part]) for part, names in released.items()}
    assert {part: names for part, names in lost.items() if names} == {}


def test_the_released_name_of_is_interruptible_is_a_field_like_any_other():
    env = gym.make("flexenv/DeepPeak-v1").unwrapped
    env.reset(seed=0)
    units = env.view().plant.units
    table = pd.DataFrame(units[["is_interruptible", "demand"]])
    assert table.demand.tolist() == table.is_interruptible.tolist() == [False] * 26 + [True] * 3


GIVEN = {  # what users are handed, or reach through Gymnasium
    "flexenv.envs.single": "DispatchEnv DispatchEnv.reset DispatchEnv.step",
    "flexenv.envs.vector": "DispatchVectorEnv DispatchVectorEnv.reset DispatchVectorEnv.step",
    "flexenv.scoring.result": "Result.ranking Result.to_json Result.to_markdown Result.to_latex",
    "flexenv.baselines.model.plan": "Plan.decision",
    "flexenv.readers.series": "Readout.column",
}


@pytest.mark.parametrize(
    "target",
    [f"{at}:{name}" for at, names in [*NAMES.items(), *GIVEN.items()] for name in names.split()],
)
def test_help_explains_every_public_argument(target):
    thing = resolve_name(target)
    if thing is flexenv.View:  # users make none, and read the fields that the API page lists
        table = (ROOT / "docs" / "api.md").read_text("utf-8").split("| Fields |")[1].split("##")[0]
        names = re.findall(r"`(\w+)`", " ".join(re.findall(r"^\| (.*?) \|", table, re.MULTILINE)))
        assert "load_mw" in names
    elif inspect.isclass(thing) and issubclass(thing, Exception):
        names = []
    else:
        names = inspect.signature(thing).parameters
    assert thing.__doc__
    assert {*names} - {"self", *re.findall(r"^ +(\w+): \S", thing.__doc__, re.MULTILINE)} == set()


def test_the_wheel_lists_every_package():
    """An editable install finds those that are missing, so no other quick test would notice."""
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]
    found = {
        ".".join([package, *path.parent.relative_to(ROOT / folder).parts])
        for package, folder in listed["package-dir"].items()
        for path in (ROOT / folder).rglob("__init__.py")
    }
    assert found == set(listed["packages"])


def test_the_api_page_names_all_that_is_exported():
    named = set(re.findall(r"`(\w+)", (ROOT / "docs" / "api.md").read_text("utf-8")))
    assert {*flexenv.__all__, *model.__all__} <= named


def test_an_environments_page_has_its_sizes_and_controllers(task):
    page = (ROOT / "docs" / "environments" / f"{task.family}.md").read_text("utf-8")
    env, full = (gym.make(task.id, action=action).unwrapped for action in ("compact", "full"))
    for space in (env.observation_space, env.action_space, full.action_space):
        assert f"`{space}`" in " ".join(page.split())
    assert {*env.action_slices, *task.controllers} <= set(re.findall(r"`([\w-]+)`", page))
