"""`flexenv record` writes data sets that Minari opens and replays."""

import json

import minari
import numpy as np
import pytest
from gymnasium.spaces import MultiBinary
from support import FIXTURES, SHORT

import flexenv
from flexenv.errors import SolverError
from flexenv.files import locked
from flexenv.registry import TASKS
from flexenv.scoring.evaluation import Job
from flexenv.scoring.references import References

SMALL = FIXTURES / "config-1" / "small.toml"
TWO = "--episodes", 2, "--jobs", 1
RANDOM = "--controller", "random", "--no-references"


@pytest.fixture
def record(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))

    monkeypatch.chdir(tmp_path.parent)

    def run(*arguments, code=0):
        return cli("record", *arguments, "--out", tmp_path.name, "--json", code=code)

    return run


@pytest.fixture
def ran(monkeypatch):
    """The controller and episode of each run."""
    keys, call = [], Job.__call__
    monkeypatch.setattr(Job, "__call__", lambda job: keys.append(job.key) or call(job))
    return keys


@pytest.fixture
def short(tmp_path_factory):
    """A task's short config, as a file."""

    def inline(value):
        if isinstance(value, dict):
            return "{" + ", ".join(f'"{k}" = {inline(v)}' for k, v in value.items()) + "}"
        return (
            f"[{', '.join(map(inline, value))}]" if isinstance(value, list) else json.dumps(value)
        )

    def write(task, **more):
        path = tmp_path_factory.mktemp("config") / "short.toml"
        config = {"extends": TASKS[task].config, **SHORT[task], **more}
        path.write_text("\n".join(f"{key} = {inline(value)}" for key, value in config.items()))
        return path

    return write


def opened(printed):
    return minari.load_dataset(json.loads(printed.out)["dataset_id"])


def returns(data):
    return np.array([episode.rewards.sum() for episode in data])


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
    printed = record(task, "--controller", controller, *TWO, *flags, "--no-references")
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
        printed = record("DeepPeak", *RANDOM, "--episodes", count, "--jobs", jobs)
        data = minari.load_dataset("DeepPeak-v0-random-train-v0")
        return printed.err, [episode.rewards.tolist() for episode in data]

    _, first = rewards(1, jobs=1)
    said, grown = rewards(3, jobs=2)
    assert "Resuming: 1" in said
    assert (len(grown), grown[:1]) == (3, first)
    assert rewards(2, jobs=1)[1] == grown


def test_what_cannot_be_recorded_is_named_and_nothing_is_overwritten(record, tmp_path):
    command = "DeepPeak", "--episodes", 1, "--no-references", "--controller"
    assert "nothing to record" in record(*command, "bound", code=2).err
    (theirs := tmp_path / "DeepPeak-v0-random-train-v0" / "data").mkdir(parents=True)
    assert "was not recorded here" in record(*command, "random", code=2).err
    assert theirs.exists()
    record(*command, "rule")
    assert "differs in config" in record(*command, "rule", "--config", SMALL, code=2).err
    with locked(tmp_path / ".runs" / "DeepPeak-v0-rule-train-v0"):
        assert "in use" in record(*command, "rule", code=2).err


def test_rule_scores_0_and_mpc_1_and_no_episode_is_run_twice(record, short, ran):
    common = "DeepPeak-v1", "--config", short("DeepPeak-v1", reward_per_dollar=0.01), "--seed", 3
    first = record(*common, *TWO, "--controller", "random")
    assert "reference scores, mpc runs on the same episodes. --no-references" in first.err
    for controller, score in (("rule", 0), ("mpc", 1)):
        own = opened(record(*common, *TWO, "--controller", controller))
        for data in (own, opened(first)):
            found = minari.get_normalized_score(data, returns(own)).mean()
            assert found == pytest.approx(score, abs=1e-6)
    grown = opened(record(*common, "--episodes", 3, "--jobs", 1))
    assert minari.get_normalized_score(grown, returns(grown)).mean() == pytest.approx(1)
    fewer = record(*common, "--episodes", 1, "--jobs", 1)
    assert opened(fewer).storage.metadata == grown.storage.metadata
    assert "runs on" not in fewer.err
    assert len(ran) == len({*ran}) == 2 + 3 + 3


def test_another_configs_episodes_are_not_taken_for_references(record, short, ran):
    for controller, hour in (("random", 2), ("constant", 3)):
        config = short("DeepPeak-v1", time={"start_hour": hour, "episode_hours": 2})
        record("DeepPeak-v1", "--config", config, *TWO, "--controller", controller)
    assert ran.count(("mpc", 0)) == 2


def test_the_test_split_takes_its_scores_from_the_stored_references(record, ran):
    printed = record("DeepPeak-v1", "--controller", "random", "--split", "test", *TWO)
    assert {label for label, _ in ran} == {"random"}
    rows = References.load("DeepPeak-v1").result.episodes.query("episode < 2")
    expected = -1e-4 * rows.groupby("controller").total_cost.mean()[["rule", "mpc"]].to_numpy()
    assert minari.get_normalized_score(opened(printed), expected) == pytest.approx([0, 1])


