"""What users stored with a release opens, resumes and runs as it did.

tests/fixtures/README.md says how each fixture was made. None is ever made again.
"""

import json
import shutil
from dataclasses import fields
from importlib.metadata import version

import numpy as np
import pytest
from support import FIXTURES

import flexenv
from flexenv import Controller, Decision
from flexenv.agents.policy import Policy
from flexenv.scoring.store import Store

CONFIGS = FIXTURES / "config-1"
# The arguments of each stored training run, and its validation costs had nobody stopped it.
TRAININGS = {
    "ppo": (["--steps", 49152], [537374.68, 523599.83, 522451.57, 514030.41]),
    "sac": (
        ["--steps", 768, "--config", CONFIGS / "small.toml"],
        [20978.430, 21416.338, 21474.424, 21054.771],
    ),
}


def read(path):
    return json.loads(path.read_text("utf-8"))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def stored(tmp_path):
    """A copy of a fixture, as if it had been made beside the libraries that are installed now."""

    def copy(name):
        folder = shutil.copytree(FIXTURES / name, tmp_path / "stored")
        if (path := folder / "run.json").exists():
            run = read(path)
            run["packages"] |= {n: version(n) for n in run["packages"] if "flexenv" not in n}
            path.write_text(json.dumps(run))
        return folder

    return copy


class Again(Controller):
    """Asks for what a trajectory has applied."""

    def __init__(self, run):
        self.run = run

    def act(self, view):
        return Decision(**{f.name: getattr(self.run, f.name)[view.step] for f in fields(Decision)})


def columns(trajectory):
    for name, array in vars(trajectory).items():
        for field in array.dtype.names or [None]:
            yield (name, field), array if field is None else array[field]


@pytest.mark.parametrize("name", ["every-key", "from-files"])
def test_a_config_gives_the_episodes_that_it_gave(name):
    """Whatever a later release adds to a trajectory must be read from an old one as it was."""
    result = Store(CONFIGS / name).result()
    assert len(result.trajectories) == 2
    for (_, episode), then in result.trajectories.items():
        again = flexenv.evaluate(
            "TightBalance",
            {"again": Again(then)},
            config=CONFIGS / f"{name}.toml",
            split="all",
            episodes=[episode],
        )
        found = dict(columns(again.trajectories["again", episode]))
        assert found.keys() == dict(columns(then)).keys()
        for column, values in columns(then):
            np.testing.assert_allclose(found[column], values, 1e-6, 1e-6, err_msg=str(column))
        metrics = again.episodes.select_dtypes("number").drop(columns="decision_s").iloc[0]
        kept = result.episodes.set_index("episode", drop=False).loc[episode, metrics.index]
        assert metrics.to_dict() == pytest.approx(kept.to_dict(), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("name", ["every-key", "from-files"])
def test_a_result_folder_resumes_and_grows(cli, stored, name):
    folder = stored(f"config-1/{name}")
    before = contents(folder / "episodes")
    system = "--config", CONFIGS / f"{name}.toml", "--split", "all", "--episodes", 2
    printed = cli("bench", *system, "--controllers", "random,rule", "--jobs", 1, "--out", folder)
    assert "Resuming: 2" in printed.err
    assert before.items() < contents(folder / "episodes").items()
    assert not Store(folder).result().episodes.isna().any(axis=None)
    cli("report", folder)
    assert "0 violations in 4 trajectories" in (folder / "report.html").read_text("utf-8")


def test_a_result_folder_opens_whole(cli, stored):
    folder = stored("result-1")
    result = Store(folder).result()
    assert result.summary.total_cost.to_dict() == pytest.approx({"rule": 91142.75, "mpc": 85197.02})
    assert result.bounds.lower_bound.tolist() == pytest.approx([62214.11])
    cli("report", folder)
    assert "no violation" in (folder / "report.html").read_text("utf-8")


def test_a_study_folder_resumes_to_what_a_fresh_run_finds(cli, stored):
    folder, command = stored("study-1"), ("reproduce", "kim2017", "--jobs", 1, "--json")
    before = contents(folder / "episodes")
    resumed = json.loads(cli(*command, "--out", folder).out)
    assert before.items() <= contents(folder / "episodes").items()
    fresh = json.loads(cli(*command).out)
    for name, case in fresh["cases"].items():
        assert resumed["cases"][name]["total_cost"] == pytest.approx(case["total_cost"])
    assert [c["holds"] for c in resumed["claims"]] == [c["holds"] for c in fresh["claims"]]


def test_a_study_folder_has_every_case_that_its_findings_name():
    store, cases = (
        Store(FIXTURES / "study-1"),
        read(FIXTURES / "study-1" / "findings.json")["cases"],
    )
    assert len(cases) == 7
    for name, case in cases.items():
        outcome = store.load((name, 0))
        assert outcome.trajectory.ledger["total_cost"].sum() == pytest.approx(case["total_cost"])
        assert outcome.traces["nodal_price"].shape == (4, 5)


def test_a_policy_file_acts_as_it_did():
    path = FIXTURES / "policy-1.npz"
    assert Policy.load(path).about["task"] == "flexenv/DeepPeak-v0"
    cost = flexenv.evaluate("DeepPeak", path, episodes=1).summary.total_cost.item()
    assert cost == pytest.approx(539827.49)


@pytest.mark.parametrize(
    ("name", "config"), [("ppo-finished", None), ("sac-stopped", CONFIGS / "small.toml")]
)
def test_a_training_folders_policy_and_model_cost_what_they_did(name, config):
    folder = FIXTURES / "training-1" / name
    files = {file: folder / file for file in ("policy.npz", "model.zip")}
    result = flexenv.evaluate("DeepPeak", files, config=config, split="validation")
    then = read(folder / "training.json")["validation_cost"]
    assert result.summary.total_cost.tolist() == pytest.approx([then] * 2, rel=1e-4)


def test_a_finished_training_is_recognised_and_left_alone(cli, stored):
    folder, (arguments, costs) = stored("training-1/ppo-finished"), TRAININGS["ppo"]
    before = contents(folder)
    summary = json.loads(cli("train", "DeepPeak", *arguments, "--out", folder, "--json").out)
    assert summary["validation_cost"] == pytest.approx(costs[-1])
    assert contents(folder) == before


@pytest.mark.parametrize("algo", TRAININGS)
def test_a_stopped_training_ends_as_it_would_have(cli, stored, algo):
    folder, (arguments, costs) = stored(f"training-1/{algo}-stopped"), TRAININGS[algo]
    printed = cli("train", "DeepPeak", "--algo", algo, *arguments, "--out", folder)
    assert printed.err.count("per validation episode") == 2  # of four stages
    record = read(folder / "training.json")
    assert record["finished"]
    found = [stage["validation_cost"] for stage in record["history"]]
    assert found == pytest.approx(
        costs, rel=2e-3
    )  # processors and torch's builds round differently
    assert record["validation_cost"] == min(found)
