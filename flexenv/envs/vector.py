"""Many environments in one kernel call. It equals SyncVectorEnv over single ones, step for step."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from ..arrays import Flags, Floats, Ints, Observation
from ..errors import InputError, unknown
from ..loading.config import ConfigLike
from ..system.config import Config
from .batch import DRAWN, Batch, random_number, step_signals
from .layer_batch import make_batch

Info = dict[str, Any]


def _masked(values: Info, mask: Flags) -> Info:
    """Gymnasium's form of a vector info: zero where absent, and a mask `_key` beside each key."""
    info: Info = {}
    for key, value in values.items():
        info[key] = _masked(value, mask) if isinstance(value, dict) else value * mask
        info[f"_{key}"] = mask.copy()
    return info


class DispatchVectorEnv(VectorEnv[Observation, Any, Any]):
    """Copies of one power system that step together, as `gym.make_vec` builds them.

    Args:
        num_envs: How many.
        config: The system: a preset's name, a TOML file, a PyPSA network, or a mapping in the
            TOML file's form. An environment ID supplies its own.
        split: The days that episodes come from: train, validation, test, stress, unseen or all.
        action: "compact" is a few knobs of the merit-order rule, and "units" adds a value for each
            unit. "commit" is on or off for each unit, and "full" is a whole decision.
        reward: "cost" is minus the step's cost, scaled. "relative" takes out of that the part
            which no action changes.
        fleet: "aggregate" or "vehicles", to simulate them one by one. By default, the config's.
        autoreset_mode: When an ended episode is reset: "NextStep", "SameStep" or "Disabled".
        render_mode: Only None. To render, use a single environment.
        threads: How many threads share a step. It changes no result.
        decide_every_minutes: How long one step lasts, while its action is repeated. By default,
            one step of the system.
        max_episode_steps: Truncates an episode after so many steps.
        layer: "slow_units", "quick_units" or "dispatch", to play that layer alone. One step then
            lasts its period, and `action` is the layer's part of that form.
        others: With `layer`, the controller of the other layers, or a mapping with one for each.
            By default, the rule.
    """

    def __init__(
        self,
        num_envs: int,
        config: ConfigLike,
        split: str = "train",
        action: str = "compact",
        reward: str = "cost",
        fleet: str | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        render_mode: str | None = None,
        threads: int = 1,
        decide_every_minutes: int | None = None,
        max_episode_steps: int | None = None,
        layer: str | None = None,
        others: object = None,
    ) -> None:
        counts = {"num_envs": num_envs, "threads": threads}
        if max_episode_steps is not None and max_episode_steps != -1:  # Gymnasium's "no limit"
            counts["max_episode_steps"] = max_episode_steps
        for name, count in counts.items():
            if not isinstance(count, int | np.integer) or count < 1:
                raise InputError(f"{name} is {count!r}, but must be a whole number from 1")
        if render_mode is not None:
            raise InputError('to render, use a single environment or vectorization_mode="sync"')
        try:
            self.autoreset_mode = AutoresetMode(autoreset_mode)
        except ValueError:
            modes = [mode.value for mode in AutoresetMode]
            raise unknown("autoreset_mode", autoreset_mode, modes) from None
        self._batch = make_batch(
            *(num_envs, config, split, action, reward, fleet),
            *(int(threads), decide_every_minutes, layer, others),
        )
        self.decide_every_minutes = decide_every_minutes
        decisions = counts.get("max_episode_steps", self._batch.steps + 1)
        self._last_decision_step = (decisions - 1) * self._batch.held_steps
        self._rngs: dict[int, np.random.Generator] = {}
        self.metadata = {"render_modes": [], "autoreset_mode": self.autoreset_mode}
        self.num_envs = int(num_envs)
        self.single_action_space = self._batch.action_space()
        self.single_observation_space = self._batch.observation_space()
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_slices = self._batch.action_slices
        self.observation_slices = self._batch.observation_slices

    @property
    def config(self) -> Config:
        return self._batch.config

    @property
    def episodes(self) -> int:
        """How many episodes the split has."""
        return len(self._batch.origins)

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: Info | None = None
    ) -> tuple[Observation, Info]:
        """Begin new episodes.

        Args:
            seed: One for each environment, or a number, of which environment i gets `seed + i`.
            options: `episode` picks the days, for all environments or for each. `reset_mask` says
                which to reset.
        """
        options, count = options or {}, self.num_envs
        for name in options.keys() - {"episode", "reset_mask"}:
            raise unknown("reset option", name, ["episode", "reset_mask"])
        mask = np.array(self._each("reset_mask", options.get("reset_mask", True)), dtype=bool)
        if not self._rngs and not mask.all():
            raise ResetNeeded("the first reset() must reset every environment")
        given = self._each("episode", options.get("episode"))
        episodes = np.array([DRAWN if e is None else self._batch.check_episode(e) for e in given])
        first = int(seed) if isinstance(seed, int | np.integer) else None
        seeds = self._each("seed", seed) if first is None else range(first, first + count)
        super().reset(seed=first)
        for n in np.flatnonzero(mask).tolist():
            if seeds[n] is not None or n not in self._rngs:
                self._rngs[n] = seeding.np_random(None if seeds[n] is None else int(seeds[n]))[0]
        info = self._begin(mask, episodes[mask])
        return self._batch.observations(), info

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
        if self.autoreset_mode is AutoresetMode.SAME_STEP and ended.any():
            info = self._restart_at_once(lines, terminated, ended)
        else:
            info = self._step_info(lines, stepped, terminated)
        if waiting.any():
            info |= self._begin(waiting, also=stepped)
        return batch.observations(), rewards, terminated, truncated, info

    def action_masks(self) -> Flags:
        """A row for each environment, as a single one gives it."""
        return self._started("action_masks").action_masks()

    def _step_info(self, lines: Info, stepped: Flags, terminated: Flags) -> Info:
        info = _masked(lines, stepped) if stepped.any() else {}
        if terminated.any():
            info |= _masked({"metrics": self._batch.metrics()}, terminated)
        return info

    def _restart_at_once(self, lines: Info, terminated: Flags, ended: Flags) -> Info:
        info = {} if ended.all() else _masked(lines, ~ended)
        final = np.full(self.num_envs, None, dtype=object)
        for n in np.flatnonzero(ended):
            final[n] = self._batch.buffers.observations[n].copy()
        info |= {"final_info": self._step_info(lines, ended, terminated), "final_obs": final}
        return (
            info
            | {"_final_info": ended.copy(), "_final_obs": ended.copy()}
            | self._begin(ended, also=~ended)
        )

    def _begin(self, mask: Flags, episodes: Ints | int = DRAWN, also: Flags | bool = False) -> Info:
        """Reset some environments; return their episodes, and those of the ones in `also`."""
        chosen = np.flatnonzero(mask)
        numbers = np.array([random_number(self._rngs[n]) for n in chosen.tolist()], dtype=np.int64)
        self._batch.begin(chosen, numbers, episodes)
        return _masked({"episode_index": self._batch.episodes}, mask | also)

    def _started(self, call: str) -> Batch:
        if not self._rngs:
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
