"""Rewards that are easier to learn from. No action changes what is subtracted or the scale."""

from typing import Any

import numpy as np
from stable_baselines3.common.vec_env import VecEnvWrapper
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from flexenv.arrays import Floats

from .sb3 import NativeVecEnv


class AgainstPeers(VecEnvWrapper):
    """Each `group` of environments lives the same days, and each is rewarded against the others.

    Weather moves a day's cost far more than a policy does. This takes it out of the gradient.
    """

    def __init__(self, envs: NativeVecEnv, group: int) -> None:
        super().__init__(envs)
        self._envs, self._group, self.scale = envs, group, 1.0

    def seed(self, seed: int | None = None) -> list[int]:
        return self._envs.seed_each([(seed or 0) + n // self._group for n in range(self.num_envs)])

    def reset(self) -> Any:
        return self._envs.reset()

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, ended, infos = self._envs.step_wait()
        if self._group > 1:
            grouped = rewards.reshape(-1, self._group)
            others = (grouped.sum(axis=1, keepdims=True) - grouped) / (self._group - 1)
            rewards = (grouped - others).ravel()
        return observations, rewards * np.float32(self.scale), ended, infos


def calibrate(envs: AgainstPeers, steps: int, gamma: float, spread: float) -> tuple[Floats, Floats]:
    """Act around the rule for one episode, and scale the returns to a deviation of 1.

    Returns the observation's mean and deviation.
    """
    rng, shape = np.random.default_rng(0), (envs.num_envs, *(envs.action_space.shape or ()))
    envs.seed(0)
    seen, returns = [envs.reset()], [np.zeros(envs.num_envs)]
    for _ in range(steps):
        observations, rewards, _, _ = envs.step(rng.normal(0, spread, shape).clip(-1, 1))
        seen.append(np.asarray(observations))
        returns.append(gamma * returns[-1] + rewards)
    envs.scale = 1 / (float(np.std(returns)) or 1.0)
    return np.mean(seen, axis=(0, 1), dtype=float), np.std(seen, axis=(0, 1), dtype=float)
