"""A batch as a Gymnasium vector environment, but for where its episodes begin."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Space
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from ..arrays import Flags, Floats, Observation
from ..errors import InputError, locate
from .batch import Batch, step_signals
from .rewards import VECTOR, by_line, is_own, own_rewards, reward_space

Info = dict[str, Any]


def masked(values: Info, mask: Flags) -> Info:
    """Gymnasium's form of a vector info: zero where absent, and a mask `_key` beside each key."""
    info: Info = {}
    for key, value in values.items():
        info[key] = masked(value, mask) if isinstance(value, dict) else value * mask
        info[f"_{key}"] = mask.copy()
    return info


class BatchEnv(VectorEnv[Observation, Any, Any], ABC):
    reward_space: Any

    def __init__(self, batch: Batch, mode: AutoresetMode, decisions: int | None = None) -> None:
        """An episode is truncated after so many `decisions`."""
        self._batch, self.autoreset_mode, self._is_ready = batch, mode, False
        self._last_decision_step = ((decisions or batch.steps + 1) - 1) * batch.held_steps
        self._ledgers: Floats | None = None
        self.metadata = {"render_modes": [], "autoreset_mode": self.autoreset_mode}
        self.num_envs = len(batch.episodes)
        self.single_action_space = batch.action_space()
        self.single_observation_space = batch.observation_space()
        self.action_slices = batch.action_slices
        self.observation_slices = batch.observation_slices
        self._has_own_reward = is_own(batch.reward)
        if batch.reward == VECTOR:
            self.single_reward_space, self.reward_dim = reward_space(), 3
            self.reward_space = batch_space(self.single_reward_space, self.num_envs)

    @cached_property
    def action_space(self) -> Space[Any]:  # type: ignore[override]
        return batch_space(self.single_action_space, self.num_envs)

    @cached_property
    def observation_space(self) -> Space[Any]:  # type: ignore[override]
        return batch_space(self.single_observation_space, self.num_envs)

    @abstractmethod
    def _begin(self, mask: Flags, *, also: Flags | bool = False) -> Info:
        """Reset some environments; return their episodes, and those of the ones in `also`."""

    def step(self, actions: Any) -> tuple[Observation, Floats, Flags, Flags, Info]:
        """Step every environment.

        Args:
            actions: A row for each environment.
        """
        batch = self._started("step")
        waiting = np.logical_or(*self._ends())
        if self.autoreset_mode is AutoresetMode.DISABLED and waiting.any():
            raise ResetNeeded("an episode has ended; call reset() before step()")
        rewards, ledgers = batch.advance(actions, (self.num_envs, batch.action_size))
        stepped = ~waiting
        terminated, truncated = (flags & stepped for flags in self._ends())
        rewards, ended, lines = rewards * stepped, terminated | truncated, step_signals(ledgers.T)
        lines["episode_index"] = batch.episodes
        # A reset clears the kernels' ledger.
        self._ledgers = ledgers * stepped[:, None] if (ended | waiting).any() else ledgers
        if self._has_own_reward:
            rewards = self._own_rewards(self._ledgers, stepped)
        if self.autoreset_mode is AutoresetMode.SAME_STEP and ended.any():
            info = self._restart_at_once(lines, terminated, ended)
        else:
            info = self._step_info(lines, stepped, terminated)
        if waiting.any():
            info |= self._begin(waiting, also=stepped)
        return batch.observations(), rewards, terminated, truncated, info

    def _own_rewards(self, ledgers: Floats, stepped: Flags) -> Floats:
        """An environment that only reset has none. A function sees another's ledger in its row."""
        batch = self._batch
        if not stepped.any():
            return np.zeros(self.reward_space.shape if batch.reward == VECTOR else self.num_envs)
        shown = np.where(stepped[:, None], ledgers, ledgers[stepped.argmax()])
        try:
            rewards = own_rewards(batch.reward, batch.plant, shown)
        except InputError as error:
            locate(error, batch.last_place())
            raise
        return np.asarray((rewards.T * stepped).T)

    def last_ledger(self) -> dict[str, Floats]:
        """The last step's costs and quantities by name, each with a value for each environment.

        An environment that was only reset in that step has zeros.
        """
        if self._ledgers is None:
            raise ResetNeeded("last_ledger() has nothing to report before a step")
        return by_line(self._ledgers)

    def action_masks(self) -> Flags:
        """A row for each environment, with two flags for each unit: it may be off, and on."""
        return self._started("action_masks").action_masks()

    def _step_info(self, lines: Info, stepped: Flags, terminated: Flags) -> Info:
        info = masked(lines, stepped) if stepped.any() else {}
        if terminated.any():
            info |= masked({"metrics": self._batch.metrics()}, terminated)
        return info

    def _restart_at_once(self, lines: Info, terminated: Flags, ended: Flags) -> Info:
        info = {} if ended.all() else masked(lines, ~ended)
        final = np.full(self.num_envs, None, dtype=object)
        for n in np.flatnonzero(ended):
            final[n] = self._batch.buffers.observations[n].copy()
        info |= {"final_info": self._step_info(lines, ended, terminated), "final_obs": final}
        return (
            info
            | {"_final_info": ended.copy(), "_final_obs": ended.copy()}
            | self._begin(ended, also=~ended)
        )

    def _started(self, call: str) -> Batch:
        if not self._is_ready:
            raise ResetNeeded(f"call reset() before {call}()")
        return self._batch

    def _ends(self) -> tuple[Flags, Flags]:
        """Which episodes are at their end, and which at `max_episode_steps`."""
        step = self._batch.state.system["step"][:, 0]
        return step == self._batch.steps, step > self._last_decision_step

    def _each(self, name: str, value: Any) -> Sequence[Any]:
        if np.ndim(value) == 0:
            return [value] * self.num_envs
        if len(value) != self.num_envs:
            raise InputError(f"{name} has {len(value)} entries, but num_envs is {self.num_envs}")
        return list(value)
