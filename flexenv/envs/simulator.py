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
from ..plant.forecast_points import blank_outlooks
from ..plant.outages import redraw_failures
from ..plant.tables import Outlooks, State, World
from ..series.scenarios import spread_draws
from .batch import Batch
from .batch_env import BatchEnv, Info, masked
from .full import encode
from .imagined import forecast_future, imagine
from .memory_needs import require_room_for_envs

Seeds = int | Sequence[int] | Ints
_FUTURES = ("sampled", "forecast")


@dataclass(frozen=True)
class Saved:
    """A simulator's environments at one moment, each with its future."""

    view: View
    sampled: bool
    tables: tuple[World, Outlooks, State]  # with the state in which each future begins
    state: State
    observations: Observation


def _rows(state: State, rows: Ints) -> State:
    return State(*(array.take(rows, axis=0) for array in state))


def _put(state: State, rows: Ints | slice, source: State) -> None:
    for array, new in zip(state, source, strict=True):
        array.view(np.uint8)[rows] = new.view(np.uint8)


class _ViewBatch(Batch):
    def __init__(self, view: View, count: int, action: str, sampled: bool) -> None:
        self.view, self.sampled, self.plant = view, sampled, view.for_the_rule[0]
        self._foreseen = bool(self.plant.rules["outages_foreseen"][0])
        if not (sampled or self._foreseen):
            units = self.plant.units.copy()
            units["failure_chance"] = units["repair_chance"] = 0.0
            self.plant = self.plant._replace(units=units)
        require_room_for_envs(count, self.plant, action, None)
        self._allocate(count, action, "cost", 0)

    def draw(self, seeds: Ints) -> None:
        """Make the futures, and put each environment at the start of its own."""
        view, sampled = self.view, self.sampled and not self._foreseen
        seeds, own = np.unique(seeds * sampled, return_inverse=True)
        futures = forecast_future(view)
        if sampled:
            forecasts = view.load_mw, view.wind_mw
            futures = view.scenario_model.sample(view.series_step, view.samples, forecasts, seeds)
        self.world, origins = imagine(view, futures, foreseen=not sampled)
        rows = np.arange(len(seeds))
        self.buffers = self.buffers._replace(outlooks=blank_outlooks(self.plant, len(rows)))
        self._table(rows, origins, view.step + 1)
        self.starts = _rows(view.for_the_rule[2], 0 * rows)
        system = self.starts.system[:, 0]
        system["origin"], system["outlook"], system["draw"] = origins, rows, rows
        if sampled:
            system["outage_seed"] = spread_draws(seeds, view.series_step)[-1].view(np.int64)
            redraw_failures(self.plant, self.starts)
        self.episodes[:] = own
        self.restart(np.arange(len(own)))

    def restart(self, chosen: Ints) -> None:
        _put(self.state, chosen, _rows(self.starts, self.episodes[chosen]))
        self.buffers.observations[chosen] = self.view.observation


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
        """Go back to the view. Each environment keeps its future, unless a seed is given.

        Args:
            seed: Picks new futures, as in `flexenv.simulator`.
            options: There are none.
        """
        for name in options or ():
            raise InputError(f"a simulator has no reset option, but {name!r} is given")
        if seed is not None:
            self._batch.draw(self._seeds(seed))
        self._ledgers = None
        info = self._begin(np.ones(self.num_envs, bool))
        return self._batch.observations(), info

    def save(self) -> Saved:
        """The state of all environments, for `restore`."""
        batch = self._batch
        tables = batch.world, batch.buffers.outlooks, batch.starts
        state = _rows(batch.state, np.arange(self.num_envs))
        return Saved(batch.view, batch.sampled, tables, state, batch.observations())

    def restore(self, saved: Saved, sources: Seeds | None = None) -> Observation:
        """Go to a saved state, and return its observations.

        Args:
            saved: From `save`, of this simulator or another of the same view and kind of futures.
            sources: For each environment, or one for all, the saved environment whose state and
                future it takes. By default, each takes its own.
        """
        batch = self._batch
        if not isinstance(saved, Saved) or saved.view is not batch.view:
            raise InputError("restore takes what save() gave, in a simulator of the same view")
        if saved.sampled != batch.sampled:
            raise InputError("this state was saved in a simulator with the other kind of futures")
        count = len(saved.observations)
        rows = np.array(self._each("sources", range(count) if sources is None else sources))
        if rows.dtype.kind not in "iu" or rows.min() < 0 or rows.max() >= count:
            raise InputError(f"sources must be whole numbers from 0 to {count - 1}")
        batch.world, outlooks, batch.starts = saved.tables
        batch.buffers = batch.buffers._replace(outlooks=outlooks)
        _put(batch.state, slice(None), _rows(saved.state, rows))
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
        view: A controller's, or `env.unwrapped.view()`.
        num_envs: How many environments.
        action: "compact", "units", "commit" or "full", as in `gym.make`.
        futures: With "sampled", load, wind, outages and vehicles are drawn around the forecast.
            With "forecast", that comes true, and no unit fails or is repaired.
        seed: One for each environment, or a number, of which environment i gets `seed + i`.
            Environments with the same seed share their future.
    """
    return Simulator(view, num_envs, action, futures, seed)
