"""The native vector environment as Stable-Baselines3 wants it, and its models as plain arrays."""

from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvStepReturn
from torch import nn

from flexenv.arrays import Floats, Observation
from flexenv.registry import find_task


class NativeVecEnv(VecEnv):
    """`num_envs` environments of a task, stepped in one kernel call.

    Other arguments are the environment's. `infos` are empty until an episode's last step, which
    has `metrics` and SB3's `episode` statistics.
    """

    def __init__(self, task: str, num_envs: int, **arguments: Any) -> None:
        mode = AutoresetMode.SAME_STEP
        self.envs = gym.make_vec(find_task(task).id, num_envs, autoreset_mode=mode, **arguments)
        super().__init__(
            num_envs, self.envs.single_observation_space, self.envs.single_action_space
        )
        self._returns, self._length = np.zeros(num_envs), 0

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


def actor_layers(model: Any) -> tuple[list[tuple[Floats, Floats]], list[str]]:
    """The deterministic actor of a PPO model with an MlpPolicy: its layers and activations."""
    modules = [*model.policy.mlp_extractor.policy_net, model.policy.action_net]
    layers = [
        (
            m.weight.detach().cpu().numpy().T.astype(float),
            m.bias.detach().cpu().numpy().astype(float),
        )
        for m in modules
        if isinstance(m, nn.Linear)
    ]
    hidden = [type(m).__name__.lower() for m in modules if not isinstance(m, nn.Linear)]
    return layers, [*hidden, "clip"]
