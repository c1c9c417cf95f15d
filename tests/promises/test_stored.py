"""What users stored with a release opens, resumes and runs as it did.

tests/fixtures/README.md says how each fixture was made. None is ever made again.
"""

import gzip
import json
import shutil
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from importlib.metadata import version

import minari
import numpy as np
import pandas as pd
import pytest
from numpy.lib.recfunctions import repack_fields
from support import FIXTURES

import flexenv
from flexenv import Controller, Decision, SolverOptions
from flexenv.agents.policy import Policy
from flexenv.agents.settings import load_settings
from flexenv.baselines.schemes.tuning import Tuning
from flexenv.loading.config import load_config
from flexenv.registry import STUDIES, TASKS
from flexenv.scoring.audit import audit
from flexenv.scoring.evaluation import Evaluation
from flexenv.scoring.identity import as_record, differences
from flexenv.scoring.references import References, fingerprint
from flexenv.scoring.rollout import solver_metrics
from flexenv.scoring.scores import beside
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
RELEASES = {
    n: json.loads(gzip.decompress((FIXTURES / f"presets-{n}.json.gz").read_bytes())) for n in (1, 2)
}
NEW_KEYS = FIXTURES / "config-2" / "new-keys.toml"


def each_released(part):
    cases = [(n, name) for n, release in RELEASES.items() for name in release.get(part, ())]
    return pytest.mark.parametrize(("release", "name"), cases)


def read(path):
    return json.loads(path.read_text("utf-8"))


@contextmanager
def editing(path):
    content = read(path)
    yield content
    path.write_text(json.dumps(content))


def grow(cli, folder, name="every-key", code=0):
    """Add the rule to a copy of one of the configs' result folders."""
    system = "--config", CONFIGS / f"{name}.toml", "--split", "all", "--episodes", 2
    controllers = "--controllers", "random,rule", "--jobs", 1
    return cli("bench", *system, *controllers, "--out", folder, code=code)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def stored(tmp_path):
    """A copy of a fixture, as if it had been made beside the libraries that are installed now."""

    def copy(name):
        folder = shutil.copytree(FIXTURES / name, tmp_path / "stored")
        for path in folder.rglob("run.json"):
            with editing(path) as run:
                run["packages"] |= {n: version(n) for n in run["packages"] if "flexenv" not in n}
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


@pytest.mark.parametrize(
    ("config", "folder", "runs"),
    [
        (CONFIGS / "every-key.toml", CONFIGS / "every-key", 2),
        (CONFIGS / "from-files.toml", CONFIGS / "from-files", 2),
        (NEW_KEYS, FIXTURES / "result-2", 6),
    ],
    ids=["every-key", "from-files", "new-keys"],
)
def test_a_config_gives_the_episodes_that_it_gave(config, folder, runs):
    """Whatever a later release adds to a trajectory must be read from an old one as it was."""
    result = Store(folder).result()
    assert len(result.trajectories) == runs
    for (label, episode), then in result.trajectories.items():
        again = flexenv.evaluate(
            "TightBalance", {"again": Again(then)}, config=config, split="all", episodes=[episode]
        )
        found = dict(columns(again.trajectories["again", episode]))
        assert found.keys() == dict(columns(then)).keys()
        for column, values in columns(then):
            np.testing.assert_allclose(found[column], values, 1e-6, 1e-6, err_msg=str(column))
        of_the_controller = ["decision_s", *solver_metrics([])]
        metrics = again.episodes.select_dtypes("number").drop(columns=of_the_controller).iloc[0]
        rows = result.episodes.set_index(["controller", "episode"], drop=False)
        kept = rows.loc[(label, episode), metrics.index]
        assert metrics.to_dict() == pytest.approx(kept.to_dict(), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("name", ["every-key", "from-files"])
def test_a_result_folder_resumes_and_grows(cli, stored, name):
    folder = stored(f"config-1/{name}")
    before = contents(folder / "episodes")
    assert "Resuming: 2" in grow(cli, folder, name).err
    assert before.items() < contents(folder / "episodes").items()
    assert not Store(folder).result().episodes.isna().any(axis=None)
    cli("report", folder)
    assert "0 violations in 4 trajectories" in (folder / "report.html").read_text("utf-8")


@each_released("presets")
def test_a_released_preset_is_the_config_that_users_folders_hold(release, name):
    assert differences(RELEASES[release]["presets"], {name: load_config(name)}) == []


@each_released("training")
def test_a_released_task_trains_with_the_settings_that_users_folders_hold(release, name):
    then = RELEASES[release]["training"][name]
    kinds = {"ppo": ["ppo"], "sac": ["sac"], "units": ["ppo", "units"]}
    assert (
        differences(then, {kind: load_settings(TASKS[name], *kinds[kind]) for kind in then}) == []
    )


@each_released("mpc")
def test_a_released_task_has_the_controllers_that_it_had(release, name):
    bench, tuning, digests = (RELEASES[release][part][name] for part in ("bench", "mpc", "digests"))
    actors = Evaluation(name, ["mpc", *digests], None, "test", 1, 0, SolverOptions()).actors
    assert list(TASKS[name].bench) == bench
    # The fields' names are internal, and those that came later must be at their defaults.
    assert actors["mpc"].tuning == Tuning(*tuning.values())
    assert {label: actors[label].digest for label in digests} == digests


def test_a_folder_from_before_a_key_existed_is_the_same_run(cli, stored):
    folder = stored("config-1/every-key")
    with editing(folder / "run.json") as run:
        del run["solver"]["time_limit_s"], run["config"]["fleet"], run["config"]["solar"]
        del run["config"]["units"][1]["must_run"], run["config"]["forecast"]["method"]
        run["config"] |= {"description": "worded otherwise", "notes": ["and noted otherwise"]}
    assert "Resuming: 2" in grow(cli, folder).err
    assert read(folder / "run.json")["config"] == run["config"]


def test_a_training_from_before_a_key_existed_is_the_same_run(cli, stored):
    folder = stored("training-1/ppo-finished")
    with editing(folder / "training.json") as record:
        del record["settings"]["noise_decay"], record["config"]["urc"]
    assert "$514,030" in cli("train", "DeepPeak", *TRAININGS["ppo"][0], "--out", folder).out


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda run: run["config"].pop("urc"), "config"),  # which the config sets, off its default
        (lambda run: run["config"]["prices"].update(urc=51), "config"),
        (lambda run: run["config"].update(from_a_later_release=1), "config"),
        (lambda run: run["solver"].update(from_a_later_release=1), "solver"),
        (lambda run: run["packages"].update(highspy="0.1"), "highspy"),
        (lambda run: run["controllers"].update(random="sha256:0"), "random"),
    ],
)
def test_a_folder_that_really_differs_is_refused_and_left_alone(cli, stored, change, cause):
    folder = stored("config-1/every-key")
    with editing(folder / "run.json") as run:
        change(run)
    before = contents(folder)
    assert f"different run (it differs in {cause})" in grow(cli, folder, code=2).err
    assert contents(folder) == before


