"""Environments that start where a view is, for controllers that plan by trying things out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode

from ..arrays import Flags, Floats, Ints, Observation
from ..control.decision import Decision
from ..control.view import View
from ..errors import InputError, require_count, unknown
from ..plant.state import put_rows, rows_of
from ..plant.tables import State
from .batch import Batch
from .batch_env import BatchEnv, Info, masked
from .full import encode
from .imagined import Futures
from .memory_needs import require_room_for_envs

Seeds = int | Sequence[int] | Ints
_FUTURES = ("sampled", "forecast")


@dataclass(frozen=True)
class Saved:
    """A simulator's environments at one moment, each with its future."""

    view: View
    futures: Futures
    state: State
    observations: Observation


class _ViewBatch(Batch):
    def __init__(self, view: View, count: int, action: str, sampled: bool) -> None:
        self.view, self.plant = view, view.for_the_rule[0]
        self._sampled = sampled and not self.plant.rules["outages_foreseen"][0]  # else all is known
        require_room_for_envs(count, self.plant, action, None)
        self._allocate(count, action, "cost", 0)

    def draw(self, seeds: Ints) -> None:
        """Make the futures, and put each environment at the start of its own."""
        seeds, rows = np.unique(seeds * self._sampled, return_inverse=True)
        self._drawn = Futures(self.view, seeds if self._sampled else None), rows
        self.rewind()

    def rewind(self) -> None:
        self.enter(self._drawn[0])
        self.episodes[:] = self._drawn[1]
        self.restart(np.arange(len(self.episodes)))

    def enter(self, futures: Futures) -> None:
        self.futures, self.plant, self.world = futures, futures.plant, futures.world
        self.buffers = self.buffers._replace(outlooks=futures.outlooks)

    def restart(self, chosen: Ints) -> None:
        put_rows(self.state, chosen, rows_of(self.futures.starts, self.episodes[chosen]))
        self.buffers.observations[chosen] = self.view.observation

    def _step(self) -> bool:
        if (tabled := self.futures.tabled) < self.steps and tabled <= self._furthest() + 1:
            self.futures.table_more()
        return super()._step()

    def _furthest(self) -> int:
        return int(self.state.system["step"].max())


class Simulator(BatchEnv):
    """What `flexenv.simulator` returns. An environment that has ended starts again at the view."""

    _batch: _ViewBatch

    def __init__(self, view: View, num_envs: int, action: str, futures: str, seed: Seeds) -> None:
        if not isinstance(view, View):
            raise InputError(
                f"view is {type(view).__name__}; give a controller's view, or env.unwrapped.view()"
            )
        if futures not in _FUTURES:
            raise unknown("futures", futures, _FUTURES)
        batch = _ViewBatch(view, require_count("num_envs", num_envs), action, futures == "sampled")
        super().__init__(batch, AutoresetMode.NEXT_STEP)
        batch.draw(self._seeds(seed))
        self._is_ready = True

    def reset(
        self, *, seed: Seeds | None = None, options: Info | None = None
    ) -> tuple[Observation, Info]:
        """Go back to the view. Each environment has its first future again, unless a seed is given.

        Args:
            seed: Picks new futures, as in `flexenv.simulator`.
            options: There are none.
        """
        for name in options or ():
            raise InputError(f"a simulator has no reset option, but {name!r} is given")
        if seed is None:
            self._batch.rewind()
        else:
            self._batch.draw(self._seeds(seed))
        self._ledgers = None
        info = masked({"episode_index": self._batch.episodes}, np.ones(self.num_envs, bool))
        return self._batch.observations(), info

    def save(self) -> Saved:
        """The state of all environments, for `restore`."""
        batch = self._batch
        state = rows_of(batch.state, np.arange(self.num_envs))
        return Saved(batch.view, batch.futures, state, batch.observations())

    def restore(self, saved: Saved, sources: Seeds | None = None) -> Observation:
        """Go to a saved state, and return its observations.

        Args:
            saved: From `save`, of this simulator or another of the same view.
            sources: For each environment, or one for all, the saved environment whose state and
                future it takes. By default, each takes its own.
        """
        batch = self._batch
        if not isinstance(saved, Saved) or saved.view is not batch.view:
            raise InputError("restore takes what save() gave, in a simulator of the same view")
        count = len(saved.observations)
        rows = np.array(self._each("sources", range(count) if sources is None else sources))
        if rows.dtype.kind not in "iu" or rows.min() < 0 or rows.max() >= count:
            raise InputError(f"sources must be whole numbers from 0 to {count - 1}")
        batch.enter(saved.futures)
        put_rows(batch.state, np.arange(self.num_envs), rows_of(saved.state, rows))
        batch.buffers.observations[:] = saved.observations[rows]
        batch.episodes[:], self._ledgers = batch.state.system["outlook"][:, 0], None
        return batch.observations()

    def encode(self, decision: Decision) -> Floats:
        """The `full` action that asks for a decision.

        Args:
            decision: Which units run, and what each provider is to do, in MW.
        """
        return encode(self._batch.plant, decision)

    def _begin(self, mask: Flags, *, also: Flags | bool = False) -> Info:
        self._batch.restart(np.flatnonzero(mask))
        return masked({"episode_index": self._batch.episodes}, mask | also)

    def _seeds(self, seed: Any) -> Ints:
        if np.ndim(seed) == 0:
            return require_count("seed", seed, 0) % 2**62 + np.arange(self.num_envs)
        return np.array([require_count("seed", one, 0) % 2**62 for one in self._each("seed", seed)])


def simulator(
    view: View, num_envs: int, *, action: str = "compact", futures: str = "sampled", seed: Seeds = 0
) -> Simulator:
    """A Gymnasium vector environment that starts where a view is, and knows only what it does.

    It is ready to step. It also has `save()`, `restore(saved, sources)`, `last_ledger()`,
    `action_masks()` and `encode(decision)`.

    Args:
        view: The one that a controller was given, or `env.unwrapped.view()`.
        num_envs: How many environments.
        action: "compact", "units", "commit" or "full", as in `gym.make`.
        futures: With "sampled", load, wind, outages and vehicles are drawn around the forecast.
            With "forecast", that comes true, and no unit fails or is repaired.
        seed: One for each environment, or a number, of which environment i gets `seed + i`.
            Environments with the same seed share their future.
    """
    return Simulator(view, num_envs, action, futures, seed)