def test_there_are_no_scores_if_they_are_skipped_or_would_mislead(record, ran, tmp_path_factory):
    def unscored(*more):
        printed = record("DeepPeak", "--config", config, "--controller", "random", *TWO, *more)
        with pytest.raises(ValueError, match="Reference score not provided"):
            minari.get_normalized_score(opened(printed), np.zeros(1))
        return printed.err

    config = tmp_path_factory.mktemp("config") / "no-choice.toml"  # so mpc can only equal rule
    config.write_text(SMALL.read_text().replace("storage.battery", "#"))
    assert "reference" not in unscored("--no-references")
    assert {label for label, _ in ran} == {"random"}
    assert "is not cheaper than rule" in unscored()


def test_a_reference_that_cannot_be_solved_leaves_the_data_set(record, monkeypatch):
    def fail(*_):
        raise SolverError("no solution")

    monkeypatch.setattr("flexenv.baselines.schemes.mpc.Mpc.act", fail)
    printed = record("DeepPeak", "--config", SMALL, "--controller", "random", *TWO)
    assert "no reference scores: controller 'mpc', episode 0: step 0: no solution" in printed.err
    assert len(opened(printed)) == 2


@pytest.mark.parametrize(
    ("task", "controller"), [("MultiTimescale-v1", "mpc"), ("DeepPeak-v1", "che")]
)
def test_commit_actions_keep_to_the_masks_and_give_their_rewards(record, short, task, controller):
    common = task, "--config", short(task), "--controller", controller, *TWO
    printed = record(*common, "--action", "commit")
    data, full = opened(printed), opened(record(*common))
    assert data.id == f"{task}-{controller}-commit-train-v0"
    env = data.recover_environment()
    assert data.action_space == MultiBinary(len(env.unwrapped.config.switched()))
    for number, episode in enumerate(data):
        seen, _ = env.reset(seed=0, options={"episode": number})
        for step, action in enumerate(episode.actions):
            masks = env.unwrapped.action_masks()
            assert np.array_equal(episode.observations[step], seen)
            assert np.array_equal(episode.infos["action_masks"][step], masks)
            assert action in env.action_space
            assert masks.reshape(-1, 2)[np.arange(len(action)), action].all()
            seen, reward, *_ = env.step(action)
            assert reward == episode.rewards[step]
        # In the first step, the MILP has seen the same state in both.
        assert np.array_equal(episode.actions[0], full[number].actions[0][: len(action)] > 0)
    ratio = json.loads(printed.out)["cost_over_full"]
    expected = pytest.approx(returns(data).sum() / returns(full).sum())
    assert ratio == {"value": expected, "low": None, "high": None}


def test_commit_actions_carry_orders_ahead_and_interruptions(cli, tmp_path, monkeypatch):
    (config := tmp_path / "peak.toml").write_text("""
        time = { step_minutes = 60, episode_hours = 6 }
        load.actual_mw = [80, 80, 80, 180, 210, 180]
        forecast.method = "perfect"
        prices = { shed_per_mwh = 1000, surplus_per_mwh = 500 }
        interruptible.mill = { max_mw = 20, longest_hours = 1, calls = 1, compensation.linear = 90 }
        [[units]]
        name = "base"
        max_mw = 100
        cost.linear = 10
        initial = { online = true, output_mw = 80, hours = 9 }
        [[units]]
        name = "late"
        min_mw = 20
        max_mw = 100
        start_notice_hours = 2
        cost.linear = 30
        initial = { online = false, hours = 9 }
    """)
    options = "--config", config, "--split", "all", "--action", "commit", "--jobs", 1
    printed = cli("record", "DeepPeak", *options, "--out", tmp_path / "data")
    assert "cost +0.0% against mpc's full actions" in printed.out
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path / "data"))
    (episode,) = minari.load_dataset("DeepPeak-v0-mpc-commit-all-v0")
    assert episode.actions[:, 1].tolist() == [0, 1, 1, 1, 1, 1]
    assert episode.actions[4, 2] == episode.actions[:, 2].sum() == 1
    assert episode.infos["cost"].sum() == pytest.approx(540 * 10 + 260 * 30 + 10 * 90)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("ZonalRamp-v1", "--action", "commit"), "every unit of this system must run"),
        (("DeepPeak-v1", "--action", "units"), "must be commit"),
        (("DeepPeak-v1", "--action", "commit", "--controller", "rule"), "rule gives compact"),
        (("DeepPeak-v1", "--action", "commit", "--decide-every-minutes", 120), "in every step"),
    ],
)
def test_commit_actions_are_refused_where_they_mean_nothing(record, tmp_path, arguments, cause):
    assert cause in record(*arguments, code=2).err
    assert not [*tmp_path.iterdir()]
