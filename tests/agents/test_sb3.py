"""Stable-Baselines3 and sb3-contrib get the behaviour that they document."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from sb3_contrib import MaskablePPO
from stable_baselines3 import PPO, SAC
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.evaluation import evaluate_policy
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env import VecMonitor, VecNormalize
from support import short_config

import flexenv
from flexenv import InputError
from flexenv.agents.sb3 import NativeVecEnv
from flexenv.envs import replay

SMALL = {"seed": 0, "batch_size": 16}


def cost(controller, task="DeepPeak", **arguments):
    result = flexenv.evaluate(task, {"it": controller}, episodes=2, **arguments)
    return result.summary.total_cost.item()


@pytest.mark.parametrize(
    "more",
    [{}, {"action": "commit", "decide_every_minutes": 45}, {"max_episode_steps": 5}],
    ids=str,
)
def test_the_native_environments_equal_a_dummy_vec_env(more):
    arguments = {"config": short_config("TightBalance-v1"), **more}
    native = NativeVecEnv("TightBalance-v1", 3, **arguments)
    dummy = make_vec_env("flexenv/TightBalance-v1", 3, env_kwargs=arguments)
    for options in ([{"episode": 4}, {}, {"episode": 2}], {"episode": 7}, None):
        for envs in (native, dummy):
            envs.seed(9)
            if options:
                envs.set_options(options)
        assert np.array_equal(native.reset(), dummy.reset())
        for _ in range(10):
            assert native.reset_infos == dummy.reset_infos
            assert np.array_equal(*(envs.env_method("action_masks") for envs in (native, dummy)))
            actions = np.array([native.action_space.sample() for _ in range(3)])
            ours, theirs = native.step(actions), dummy.step(actions)
            for own, other in zip(ours[3], theirs[3], strict=True):
                ended, monitored = own.pop("episode", {}), other.pop("episode", {})
                assert ended | {"t": 0} == pytest.approx(monitored | {"t": 0}, abs=1e-5)
            assert data_equivalence(ours, theirs, exact=True)


def test_a_monitor_can_log_each_steps_signals():
    envs = VecMonitor(NativeVecEnv("DeepPeak", 2), info_keywords=("cost", "shed_mwh", "urc"))
    envs.reset()
    *_, infos = [envs.step(np.zeros((2, *envs.action_space.shape))) for _ in range(24)][-1]
    assert infos[0]["episode"]["cost"] == infos[0]["cost"] > 0


def test_an_unknown_option_is_refused():
    envs = NativeVecEnv("DeepPeak", 2)
    envs.set_options({"day": 1})
    with pytest.raises(InputError, match="unknown reset option 'day'"):
        envs.reset()


def test_a_render_mode_costs_nothing_until_it_is_used(monkeypatch):
    reports, make_report = [], replay.make_report
    monkeypatch.setattr(replay, "make_report", lambda b: reports.append(b) or make_report(b))
    env = gym.make("flexenv/TightBalance-v1", render_mode="ansi", decide_every_minutes=30)
    env.reset(seed=4)
    spent = 0
    for steps in (3, 2):
        before = len(reports)
        spent += sum(env.step(env.action_space.sample())[4]["cost"] for _ in range(steps))
        assert len(reports) == before
        assert f"step {before + 2 * steps}/96" in env.render()
        assert f"${spent:,.0f} " in env.render()


@pytest.mark.parametrize(("kind", "options"), [(PPO, {"n_steps": 24}), (SAC, {"buffer_size": 200})])
@pytest.mark.parametrize("normalises", [True, False])
def test_a_model_is_scored_on_observations_as_it_was_trained(kind, options, normalises, tmp_path):
    envs = VecNormalize(NativeVecEnv("DeepPeak", 4), norm_obs=normalises)
    model = kind("MlpPolicy", envs, **SMALL, **options).learn(120)
    model.save(tmp_path / "model.zip")
    right = cost(lambda seen: model.predict(envs.normalize_obs(seen), deterministic=True)[0])
    raw = cost(lambda seen: model.predict(seen, deterministic=True)[0])
    assert (right != raw) == normalises
    assert cost(model) == cost(kind.load(tmp_path / "model.zip", env=envs)) == right
    for alone in (tmp_path / "model.zip", kind.load(tmp_path / "model.zip")):
        if normalises:
            with pytest.raises(InputError, match="VecNormalize"):
                cost(alone)
        else:
            assert cost(alone) == right


def test_a_maskable_model_is_scored_with_its_masks_and_at_its_pace(tmp_path):
    task, config = "TightBalance-v1", short_config("TightBalance-v1")
    envs = NativeVecEnv(task, 4, config=config, action="commit", decide_every_minutes=60)
    model = MaskablePPO("MlpPolicy", envs, n_steps=4, **SMALL).learn(32)
    model.save(tmp_path / "model.zip")
    env = gym.make(envs.envs.spec.id, config=config, split="test", action="commit").unwrapped
    observation, _ = env.reset(seed=0, options={"episode": 0})
    for _ in range(2):
        action, _ = model.predict(observation, action_masks=env.action_masks(), deterministic=True)
        observation, *_, info = [env.step(action) for _ in range(4)][-1]
    for it in (model, tmp_path / "model.zip"):
        result = flexenv.evaluate(task, {"it": it}, config=config, episodes=1)
        assert result.summary.total_cost.item() == info["metrics"]["total_cost"]


def test_evaluate_policy_sums_real_rewards_behind_vec_normalize():
    class Zero:
        def predict(self, observations, **_):
            return np.zeros((len(observations), 4)), None

    def mean_return(envs):
        envs.seed(3)
        return evaluate_policy(Zero(), VecNormalize(envs), n_eval_episodes=2)[0]

    native = mean_return(NativeVecEnv("DeepPeak-v1", 2))
    assert native == pytest.approx(mean_return(make_vec_env("flexenv/DeepPeak-v1", 2)))


def test_attributes_are_those_of_a_single_environment():
    native, dummy = NativeVecEnv("DeepPeak-v1", 3), make_vec_env("flexenv/DeepPeak-v1", 3)
    for name in ("action_space", "observation_space", "action_slices", "config", "episodes"):
        assert native.get_attr(name) == dummy.get_attr(name)
    for wrapper in (Monitor, gym.wrappers.TimeLimit):
        assert native.env_is_wrapped(wrapper) == dummy.env_is_wrapped(wrapper)


def test_a_model_with_other_action_bounds_is_refused(tmp_path):
    env = gym.wrappers.RescaleAction(gym.make("flexenv/DeepPeak-v1"), np.float32(0), np.float32(1))
    model = PPO("MlpPolicy", env, n_steps=16, **SMALL)
    model.save(tmp_path / "model.zip")
    for it in (model, tmp_path / "model.zip"):
        with pytest.raises(InputError, match=r"gives actions in Box\(0.0, 1.0.*RescaleAction"):
            cost(it, "DeepPeak-v1")


@pytest.mark.parametrize("native", [True, False])
def test_a_users_zip_keeps_how_often_it_decides(native, tmp_path, caplog):
    task, path = "DeepPeak-v1", tmp_path / "model.zip"
    envs = gym.make(f"flexenv/{task}", decide_every_minutes=240)
    envs = NativeVecEnv(task, 1, decide_every_minutes=240) if native else envs
    model = PPO("MlpPolicy", envs, n_steps=16, **SMALL).learn(32)
    model.save(path)
    held, hourly = (cost(model, task, decide_every_minutes=minutes) for minutes in (240, 60))
    assert cost(path, task) == cost(PPO.load(path), task) == held != hourly
    assert not caplog.text

    del model.action_space.decide_every_minutes  # as an earlier release's environments were
    model.save(path)
    assert cost(path, task) == hourly
    assert "trained on episodes of 6 decisions, but makes 24 here" in caplog.text


@pytest.mark.parametrize(("first", "then"), [(240, None), (None, 240), (120, 240)])
def test_a_zip_that_went_on_at_another_pace_does_not_keep_the_first(first, then, tmp_path, caplog):
    task, path = "DeepPeak-v1", tmp_path / "model.zip"
    before, after = (NativeVecEnv(task, 1, decide_every_minutes=m) for m in (first, then))
    PPO("MlpPolicy", before, n_steps=24, **SMALL).learn(24).save(path)
    model = PPO.load(path, env=after).learn(24, reset_num_timesteps=False)
    model.save(path)
    assert cost(path, task) == cost(model, task, decide_every_minutes=60)
    assert ("trained on episodes of 6 decisions" in caplog.text) == bool(then)


def test_a_function_that_calls_a_model_is_not_taken_to_remember(caplog):
    model = PPO("MlpPolicy", NativeVecEnv("DeepPeak-v1", 1), n_steps=24, **SMALL).learn(24)
    policies = {"it": lambda seen: model.predict(seen, deterministic=True)[0]}
    flexenv.evaluate("DeepPeak-v1", policies, episodes=2)
    assert not caplog.text
