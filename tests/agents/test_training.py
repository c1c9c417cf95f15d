"""Training, and policies as plain arrays."""

import json
import shutil
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import stable_baselines3 as sb3
from support import FIXTURES

import flexenv
from flexenv import InputError
from flexenv.agents.policy import Policy, mean_cost
from flexenv.agents.selection import rule_cost, with_idle_knobs_zeroed
from flexenv.agents.training import plan_runs
from flexenv.files import locked
from flexenv.loading.config import load_config
from flexenv.registry import find_task


def test_a_trained_policy_runs_in_numpy_as_it_does_in_torch(cli, tmp_path):
    summary = json.loads(cli("train", "--steps", 3000, "--out", tmp_path, "--json").out)
    controllers = {"arrays": summary["policy"], "model": sb3.PPO.load(tmp_path / "model.zip")}
    costs = flexenv.evaluate("TightBalance", controllers, split="validation").summary.total_cost
    assert costs.tolist() == pytest.approx([summary["validation_cost"]] * 2, rel=1e-4)
    assert "different run (it differs in settings)" in cli("train", "--out", tmp_path, code=2).err
    assert any((tmp_path / "tensorboard").iterdir())


@pytest.mark.parametrize("algo", ["ppo", "sac"])
def test_a_stopped_run_resumes_to_the_same_policy(algo, tmp_path):
    def plan(name):
        (run,) = plan_runs(find_task("DeepPeak"), algo, 1536, None, {0: tmp_path})
        small = {"learning_starts": 64, "batch_size": 32} if algo == "sac" else {}
        settings = replace(run.settings, envs=16, model=run.settings.model | small)
        return replace(run, settings=settings, folder=tmp_path / name)

    def stop_halfway(done, total, cost):
        if done >= total / 2:
            raise KeyboardInterrupt

    whole, reports = [], []
    plan("whole").train(lambda *report: whole.append(report))
    with pytest.raises(KeyboardInterrupt):
        plan("stopped").train(stop_halfway)
    summary = plan("stopped").train(lambda *report: reports.append(report))
    assert reports == whole[len(whole) // 2 :]
    assert len({cost for _, _, cost in whole}) == len(whole) > 1
    files = {"arrays": summary["policy"], "zip": tmp_path / "stopped" / "model.zip"}
    costs = flexenv.evaluate("DeepPeak", files, split="validation", episodes=2).summary.total_cost
    assert costs["zip"] == pytest.approx(costs["arrays"], rel=1e-4)
    with pytest.raises(InputError, match=r"model\.zip takes observations of shape"):
        flexenv.evaluate("ZonalRamp", files["zip"], episodes=1)


@pytest.mark.slow
def test_seeds_train_alike_in_workers(cli, tmp_path):
    common = "train", "DeepPeak", "--steps", 400, "--json", "--out"
    both = json.loads(cli(*common, tmp_path, "--seeds", 2, "--jobs", 2).out)
    alone = json.loads(cli(*common, tmp_path / "alone", "--seed", 1).out)
    first, second, again = (Policy.load(run["policy"]).digest for run in (*both, alone))
    assert first != second == again


def test_a_zip_that_is_no_model_is_named(tmp_path):
    (tmp_path / "m.zip").write_text("words")
    with pytest.raises(InputError, match="not a Stable-Baselines3 model"):
        flexenv.evaluate("DeepPeak", tmp_path / "m.zip", episodes=1)


def test_an_unknown_algorithm_is_named(cli):
    assert "unknown algorithm 'dqn'" in cli("train", "--algo", "dqn", code=2).err


def test_a_policy_file_never_unpickles(tmp_path):
    np.savez(tmp_path / "p.npz", about=np.array({"format": 1}, dtype=object))
    with pytest.raises(InputError, match="not a flexenv policy"):
        Policy.load(tmp_path / "p.npz")


def test_a_newer_policy_format_is_refused(tmp_path):
    np.savez(tmp_path / "p.npz", about=json.dumps({"format": 3}))
    with pytest.raises(InputError, match="format is 3"):
        Policy.load(tmp_path / "p.npz")


@pytest.mark.parametrize("algo", ["ppo", "sac"])
def test_more_steps_go_on_from_a_finished_run(cli, tmp_path, algo):
    def train(steps, code=0):
        system = "--config", FIXTURES / "config-1" / "small.toml"
        printed = cli(
            "train",
            "DeepPeak",
            "--algo",
            algo,
            *system,
            "--steps",
            steps,
            "--out",
            tmp_path,
            code=code,
        )
        return json.loads((tmp_path / "training.json").read_text()), printed

    first, _ = train(384)
    second, _ = train(768)
    assert second["history"][: len(first["history"])] == first["history"]
    assert second["went_on_from"] == first["steps"] < second["steps"]
    assert second["history"][-1]["steps"] == second["steps"]
    assert second["validation_cost"] == min(s["validation_cost"] for s in second["history"])
    assert train(768)[0] == second
    assert "of 768 steps" in train(384, code=2)[1].err


def test_a_released_run_goes_on_from_its_weights_even_if_it_is_stopped(tmp_path):
    def plan(name):
        folder = tmp_path / name
        if not folder.exists():
            shutil.copytree(FIXTURES / "training-1" / "ppo-finished", folder)
        return plan_runs(find_task("DeepPeak"), "ppo", 49152 + 24576, None, {0: folder})[0]

    def stop(done, total, cost):
        raise KeyboardInterrupt

    whole, rest = [], []
    plan("whole").train(lambda *report: whole.append(report))
    assert whole[0][2] < 523_599  # from scratch, this took two stages
    with pytest.raises(KeyboardInterrupt):
        plan("stopped").train(stop)
    plan("stopped").train(lambda *report: rest.append(report))
    assert rest == whole[1:] != []


@pytest.mark.parametrize("command", ["train", "bench", "reproduce"])
def test_a_folder_in_use_is_refused(cli, tmp_path, command):
    with locked(tmp_path):
        what = "kim2017" if command == "reproduce" else "DeepPeak"
        assert "in use by another run" in cli(command, what, "--out", tmp_path, code=2).err
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("policy.npz", lambda content: content[:-99], "policy.npz: .* cut short"),
        ("policy.npz", lambda content: content[:999] + bytes(99) + content[1098:], "policy.npz"),
        ("policy.npz", lambda _: (FIXTURES / "policy-1.npz").read_bytes(), "another run's"),
        ("model.zip", lambda content: content[:-99], "model.zip: is missing or damaged"),
        ("training.json", lambda _: b'{"format": 1}', "lacks finished"),
    ],
)
def test_a_damaged_run_is_not_passed_off_as_finished(tmp_path, name, change, cause):
    folder = shutil.copytree(FIXTURES / "training-1" / "ppo-finished", tmp_path / "run")
    (folder / name).write_bytes(change((folder / name).read_bytes()))
    with pytest.raises(InputError, match=cause):
        plan_runs(find_task("DeepPeak"), "ppo", 49152, None, {0: folder})


def test_a_knob_that_only_costs_is_zeroed():
    config, policy = load_config("rts26"), Policy.load(FIXTURES / "policy-1.npz")
    inputs, knobs = (sum(sizes.values()) for sizes in policy.about["layout"].values())
    starved = np.eye(knobs)[0] * -1  # too few slow units
    policy = Policy(
        [(np.zeros((inputs, knobs)), starved)], policy.about | {"activations": ["clip"]}
    )
    cost_of = partial(mean_cost, config=config, split="validation")
    better, cost, idle = with_idle_knobs_zeroed(policy, cost_of(policy), cost_of)
    assert (idle, cost) == ([0], rule_cost(config))
    assert not better(np.ones(inputs)).any()


@pytest.mark.slow
def test_sac_beats_the_rule_that_it_starts_from(cli, tmp_path):
    command = "train", "TightBalance-v1", "--algo", "sac", "--steps", 150_000, "--json"
    summary = json.loads(cli(*command, "--out", tmp_path).out)
    assert summary["validation_cost"] < 0.995 * summary["rule_validation_cost"]