def test_tables_in_another_order_are_another_config():
    config = load_config(CONFIGS / "every-key.toml")
    turned = config.model_copy(update={"storage": dict(reversed(config.storage.items()))})
    assert differences(as_record({"config": config}), {"config": turned}) == ["config"]


def test_a_setting_that_came_later_differs_only_off_its_default():
    @dataclass(frozen=True)
    class Later(SolverOptions):
        threads: int = 1

    record = as_record({"solver": SolverOptions()})
    assert differences(record, {"solver": Later()}) == []
    assert differences(record, {"solver": Later(threads=2)}) == ["solver"]


def test_an_episode_from_before_a_ledger_line_existed_has_it_at_zero(cli, stored):
    folder = stored("config-1/every-key")
    path, whole = folder / "episodes" / "random-0.npz", Store(folder).load(("random", 0))
    assert whole.metrics["surplus_cost"] == 0
    with np.load(path) as file:
        arrays = dict(file)
    kept = [line for line in reversed(arrays["ledger"].dtype.names) if line != "surplus_cost"]
    metrics = {name: value for name, value in whole.metrics.items() if name != "surplus_cost"}
    earlier = {"ledger": repack_fields(arrays["ledger"][kept]), "metrics": json.dumps(metrics)}
    np.savez(path, **arrays | earlier)

    found = Store(folder).load(("random", 0))
    assert found.metrics == whole.metrics
    assert found.trajectory.ledger.tolist() == whole.trajectory.ledger.tolist()
    assert audit(Store(folder).config(), found.trajectory) == []


def test_adding_to_another_releases_folder_is_said_and_recorded(cli, stored, caplog):
    folder = stored("config-1/every-key")
    grow(cli, folder)
    assert f"begun by flexenv 0.1.0, and {flexenv.__version__} adds to it" in caplog.text
    cli("report", folder)
    page = (folder / "report.html").read_text("utf-8")
    assert "flexenv-dispatch 0.1.0" in page
    assert f"continued by flexenv {flexenv.__version__}" in page
    caplog.clear()
    grow(cli, folder)
    assert "begun by" not in caplog.text  # nothing was left to add


def test_a_result_folder_opens_whole(cli, stored):
    folder = stored("result-1")
    result = Store(folder).result()
    assert result.summary.total_cost.to_dict() == pytest.approx({"rule": 91142.75, "mpc": 85197.02})
    assert result.bounds.lower_bound.tolist() == pytest.approx([62214.11])
    cli("report", folder)
    assert "no violation" in (folder / "report.html").read_text("utf-8")


def test_a_folder_with_outages_hydro_and_trade_opens_and_grows(cli, stored):
    folder = stored("result-2")
    result, before = Store(folder).result(), contents(folder / "episodes")
    then = pd.read_csv(folder / "episodes.csv")
    pd.testing.assert_frame_equal(result.episodes[then.columns], then)
    assert result.episodes[["outages", "hydro_mwh", "export_mwh"]].all(axis=None)
    assert result.bounds.lower_bound.tolist() == pytest.approx([7797.32, 4635.94], abs=0.01)

    system = "--config", NEW_KEYS, "--split", "all", "--episodes", 3, "--jobs", 1
    printed = cli("bench", *system, "--controllers", "rule,mpc,bound", "--out", folder)
    assert "Resuming: 6" in printed.err
    assert before.items() < contents(folder / "episodes").items()
    cli("report", folder, "--compare", "rule,mpc")
    assert "0 violations in 8 trajectories" in (folder / "report.html").read_text("utf-8")


