"""The Gymnasium environment. Every task is this class with another config."""

from datetime import timedelta
from pkgutil import resolve_name
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.error import ResetNeeded

from ..arrays import Flags, Floats, Observation
from ..control.decision import Decision
from ..control.view import Foresight, View
from ..errors import InputError, locate, unknown
from ..loading.config import ConfigLike
from ..loading.schedules import series_steps
from ..loading.signals import first_day
from ..registry import RENDERERS
from ..system.config import Config
from .batch import DRAWN, random_number, step_signals
from .full import encode
from .layer_batch import make_batch
from .replay import Replay
from .rewards import VECTOR, Reward, by_line, is_own, own_rewards, reward_space
from .step_report import StepReport, make_report
from .viewing import make_foresight, make_view


class DispatchEnv(gym.Env[Observation, Any]):
    """One power system over one episode, as `gym.make` builds it.

    Args:
        config: The system: a preset's name, a TOML file, a PyPSA network, or a mapping in the
            TOML file's form. An environment ID supplies its own.
        split: The days that episodes come from: train, validation, test, stress, unseen or all.
        action: "compact" is a few values that adjust the merit-order rule, and "units" adds a value
            for each unit. "commit" is on or off for each unit, and "full" is a whole decision.
        reward: "cost" is minus the step's cost, scaled. "relative" takes out of that the part
            which no action changes. "vector" has cost, shedding and URC apart. A function is given
            the step's ledger, as `last_ledger()` has it.
        fleet: "aggregate" or "vehicles", to simulate them one by one. By default, the config's.
        render_mode: "rgb_array", "ansi" or None.
        decide_every_minutes: How long one step lasts, while its action is repeated. By default,
            one step of the system.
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

    metadata: dict[str, Any] = {"render_modes": [*RENDERERS], "render_fps": 8}  # noqa: RUF012

    def __init__(
        self,
        config: ConfigLike,
        split: str = "train",
        action: str = "compact",
        reward: Reward = "cost",
        fleet: str | None = None,
        render_mode: str | None = None,
        decide_every_minutes: int | None = None,
        layer: str | None = None,
        others: object = None,
    ) -> None:
        if render_mode not in (None, *self.metadata["render_modes"]):
            raise unknown("render_mode", render_mode, self.metadata["render_modes"])
        self.render_mode = render_mode
        self._batch = make_batch(
            1, config, split, action, reward, fleet, 1, decide_every_minutes, layer, others
        )
        self.decide_every_minutes = decide_every_minutes
        self._step: int | None = None
        self.action_space = self._batch.action_space()
        self.observation_space = self._batch.observation_space()
        self.action_slices = self._batch.action_slices
        self.observation_slices = self._batch.observation_slices
        self._has_own_reward = is_own(reward)
        if reward == VECTOR:
            self.reward_space, self.reward_dim = reward_space(), 3

    @property
    def config(self) -> Config:
        return self._batch.config

    @property
    def episodes(self) -> int:
        """How many episodes the split has."""
        return len(self._batch.origins)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Begin an episode.

        Args:
            seed: Picks the fleets' draw and the outages, and the days unless they are given.
            options: `{"episode": n}` picks the days, from 0 to `episodes` - 1.
        """
        batch, options = self._batch, options or {}
        for name in options.keys() - {"episode"}:
            raise unknown("reset option", name, ["episode"])
        given = options.get("episode")
        wanted = DRAWN if given is None else batch.check_episode(given)
        super().reset(seed=seed)
        numbers = np.array([random_number(self.np_random)])
        batch.begin(np.zeros(1, np.int64), numbers, wanted)
        self._step, self._episode = 0, int(batch.episodes[0])
        self._replay = Replay(batch.config, batch.split, batch.action, numbers, self._episode)
        batch.taken = self._replay.actions if self.render_mode else None
        # Not "episode": Gymnasium's and SB3's statistics wrappers own that key.
        return batch.buffers.observations[0].copy(), {"episode_index": self._episode}

    def step(self, action: Any) -> tuple[Observation, Any, bool, bool, dict[str, Any]]:
        """Dispatch the system for one step. The last step's `info["metrics"]` has the totals.

        Args:
            action: A point of `action_space`. What the system cannot do is repaired, and
                `info["repaired"]` says so.
        """
        batch = self._batch
        step = self._running("step")
        rewards, self._ledgers = batch.advance(action, (batch.action_size,))
        self._step = min(step + batch.held_steps, batch.steps)
        info = step_signals(self._ledgers[0].tolist())
        info["episode_index"] = self._episode
        ended = self._step == batch.steps
        if ended:
            info["metrics"] = {name: value.item() for name, value in batch.metrics().items()}
        reward = self._own_reward() if self._has_own_reward else rewards.item()
        return batch.buffers.observations[0].copy(), reward, ended, False, info

    def _own_reward(self) -> float | Floats:
        try:
            reward = own_rewards(self._batch.reward, self._batch.plant, self._ledgers[0])
        except InputError as error:
            locate(error, self._batch.last_place())
            raise
        return reward if reward.ndim else float(reward)

    def last_ledger(self) -> dict[str, float]:
        """The last step's costs and quantities by name. `urc` sums upward and downward URC."""
        if not self._step:
            raise ResetNeeded("last_ledger() has nothing to report before an episode's first step")
        return by_line(self._ledgers[0])

    def action_masks(self) -> Flags:
        """Two flags for each unit: whether it may be off, and on, in the coming step.

        An environment for one layer has flags for that layer's units only.
        """
        if self._step is None:
            raise ResetNeeded("call reset() before action_masks()")
        masks: Flags = self._batch.action_masks()[0]
        return masks

    def render(self) -> Any:
        if self.render_mode is None:
            return None
        if self._step is None:
            raise ResetNeeded("call reset() before render()")
        return resolve_name(RENDERERS[self.render_mode])(self.config, *self._replay.so_far())

    def view(self) -> View:
        """What an operator knows before the coming step."""
        self._running("view")
        return make_view(self._batch)

    def encode(self, decision: Decision) -> Floats:
        """The `full` action that asks for a decision.

        Args:
            decision: Which units run, and what each provider is to do, in MW.
        """
        return encode(self._batch.plant, decision)

    def last_step(self) -> StepReport:
        """What was asked and applied in the last step, and what came of it."""
        if not self._step:
            raise ResetNeeded("last_step() has nothing to report before an episode's first step")
        return make_report(self._batch)

    def foresight(self) -> Foresight:
        """The episode's future, for bounds. A controller that reads it is cheating."""
        self._running("foresight")
        return make_foresight(self._batch)

    def episode_week(self, episode: int) -> int:
        """The week of the series in which an episode begins, from 0."""
        return self._first_day(episode) // 7

    def episode_day(self, episode: int) -> str:
        """The date on which an episode begins, or its day's number if the series has no dates.

        Args:
            episode: Its number in the split, from 0.
        """
        day, first = self._first_day(episode), first_day(self.config)
        return f"day {day + 1}" if first is None else (first + timedelta(days=day)).isoformat()

    def _first_day(self, episode: int) -> int:
        """The unseen split has the same year several times over."""
        origin = int(self._batch.origins[self._batch.check_episode(episode)])
        return origin % series_steps(self.config) // self.config.time.steps_per_day

    def _running(self, call: str) -> int:
        if self._step is None:
            raise ResetNeeded(f"call reset() before {call}()")
        if self._step == self._batch.steps:
            raise ResetNeeded(f"the episode has ended; call reset() before {call}()")
        return self._step
