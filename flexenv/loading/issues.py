"""Rolling forecasts that a system brings with it, each known from the time of its issue."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Floats, Ints
from ..system.series import RollingForecast


@dataclass(frozen=True)
class Issues:
    """What each issue adds to the day-ahead forecast. Where it is silent, the one before holds."""

    times: Ints  # [issue], rising
    revision_mw: Floats  # [issue, steps since its time]; NaN with no value

    @classmethod
    def of(cls, given: RollingForecast, scale: float, day_ahead_mw: Floats) -> Self:
        times = np.array(given.issued_steps)
        mw = np.full((len(times), max(map(len, given.mw))), np.nan)
        for n, own in enumerate(given.mw):
            mw[n, : len(own)] = np.array(own, float)
            if n:
                earlier = mw[n - 1, times[n] - times[n - 1] :]
                row = mw[n, : len(earlier)]
                np.copyto(row, earlier, where=np.isnan(row))
        targets = times[:, None] + np.arange(mw.shape[1])
        return cls(times, scale * mw - day_ahead_mw.take(targets, mode="clip"))

    @classmethod
    def sum(cls, parts: Sequence[Self]) -> Self | None:
        """A part with no value counts with its day-ahead forecast."""
        if not parts:
            return None
        times = np.unique(np.concatenate([part.times for part in parts]))
        leads = np.arange(max(part.revision_mw.shape[1] for part in parts))
        each = np.array([part.at(times[:, None], leads) for part in parts])
        return cls(times, np.where(np.isnan(each).all(axis=0), np.nan, np.nansum(each, axis=0)))

    def latest(self, now: Ints) -> Ints:
        """The issue that holds at each time, or -1."""
        return np.searchsorted(self.times, now, "right") - 1

    def at(self, now: Ints, lead: Ints | int) -> Floats:
        issue, width = self.latest(now), self.revision_mw.shape[1]
        since = now + lead - self.times[issue]
        found = self.revision_mw[issue, since.clip(0, width - 1)]
        return np.where((issue >= 0) & (since < width), found, np.nan)
