"""The native vector environment as Stable-Baselines3 wants it."""

from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvStepReturn

from flexenv.arrays import Observation
from flexenv.registry import find_task


class NativeVecEnv(VecEnv):
    """`num_envs` environments of a task, stepped in one kernel call.

    Other arguments are the environment's. `infos` are empty until an episode's last step, which
    has SB3's `episode` statistics and, unless `metrics` is false, the metrics.
    """

    def __init__(self, task: str, num_envs: int, *, metrics: bool = True, **arguments: Any) -> None:
        found, mode = find_task(task), AutoresetMode.SAME_STEP
        arguments = {"config": found.config, **arguments}
        self.envs = gym.make_vec(found.id, num_envs, autoreset_mode=mode, **arguments)
        super().__init__(
            num_envs, self.envs.single_observation_space, self.envs.single_action_space
        )
        self._returns, self._length, self._metrics = np.zeros(num_envs), 0, metrics

    def seed_each(self, seeds: list[int]) -> list[int]:
        """Seed the next reset. Environments with one seed live the same days from then on."""
        self._seeds = [*seeds]
        return seeds

    def reset(self) -> Observation:
        observations: Observation = self.envs.reset(seed=self._seeds)[0]  # type: ignore[arg-type]
        self._reset_seeds()
        self._returns[:], self._length = 0.0, 0
        return observations

    def step_async(self, actions: Any) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, ended, _, info = self.envs.step(self._actions)
        self._returns += rewards
        self._length += 1
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        if ended.any():  # all episodes have one length, so all end together
            metrics = {k: v for k, v in info["final_info"]["metrics"].items() if k[0] != "_"}
            for n, own in enumerate(infos):
                own["terminal_observation"] = info["final_obs"][n]
                own["episode"] = {"r": float(self._returns[n]), "l": self._length}
                if self._metrics:
                    own["metrics"] = {name: values[n].item() for name, values in metrics.items()}
            self._returns[:], self._length = 0.0, 0
        return observations, rewards.astype(np.float32), ended, infos

    def close(self) -> None:
        self.envs.close()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(self.envs, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        raise NotImplementedError("native environments share their attributes; set it on `.envs`")

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        raise NotImplementedError("native environments are one object; call it on `.envs`")

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]
