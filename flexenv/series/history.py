"""The paths of forecast errors that followed similar moments in the training weeks.

Whole paths are borrowed, since generated ones are too rough or too smooth for a plant with ramps.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..arrays import Floats, Ints, Table
from ..errors import InputError
from ..loading.signals import Signal
from ..system.config import Config
from .forecast import past_forecasts
from .splits import training_steps

_SPANS_HOURS = np.array([0, 2, 5, 10, 17, 24, 48])  # between which day-ahead forecasts are compared
_RECENT_HOURS = 3
_MOST_MOMENTS = 3000
_NEAREST_SHARE, _FEWEST = 0.03, 30  # of the moments, how many count as similar
_DAILY = 0.2  # the share of variance from which the time of day matters, as for load and sun


@dataclass(frozen=True)
class History:
    """One signal's training weeks, with NaN in all other steps."""

    signal: Signal
    weights: Table  # of its fitted forecast
    day: int  # steps

    @classmethod
    def of(cls, signal: Signal, weights: Table, config: Config) -> Self:
        mask = np.where(training_steps(signal, config), 1.0, np.nan)
        own = replace(
            signal, actual_mw=mask * signal.actual_mw, day_ahead_mw=mask * signal.day_ahead_mw
        )
        if issues := signal.issues:
            targets = issues.times[:, None] + np.arange(issues.revision_mw.shape[1])
            known = issues.revision_mw * mask.take(targets, mode="clip")
            own = replace(own, issues=replace(issues, revision_mw=known))
        return cls(own, weights, config.time.steps_per_day)

    def errors(self, moments: Ints, steps: int) -> Floats:
        """[moment, lead]: what the forecasts of those moments missed by."""
        if not len(moments):
            return np.zeros((1, steps))
        then, actual = self._past(np.arange(steps), moments[:, None])
        return actual - then

    def revisions(self, moments: Ints, steps: int) -> Floats:
        """[moment, later step, lead]: how their forecasts were changed. NaN beyond `steps`."""
        later, leads = np.arange(steps)[:, None], np.arange(steps)
        within = np.minimum(leads, steps - 1 - later)
        first = self._past(leads, moments[:, None])[0][:, later + within]
        changes = self._past(within, moments[:, None, None] + later)[0] - first
        return np.where(within == leads, changes, np.nan)

    def _past(self, leads: Ints, now: Ints) -> tuple[Floats, Floats]:
        return past_forecasts(self.signal, self.weights, self.day, leads, now)

    def possible(self, mw: Floats) -> Floats:
        return mw.clip(self.signal.lowest_mw, self.signal.highest_mw)

    def similar(self, now: int, known: Table, steps: int) -> Ints:
        """The moments that are most like this one, and whose errors are not those to come.

        `known` has two days' samples before `now`, and the day-ahead forecast from there. There
        are none if the forecast is always right.
        """
        if (self.weights["truth"][:steps] == 1).all():
            return np.zeros(0, np.int64)
        every = self.day if self._is_daily else max(len(self._known_ahead) // _MOST_MOMENTS, 1)
        moments = np.arange(now % every, len(self._known_ahead), every)
        moments = moments[(self._known_ahead[moments] >= steps) & (np.abs(moments - now) >= steps)]
        if not len(moments):
            raise InputError(
                "futures are sampled from the errors of other days in the train split, and it has "
                'too few; give a longer series, or use futures="forecast"'
            )
        own = _summed(known["actual_mw"], known["day_ahead_mw"])
        here = self._marks(own, np.array([2 * self.day]), steps)
        distances = np.square(self._marks(self._sums, moments, steps) - here).sum(axis=0)
        count = max(round(_NEAREST_SHARE * len(moments)), _FEWEST)
        near = np.flatnonzero(distances <= np.sort(distances)[:count][-1])
        return np.asarray(moments[near[np.argsort(distances[near], kind="stable")]])

    def _marks(self, sums: Floats, now: Ints, steps: int) -> Floats:
        """[mark, moment], in MW: the last actual, the recent unrest, and the day-ahead forecast."""
        actual, unrest, day_ahead = sums
        edges = np.unique((_SPANS_HOURS * self.day // 24).clip(max=steps))[:, None]
        back = max(_RECENT_HOURS * self.day // 24, 1)
        ahead = np.diff(day_ahead[now + edges], axis=0) / np.diff(edges, axis=0)
        return np.vstack([actual[now] - actual[now - 1], unrest[now] - unrest[now - back], ahead])

    @cached_property
    def _sums(self) -> Floats:
        return _summed(self.signal.actual_mw, self.signal.day_ahead_mw)

    @cached_property
    def _known_ahead(self) -> Ints:
        """For each moment that has a day behind it, how many steps are known from there."""
        known = self.signal.known()
        steps, gaps = np.arange(len(known)), np.flatnonzero(~np.pad(known, 1)) - 1
        following = np.searchsorted(gaps, steps)
        return np.asarray((gaps[following] - steps) * (steps - gaps[following - 1] > self.day + 1))

    @cached_property
    def _is_daily(self) -> bool:
        steps = np.flatnonzero(self.signal.known())
        mw, times = self.signal.actual_mw[steps], steps % self.day
        profile = np.bincount(times, mw) / np.bincount(times).clip(1)
        return bool(len(mw) and profile[times].var() > _DAILY * mw.var())


def _summed(actual_mw: Floats, day_ahead_mw: Floats) -> Floats:
    """Before each step: the sums of the actuals, of their error's changes, and of the forecasts."""
    changes = np.abs(np.diff(actual_mw - day_ahead_mw, prepend=np.nan))
    levels = np.where(np.isnan(actual_mw), day_ahead_mw, actual_mw)
    return np.pad(np.nancumsum([levels, changes, day_ahead_mw], axis=1), ((0, 0), (1, 0)))
