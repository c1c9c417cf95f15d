"""Output limits on the way up from a start and down to a stop (Pan and Guan 2016)."""

from typing import NamedTuple, Self

import numpy as np

from flexenv.arrays import Flags, Floats, Ints, Table

from ...solving.expressions import Expr, scaled
from ..horizon import Horizon, mix


class Bands(NamedTuple):
    """Ranges of output, each of one unit: its cost pieces, or all from minimum to maximum."""

    unit: Ints
    from_mw: Floats
    to_mw: Floats

    @classmethod
    def whole(cls, units: Table) -> Self:
        return cls(np.arange(len(units)), units.min_mw, units.max_mw)


class Trajectories:
    """A band's loading x in period p, given the highest level L that a start or stop leaves:

        x[p] <= width * u[p] - sum over blocks b of lost(L[p, b]) * (v[b] or w[b])

    where lost(L) is the part of the band above L. A row holds only events that the minimum up time
    makes exclusive of each other, and that imply that the unit is on in period p.
    """

    def __init__(
        self, units: Table, horizon: Horizon, on: Expr, start: Expr, stop: Expr, unbroken: Flags
    ) -> None:
        """`unbroken` [block, earlier block, unit]: the unit has not failed between the two."""
        self._units, self._horizon = units, horizon
        self._on, self._start, self._stop = on, start, stop
        # All of these are [period, block, unit].
        event = horizon.block_step[None, :, None]
        middle = ((horizon.first_step + horizon.last_step) / 2)[:, None, None]
        own = horizon.block_step[horizon.block][:, None, None]
        following = np.append(horizon.block_step, horizon.length)[horizon.block + 1][:, None, None]
        self._min_up = np.maximum(units.min_up, 1)
        started = (event <= own) & (own - event < self._min_up) & unbroken[horizon.block]
        stopping = (event >= following) & (event - following < self._min_up)
        rise = units.startup_mw + units.ramp_up_mw * (middle - event)
        fall = units.shutdown_mw + units.ramp_down_mw * (event - 1 - middle)
        self.rising: Floats = np.where(started, rise, np.inf)
        self.falling: Floats = np.where(stopping, fall, np.inf)

    def guard(self, rule: bool | Floats) -> Floats | None:
        """Levels before a stop: none, the whole way down, or given ones for the last step."""
        if isinstance(rule, bool):
            return self.falling if rule else None
        last = self._horizon.last_step[:, None] + 1 == self._horizon.block_step
        return np.where(last[:, :, None], rule, np.inf)

    def limits(
        self, loading: Expr, bands: Bands, rising: Floats | None, falling: Floats | None
    ) -> list[Expr]:
        each = self.most(bands, rising, falling)
        return [loading <= most if at is None else loading[at] <= most[at] for most, at in each]

    def most(
        self, bands: Bands, rising: Floats | None, falling: Floats | None
    ) -> list[tuple[Expr, Flags | None]]:
        """A limit on each band's loading, and perhaps a second, with where it is needed."""
        width = bands.to_mw - bands.from_mw
        full = scaled(width, self._on[self._horizon.block][:, bands.unit])

        def lost(levels: Floats | None) -> Floats:
            levels = np.full_like(self.rising, np.inf) if levels is None else levels
            return np.asarray(np.clip(bands.to_mw - levels[:, :, bands.unit], 0, width))

        def limit(by_start: Floats, by_stop: Floats) -> Expr:
            events = ((by_start, self._start), (by_stop, self._stop))
            return full - sum(mix(mw, event, bands.unit) for mw, event in events if mw.any())

        by_start, by_stop = lost(rising), lost(falling)
        event, min_up = self._horizon.block_step[None, :, None], self._min_up[bands.unit]
        earliest_start = np.where(by_start > 0, event, np.inf).min(axis=1, keepdims=True)
        latest_stop = np.where(by_stop > 0, event, -np.inf).max(axis=1, keepdims=True)
        limits: list[tuple[Expr, Flags | None]] = [
            (limit(by_start, by_stop * (event - earliest_start < min_up)), None)
        ]
        # Where a unit can both start and stop around a period, the stops need rows of their own.
        both = (latest_stop - earliest_start >= min_up)[:, 0]
        if both.any():
            limits.append((limit(by_start * (latest_stop - event < min_up), by_stop), both))
        return limits