def test_a_data_set_replays_and_grows(cli, stored):
    root = stored("minari-1")

    def replayed():
        data = minari.MinariDataset(root / "DeepPeak-v1-mpc-train-v0" / "data")
        env, returns = data.recover_environment(), []
        metadata = data.storage.get_episode_metadata(data.episode_indices)
        for episode, about in zip(data, metadata, strict=True):
            env.reset(seed=int(about["seed"]), options=about["options"])
            seen, rewards, *_ = zip(*map(env.step, episode.actions), strict=True)
            np.testing.assert_allclose(seen, episode.observations[1:], atol=1e-6)
            np.testing.assert_allclose(rewards, episode.rewards, rtol=1e-9)
            returns.append(sum(rewards))
        return returns

    then = replayed()
    assert len(then) == 2
    printed = cli("record", "DeepPeak-v1", "--episodes", 3, "--jobs", 1, "--out", root)
    assert "Resuming: 2" in printed.err
    *kept, _ = replayed()
    assert kept == pytest.approx(then, rel=1e-6)


def test_stored_references_open_and_score_as_they_did(monkeypatch):
    monkeypatch.setattr("flexenv.scoring.references._folder", lambda: FIXTURES / "references-1")
    references = References.load("RampCycling-v1")
    assert references.about["fingerprint"] == fingerprint(load_config("luo16-v1"))
    assert len(references.result.bounds) == 10
    scores = {"rule": 0, "constant": 49.3, "ppo": 70.58, "mpc": 100, "luo": -341.749}
    assert beside(references).summary.score.to_dict() == pytest.approx(scores, abs=1e-3)


def test_a_study_folder_resumes_to_what_a_fresh_run_finds(cli, stored):
    folder, command = stored("study-1"), ("reproduce", "kim2017", "--jobs", 1, "--json")
    before = contents(folder / "episodes")
    resumed = json.loads(cli(*command, "--out", folder).out)
    assert before.items() <= contents(folder / "episodes").items()
    fresh = json.loads(cli(*command).out)
    for name, case in fresh["cases"].items():
        assert resumed["cases"][name]["total_cost"] == pytest.approx(case["total_cost"])
    assert [c["holds"] for c in resumed["claims"]] == [c["holds"] for c in fresh["claims"]]


def test_a_revised_study_leaves_the_earlier_results_and_reuses_none(cli, stored, monkeypatch):
    folder = stored("study-1")
    before = contents(folder)
    monkeypatch.setitem(STUDIES, "kim2017", replace(STUDIES["kim2017"], revision=99))
    command = "reproduce", "kim2017", "--jobs", 1, "--out", folder
    printed = cli(*command).err
    assert "cases 9/9" in printed
    assert f"are in {folder / 'revision-99'}" in printed
    assert before.items() < contents(folder).items()
    assert "cases" not in cli(*command).err
    assert "differs in study" in cli("reproduce", "che2019", "--out", folder, code=2).err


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


@pytest.mark.parametrize(
    ("name", "task", "cost"),
    [("policy-1", "DeepPeak-v0", 539827.49), ("policy-2", "DeepPeak-v1", 1393925.71)],
)
def test_a_policy_file_acts_as_it_did(name, task, cost):
    path = FIXTURES / f"{name}.npz"
    assert Policy.load(path).about["task"] == f"flexenv/{task}"
    assert flexenv.evaluate(task, path, episodes=1).summary.total_cost.item() == pytest.approx(cost)


@pytest.mark.parametrize(
    ("name", "config"),
    [
        ("training-1/ppo-finished", None),
        ("training-1/sac-stopped", CONFIGS / "small.toml"),
        ("training-2/units-stopped", "rts26-v1"),
    ],
)
def test_a_training_folders_policy_and_model_cost_what_they_did(name, config):
    folder = FIXTURES / name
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


def test_a_stopped_training_of_units_goes_on_without_its_teacher(cli, stored):
    folder = stored("training-2/units-stopped")
    lessons = contents(folder / "teacher")
    assert len(Store(folder / "teacher").result().trajectories) == 2
    teacher = "--action", "units", "--imitate", "mpc", "--imitate-episodes", 2
    printed = cli("train", "DeepPeak-v1", *teacher, "--steps", 24576, "--out", folder)
    assert printed.err.count("per validation episode") == 2  # of four stages
    found = [stage["validation_cost"] for stage in read(folder / "training.json")["history"]]
    assert found[:3] == pytest.approx([641313.83, 1248677.49, 1027212.28])
    # Another processor's rounding can tip a unit's start, so this is looser than for knobs.
    assert found[3:] == pytest.approx([922044.45, 852435.28], rel=0.03)
    assert contents(folder / "teacher") == lessons
