"""What other RL code relies on: registration, wrappers, threads, and signals in `info`."""

import os
import subprocess
import sys

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode
from gymnasium.wrappers import vector as wrappers
from support import ROOT, short_config

import flexenv
from flexenv import InputError, registry


@pytest.fixture
def island(tmp_path, monkeypatch):
    path = tmp_path / "island.toml"
    path.write_text('version = 1\nextends = "rts26"\n[time]\nepisode_hours = 3\n')
    monkeypatch.setattr(registry, "_VARIANTS", {})
    flexenv.register("lab/Island-v0", path, like="DeepPeak")
    path.unlink()
    yield "lab/Island-v0"
    del gym.registry["lab/Island-v0"]


def test_a_registered_variant_is_made_and_evaluated_by_its_id(island):
    assert gym.make(island).unwrapped.config.time.steps == 3
    assert gym.make_vec(island, 2).unwrapped.config.time.steps == 3
    result = flexenv.evaluate(island, "che", episodes=1)
    assert len(result.trajectories["che", 0].ledger) == 3


@pytest.mark.parametrize(
    ("id", "config", "cause"),
    [
        ("flexenv/Mine-v0", "rts24", "flexenv's own"),
        ("DeepPeak-v0", "rts24", "flexenv's own"),
        ("not an id!", "rts24", "no environment ID"),
        ("lab/Mine-v0", "missing.toml", "missing.toml"),
    ],
)
def test_a_bad_registration_is_named_and_adds_nothing(id, config, cause):
    with pytest.raises(InputError, match=cause):
        flexenv.register(id, config)
    assert id not in gym.registry


def test_a_registered_variants_spec_survives_json(island):
    env = gym.make(island)
    again = gym.make(gym.envs.registration.EnvSpec.from_json(env.spec.to_json()))
    assert again.unwrapped.config == env.unwrapped.config


def test_a_users_own_id_wins_over_the_bare_name_of_a_v1(monkeypatch):
    monkeypatch.setattr(registry, "_VARIANTS", {})
    flexenv.register("DeepPeak-v1", "pjm5")
    del gym.registry["DeepPeak-v1"]
    assert registry.find_task("DeepPeak-v1").config.time.steps == 288
    assert registry.find_task("flexenv/DeepPeak-v1").config == "rts26-v1"


def test_constraint_signals_sum_to_the_episodes_metrics(env):
    env.reset(seed=0)
    env.action_space.seed(0)
    infos = [env.step(env.action_space.sample())[4] for _ in range(env.config.time.steps)]
    for name in ("shed_mwh", "urc", "overload_mwh"):
        assert sum(info[name] for info in infos) == pytest.approx(infos[-1]["metrics"][name])
    assert infos[-1]["metrics"]["urc"] > 0


@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
def test_two_threads_equal_one(task, mode):
    one, two = (
        gym.make_vec(
            task.id, 5, config=short_config(task.name), autoreset_mode=mode, threads=threads
        )
        for threads in (1, 2)
    )
    assert data_equivalence(one.reset(seed=0), two.reset(seed=0), exact=True)
    with pytest.raises(InputError, match="NaN"):
        two.step(np.vstack([two.action_space.low[1:], two.single_action_space.low * np.nan]))
    for _ in range(2 * one.config.time.steps + 2):
        actions = one.action_space.sample()
        assert data_equivalence(one.step(actions), two.step(actions), exact=True)


def test_gymnasiums_vector_wrappers_work(task):
    native = gym.make_vec(task.id, 3, config=short_config(task.name))
    envs = wrappers.RecordEpisodeStatistics(wrappers.ClipAction(native))
    envs = wrappers.NormalizeReward(wrappers.NormalizeObservation(envs))
    envs.reset(seed=0)
    for _ in range(2 * native.config.time.steps + 1):
        observations, *_, info = envs.step(3 * native.action_space.sample())
    assert np.isfinite(observations).all()
    rewards = -info["metrics"]["total_cost"] * native.config.reward_per_dollar
    assert info["episode"]["r"] == pytest.approx(rewards)

    # On its own, since Gymnasium 1.1 cannot list the statistics that its own wrapper adds.
    listed = wrappers.DictInfoToList(native)
    listed.reset(seed=0)
    steps = [listed.step(native.action_space.sample())[4] for _ in range(native.config.time.steps)]
    for infos in zip(*steps, strict=True):
        total = sum(info["cost"] for info in infos)
        assert infos[-1]["metrics"]["total_cost"] == pytest.approx(total)


@pytest.mark.skipif(gym.__version__.startswith("1.1."), reason="it cannot list its own statistics")
def test_gymnasiums_episode_statistics_can_be_listed(task):
    native = gym.make_vec(task.id, 3, config=short_config(task.name))
    envs = wrappers.DictInfoToList(wrappers.RecordEpisodeStatistics(native))
    envs.reset(seed=0)
    for _ in range(2 * native.config.time.steps + 1):
        *_, infos = envs.step(native.action_space.sample())
    for info in infos:
        reward = -info["metrics"]["total_cost"] * native.config.reward_per_dollar
        assert info["episode"]["r"] == pytest.approx(reward)


@pytest.mark.parametrize("can_write", [True, False])
def test_a_kernel_that_must_be_compiled_says_so(can_write, tmp_path):
    (tmp_path / "small.py").write_text(
        "from flexenv.jit.decorators import entry_kernel\nprint(entry_kernel(lambda x: x + 1)(1))"
    )
    variables = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
    if not can_write:  # a file where the folder would go stops even root
        (tmp_path / "__pycache__").touch()
        variables["HOME"] = variables["XDG_CACHE_HOME"] = str(tmp_path / "__pycache__")
    command = [sys.executable, tmp_path / "small.py"]
    first, second = (
        subprocess.run(command, env=variables, cwd=ROOT, capture_output=True, text=True, check=True)
        for _ in range(2)
    )
    assert first.stdout == second.stdout == "2\n"
    assert "is compiling" in first.stderr
    assert ("No cache folder can be written" in second.stderr) != can_write
    assert (second.stderr == "") == can_write


@pytest.mark.parametrize("mode", ["SameStep", "Disabled"])
def test_torchrl_rolls_out_the_vector_environment_across_episodes(mode):
    torchrl = pytest.importorskip("torchrl.envs", reason="it needs a later torch than our lowest")
    envs = gym.make_vec("flexenv/DeepPeak-v1", 3, autoreset_mode=mode)
    assert envs.unwrapped.autoreset_mode.value == mode
    wrapped = torchrl.GymWrapper(envs)
    torchrl.check_env_specs(wrapped)
    steps = wrapped.rollout(50, break_when_any_done=False)
    assert steps["next", "done"][:, :, 0].nonzero()[:, 1].tolist() == [23, 47] * 3
    assert (steps["observation"][:, 24, 0] == 1).all()  # the share of the episode that is left
    assert (steps["next", "observation"][:, 23, 0] == 0).all()
    assert (steps["next", "reward"] < 0).all()


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
def test_every_info_says_which_episode_each_environment_is_in(mode):
    envs = gym.make_vec("flexenv/DeepPeak-v1", 3, autoreset_mode=mode)
    envs.reset(seed=0, options={"episode": [4, 5, 6]})
    envs.step(np.zeros((3, 4)))
    envs.reset(options={"episode": 9, "reset_mask": [False, True, False]})
    infos = [envs.step(np.zeros((3, 4)))[4] for _ in range(30)]
    assert all(info["_episode_index"].all() for info in infos)
    assert infos[0]["episode_index"].tolist() == infos[21]["episode_index"].tolist() == [4, 9, 6]
