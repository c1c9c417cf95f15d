"""The native vector environment as Stable-Baselines3 wants it."""

import time
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvStepReturn

from flexenv.arrays import Observation
from flexenv.registry import find_task, mention_revision

_BATCHED = ("action_space", "observation_space")


def _listed(info: dict[str, Any], count: int) -> list[dict[str, Any]]:
    """A vector's `info`, in which every environment has every key, as one for each."""
    columns = {
        name: _listed(values, count) if isinstance(values, dict) else values.tolist()
        for name, values in info.items()
        if name[0] != "_"
    }
    infos: list[dict[str, Any]] = [{} for _ in range(count)]
    for name, values in columns.items():
        for own, value in zip(infos, values, strict=True):
            own[name] = value
    return infos


class NativeVecEnv(VecEnv):
    """A Stable-Baselines3 `VecEnv` of one task, whose environments all step in one call.

    It behaves as a `DummyVecEnv` of monitored single environments.

    Args:
        task: A name such as "TightBalance-v1", or an environment ID. Without a version it is -v0.
        num_envs: How many.
        metrics: Whether an episode's last `info` has the episode's totals.
        arguments: Those of `gym.make_vec`, such as `config`, `split`, `action` and `reward`.
    """

    def __init__(self, task: str, num_envs: int, *, metrics: bool = True, **arguments: Any) -> None:
        mention_revision(task)
        found, mode = find_task(task), AutoresetMode.SAME_STEP.value
        arguments = {"config": found.config, **arguments}
        # Given an ID and not its spec, Gymnasium would warn that a -v0 is out of date.
        spec = gym.spec(found.id)
        self.envs: Any = gym.make_vec(spec, num_envs, autoreset_mode=mode, **arguments)
        super().__init__(
            num_envs, self.envs.single_observation_space, self.envs.single_action_space
        )
        self._returns, self._length, self._metrics = np.zeros(num_envs), 0, metrics
        self._began = time.time()

    def seed_each(self, seeds: list[int]) -> list[int]:
        """Seed the next reset. Environments with one seed live the same days from then on."""
        self._seeds = [*seeds]
        return seeds

    def reset(self) -> Observation:
        names = {name for own in self._options for name in own}
        options = {name: [own.get(name) for own in self._options] for name in names}
        observations, info = self.envs.reset(seed=self._seeds, options=options)
        self._reset_seeds()
        self._reset_options()
        self._begin(info)
        return np.asarray(observations)

    def step_async(self, actions: Any) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, terminated, truncated, info = self.envs.step(self._actions)
        self._returns += rewards
        self._length += 1
        ended = terminated | truncated  # all episodes have one length, so all end together
        lines = info.get("final_info", info) | {"TimeLimit.truncated": truncated & ~terminated}
        if not self._metrics:
            lines.pop("metrics", None)
        infos = _listed(lines, self.num_envs)
        if ended.any():
            common = {"l": self._length, "t": time.time() - self._began}
            for n, own in enumerate(infos):
                own["terminal_observation"] = info["final_obs"][n]
                own["episode"] = {"r": float(self._returns[n]), **common}
            self._begin(info)
        return observations, rewards.astype(np.float32), ended, infos

    def _begin(self, info: dict[str, Any]) -> None:
        self.reset_infos = [{"episode_index": index} for index in info["episode_index"].tolist()]
        self._returns[:], self._length = 0.0, 0

    def close(self) -> None:
        self.envs.close()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        name = f"single_{attr_name}" if attr_name in _BATCHED else attr_name
        return [getattr(self.envs, name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        raise NotImplementedError("native environments share their attributes; set it on `.envs`")

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        if method_name != "action_masks":
            raise NotImplementedError("native environments are one object; call it on `.envs`")
        return list(self.envs.action_masks()[list(self._get_indices(indices))])

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        """They report each episode's own return and length, as behind `Monitor`."""
        return [issubclass(Monitor, wrapper_class) for _ in self._get_indices(indices)]
