"""Training, and policies as plain arrays."""

import json

import numpy as np
import pytest

import flexenv
from flexenv import InputError
from flexenv.agents.policy import Policy

sb3 = pytest.importorskip("stable_baselines3")


def test_a_trained_policy_runs_in_numpy_as_it_does_in_torch(cli, tmp_path):
    summary = json.loads(cli("train", "--steps", 3000, "--out", tmp_path, "--json").out)
    controllers = {"arrays": summary["policy"], "model": sb3.PPO.load(tmp_path / "model.zip")}
    costs = flexenv.evaluate("TightBalance", controllers, split="validation").summary.total_cost
    assert costs.tolist() == pytest.approx([summary["validation_cost"]] * 2, rel=1e-4)
    assert "already holds a policy" in cli("train", "--out", tmp_path, code=2).err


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
