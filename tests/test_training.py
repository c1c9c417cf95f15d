"""Training, and policies as plain arrays."""

import json
from dataclasses import replace

import numpy as np
import pytest
import stable_baselines3 as sb3

import flexenv
from flexenv import InputError
from flexenv.agents.policy import Policy
from flexenv.agents.training import plan_runs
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
    np.savez(tmp_path / "p.npz", about=json.dumps({"format": 2}))
    with pytest.raises(InputError, match="format is 2"):
        Policy.load(tmp_path / "p.npz")
