"""Many environments in one kernel call. It equals SyncVectorEnv over single ones, step for step."""

from collections.abc import Sequence

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode

from ..arrays import Flags, Ints, Observation
from ..errors import InputError, require_count, unknown
from ..loading.config import ConfigLike
from ..system.config import Config
from .batch import DRAWN, random_number
from .batch_env import BatchEnv, Info, masked
from .layer_batch import make_batch
from .rewards import Reward


class DispatchVectorEnv(BatchEnv):
    """Copies of one power system that step together, as `gym.make_vec` builds them.

    Args:
        num_envs: How many.
        config: The system: a preset's name, a TOML file, a PyPSA network, or a mapping in the
            TOML file's form. An environment ID supplies its own.
        split: The days that episodes come from: train, validation, test, stress, unseen or all.
        action: "compact" is a few values that adjust the merit-order rule, and "units" adds a value
            for each unit. "commit" is on or off for each unit, and "full" is a whole decision.
        reward: "cost" is minus the step's cost, scaled. "relative" takes out of that the part
            which no action changes. "vector" has cost, shedding and URC apart. A function is given
            the step's ledger, as `last_ledger()` has it, with an array for each line.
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

    Attributes:
        config: The system, with the config's keys as attributes.
        episodes: How many episodes the split has.
        action_slices: The position of each named part of the action.
        observation_slices: The position of each named part of the observation.
        reward_space: The space of the reward, with `reward="vector"` only.
        reward_dim: The length of the reward, with `reward="vector"` only.
    """

    def __init__(
        self,
        num_envs: int,
        config: ConfigLike,
        split: str = "train",
        action: str = "compact",
        reward: Reward = "cost",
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
            require_count(name, count)
        if render_mode is not None:
            raise InputError('to render, use a single environment or vectorization_mode="sync"')
        try:
            mode = AutoresetMode(autoreset_mode)
        except ValueError:
            modes = [known.value for known in AutoresetMode]
            raise unknown("autoreset_mode", autoreset_mode, modes) from None
        batch = make_batch(
            *(num_envs, config, split, action, reward, fleet),
            *(int(threads), decide_every_minutes, layer, others),
        )
        super().__init__(batch, mode, counts.get("max_episode_steps"))
        self.decide_every_minutes = decide_every_minutes
        self._rngs: dict[int, np.random.Generator] = {}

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
        info, self._is_ready, self._ledgers = self._begin(mask, episodes[mask]), True, None
        return self._batch.observations(), info

    def _begin(self, mask: Flags, episodes: Ints | int = DRAWN, also: Flags | bool = False) -> Info:
        chosen = np.flatnonzero(mask)
        numbers = np.array([random_number(self._rngs[n]) for n in chosen.tolist()], dtype=np.int64)
        self._batch.begin(chosen, numbers, episodes)
        return masked({"episode_index": self._batch.episodes}, mask | also)
