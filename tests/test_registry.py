"""Tasks are data, and what was tuned for one is not handed to another system."""

import json
from dataclasses import fields
from importlib.resources import files
from inspect import signature

import gymnasium as gym
import pytest
from support import FIXTURES, tiny, unit

import flexenv
from flexenv import registry
from flexenv.agents.sb3 import NativeVecEnv
from flexenv.agents.settings import load_settings
from flexenv.baselines.schemes.tuning import Tuning
from flexenv.loading.config import load_config
from flexenv.registry import ADAPTED, SCHEMES, TASKS, find_task, mention_revision
from flexenv.scoring.evaluation import Evaluation

OWN = FIXTURES / "config-1" / "small.toml"


def tuning_on(task, config=None):
    return (
        Evaluation(task, "mpc", config, "all", 1, 0, flexenv.SolverOptions()).actors["mpc"].tuning
    )


def test_a_bare_name_is_v0():
    names = ("DeepPeak", "DeepPeak-v0", "DeepPeak-v1", "flexenv/DeepPeak-v1")
    assert [find_task(name).config for name in names] == ["rts26", "rts26", "rts26-v1", "rts26-v1"]


def test_a_task_with_one_version_is_found_by_its_bare_name_without_a_note(caplog):
    mention_revision("MultiTimescale")
    assert find_task("MultiTimescale").id == "flexenv/MultiTimescale-v1"
    assert not caplog.messages


def test_every_setting_of_a_scheme_is_one_that_it_takes(task):
    for name in task.settings.keys() & task.controllers.keys():
        assert {*task.settings[name]} <= {*signature(task.controllers[name].load()).parameters}


def test_an_environment_finds_the_task_of_its_system(task):
    variant = load_config({"extends": task.config, "prices": {"shed_per_mwh": 4321}})
    assert registry.nearest_task(variant).id == task.id


def test_a_task_states_all_of_its_settings(task):
    """So a change to the defaults changes no task."""
    assert [*task.settings["tuning"], "extend"] == [field.name for field in fields(Tuning)]
    assert set(task.bench) <= set(task.controllers)
    assert (files("flexenv.configs") / "training" / task.training).is_file()


def test_every_scheme_belongs_to_a_task():
    assert {name for task in TASKS.values() for name in task.schemes} == set(SCHEMES)
    assert {name for task in TASKS.values() for name in task.adapted} == set(ADAPTED)


def test_a_variant_keeps_its_tasks_tuning_and_another_system_gets_the_defaults(task):
    tuned = Tuning(**task.settings["tuning"])
    variant = {"extends": task.config, "prices": {"shed_per_mwh": 4321}}
    assert tuning_on(task.id) == tuning_on(task.id, variant) == tuned != Tuning()
    assert tuning_on(task.id, tiny([50, 60], [unit(on_at=50)])) == Tuning()


@pytest.mark.parametrize(
    ("config", "tuned"), [("rts24-v1", True), ("rts73", False), ("ieee118", False)]
)
def test_a_registered_system_is_tuned_only_if_it_is_its_tasks(monkeypatch, config, tuned):
    monkeypatch.setattr(registry, "_VARIANTS", {})
    flexenv.register("lab/Mine-v0", config)
    del gym.registry["lab/Mine-v0"]
    wanted = TASKS["TightBalance"].settings["tuning"] if tuned else {}
    assert tuning_on("lab/Mine-v0") == Tuning(**wanted)


def test_another_system_trains_with_the_shared_settings(cli, tmp_path):
    cli("train", "--config", OWN, "--steps", 64, "--out", tmp_path)
    settings = json.loads((tmp_path / "training.json").read_text("utf-8"))["settings"]
    assert settings["zero_knobs"]
    assert not load_settings(TASKS["TightBalance"], "ppo").zero_knobs


@pytest.mark.parametrize(
    ("name", "said"),
    [
        (None, "TightBalance-v1"),
        ("DeepPeak", "DeepPeak-v1"),
        ("DeepPeak-v0", ""),
        ("DeepPeak-v1", ""),
    ],
)
def test_a_task_without_a_version_says_in_one_line_that_there_is_a_later_one(
    cli, caplog, monkeypatch, name, said
):
    monkeypatch.setattr(registry, "_VARIANTS", {})
    monkeypatch.setattr(gym, "register", lambda *_, **__: None)
    uses = [lambda: cli("bench", *[name] * bool(name), "--controllers", "rule", "--episodes", 1)]
    if name:
        uses += [lambda: flexenv.evaluate(name, "rule", episodes=1), lambda: NativeVecEnv(name, 1)]
        uses += [lambda: flexenv.register("lab/Noted-v0", "rts26", like=name)]
    for use in uses:
        mention_revision.cache_clear()
        caplog.clear()
        use()
        use()
        lines = [line for line in caplog.messages if "-v1" in line]
        assert len(lines) == bool(said)
        assert said in "".join(lines)
