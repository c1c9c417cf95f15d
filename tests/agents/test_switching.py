"""Policies that choose units, and learn that from another controller."""

import json

import gymnasium as gym
import numpy as np
import pytest
from support import slow, tiny, unit

import flexenv
from flexenv.agents.fitting import layout
from flexenv.agents.policy import Policy
from flexenv.agents.switching import UnitReader, lead_hours, unit_facts
from flexenv.loading.config import load_config
from flexenv.plant.build import build_plant


def test_the_observation_shows_which_units_may_switch(task):
    envs, rng = gym.make_vec(task.id, 8, action="commit"), np.random.default_rng(0)
    plant = build_plant(envs.config)
    reader = UnitReader(unit_facts(plant), lead_hours(plant), layout(plant)["observation"])
    observations, _ = envs.reset(seed=0)
    # Without `status_age`, nothing shows that an interruption must end.
    shown = ~plant.units["is_interruptible"] | ("status_age" in envs.observation_slices)
    for _ in range(min(envs.config.time.steps, 96)):
        may_be_off, may_be_on = envs.action_masks().reshape(8, -1, 2).transpose(2, 0, 1)
        held, rows, units, inputs = reader(observations)
        free = np.zeros_like(held)
        free[rows, units] = True
        assert np.array_equal(free[:, shown], (may_be_off & may_be_on)[:, shown])
        assert np.array_equal(held[~free], may_be_on[~free])
        assert np.isfinite(inputs).all()
        observations = envs.step(rng.random(held.shape) < 0.7)[0]


@pytest.mark.parametrize(("action", "minutes"), [slow("units", 60), ("commit", 120)])
def test_a_pupil_starts_from_the_milps_commitments(cli, tmp_path, action, minutes):
    """Unit b is cheaper to run than a, but the rule leaves it off while a covers the load."""
    days = np.random.default_rng(0).uniform(60, 90, 24 * 70).round(1).tolist()
    long = {"min_up_hours": 4, "min_down_hours": 4}
    system = tiny(days, [unit("a", 30, on_at=80, **long), unit("b", 20, **long), unit("c", 40)])
    system["time"]["episode_hours"] = 4
    path = tmp_path / "system.toml"
    path.write_text("version = 1\n" + "".join(f"{k} = {inline(v)}\n" for k, v in system.items()))
    command = "train", "DeepPeak", "--config", path, "--action", action, "--imitate", "mpc"
    command += "--imitate-episodes", 4, "--decide-every-minutes", minutes, "--steps", 64
    summary = json.loads(cli(*command, "--jobs", 1, "--out", tmp_path / "run", "--json").out)

    files = {name: tmp_path / "run" / name for name in ("policy.npz", "model.zip")}
    found = flexenv.evaluate("DeepPeak", files | {"mpc": "mpc"}, config=path, split="validation")
    costs = found.summary.total_cost.tolist()
    assert costs == pytest.approx([summary["validation_cost"]] * 3, rel=1e-4)
    assert costs[0] < summary["rule_validation_cost"]
    history = json.loads((tmp_path / "run" / "training.json").read_text())["history"]
    assert history[0] == {"steps": 0, "validation_cost": pytest.approx(costs[0], rel=1e-4)}
    policy = Policy.load(files["policy.npz"])
    assert (policy.action, policy.decide_every_minutes) == (action, minutes)
    assert policy.about["marks"]["units"] == [[1, 20 / 100]] * 3


def inline(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {inline(own)}" for key, own in value.items()) + "}"
    return f"[{', '.join(map(inline, value))}]" if isinstance(value, list) else json.dumps(value)


def test_a_plain_policy_file_can_commit(tmp_path):
    sizes = layout(build_plant(load_config("rts26")), "commit")
    inputs, units = (sum(own.values()) for own in sizes.values())
    about = {"layout": sizes, "activations": ["step"], "action": "commit"}
    Policy([(np.zeros((inputs, units)), np.ones(units))], about).save(tmp_path / "all-on.npz")
    controllers = {"file": tmp_path / "all-on.npz", "function": lambda _: np.ones(units)}
    result = flexenv.evaluate("DeepPeak", controllers, action="commit", episodes=1)
    assert result.summary.total_cost["file"] == result.summary.total_cost["function"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--imitate", "mpc"], "needs --action units"),
        (["--action", "full"], "unknown action to train 'full'"),
        (["--action", "units", "--algo", "sac"], "train units with ppo"),
        (["--action", "units", "--imitate", "bound"], "nothing to imitate"),
        (["--action", "units", "--imitate", "mcp"], "did you mean 'mpc'"),
        (["--action", "units", "--imitate-episodes", 9999], "allows 1 to"),
        (["--decide-every-minutes", 50], "multiple"),
        (["ZonalRamp-v1", "--action", "commit"], "none to choose"),
    ],
)
def test_what_cannot_be_trained_is_refused_before_anything_is_written(
    cli, tmp_path, arguments, cause
):
    assert cause in cli("train", *arguments, "--out", tmp_path / "run", code=2).err
    assert not (tmp_path / "run").exists()
