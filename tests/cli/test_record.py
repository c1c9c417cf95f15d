"""`flexenv record` writes data sets that Minari opens and replays."""

import json

import minari
import numpy as np
import pytest
from support import FIXTURES

import flexenv
from flexenv.files import locked

SMALL = FIXTURES / "config-1" / "small.toml"


@pytest.fixture
def record(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))

    monkeypatch.chdir(tmp_path.parent)

    def run(*arguments, code=0):
        return cli("record", *arguments, "--out", tmp_path.name, "--json", code=code)

    return run


@pytest.mark.parametrize(
    ("task", "controller", "more"),
    [
        ("DeepPeak", "mpc", {"config": SMALL}),
        ("TightBalance-v1", "random", {"decide_every_minutes": 60, "seed": 3}),
        ("DeepPeak-v1", "ppo-units", {}),
    ],
)
def test_replaying_a_data_sets_actions_gives_its_rewards(record, task, controller, more):
    flags = [part for k, v in more.items() for part in (f"--{k.replace('_', '-')}", v)]
    printed = record(task, "--controller", controller, "--episodes", 2, "--jobs", 1, *flags)
    (name,) = minari.list_local_datasets()
    assert json.loads(printed.out)["dataset_id"] == name
    data = minari.load_dataset(name)
    env = data.recover_environment()
    assert env.action_space == data.action_space
    costs = flexenv.evaluate(
        task, controller, split="train", episodes=2, **more
    ).episodes.total_cost
    starts = data.storage.get_episode_metadata(range(2))
    for episode, start, cost in zip(data, starts, costs, strict=True):
        first, _ = env.reset(seed=int(start["seed"]), options=start["options"])
        seen, rewards, ended, *_ = zip(*map(env.step, episode.actions), strict=True)
        assert all(action in env.action_space for action in episode.actions)
        assert np.array_equal(episode.observations, [first, *seen])
        assert np.array_equal(episode.rewards, rewards)
        assert np.array_equal(episode.terminations, ended)
        assert episode.infos["cost"].sum() == pytest.approx(cost)


@pytest.mark.slow
def test_a_recording_resumes_and_loses_no_episode(record):
    def rewards(count, jobs):
        printed = record("DeepPeak", "--controller", "random", "--episodes", count, "--jobs", jobs)
        data = minari.load_dataset("DeepPeak-v0-random-train-v0")
        return printed.err, [episode.rewards.tolist() for episode in data]

    _, first = rewards(1, jobs=1)
    said, grown = rewards(3, jobs=2)
    assert "Resuming: 1" in said
    assert (len(grown), grown[:1]) == (3, first)
    assert rewards(2, jobs=1)[1] == grown


def test_what_cannot_be_recorded_is_named_and_nothing_is_overwritten(record, tmp_path):
    command = "DeepPeak", "--episodes", 1, "--controller"
    assert "nothing to record" in record(*command, "bound", code=2).err
    (theirs := tmp_path / "DeepPeak-v0-random-train-v0" / "data").mkdir(parents=True)
    assert "was not recorded here" in record(*command, "random", code=2).err
    assert theirs.exists()
    record(*command, "rule")
    assert "differs in config" in record(*command, "rule", "--config", SMALL, code=2).err
    with locked(tmp_path / ".runs" / "DeepPeak-v0-rule-train-v0"):
        assert "in use" in record(*command, "rule", code=2).err
