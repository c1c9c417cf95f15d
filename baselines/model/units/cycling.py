"""Unit ramp cycling (Luo et al. 2018)."""

import cvxpy as cp
import numpy as np
from scipy import sparse

from flexenv.arrays import Floats
from flexenv.plant.tables import Plant

from ...solving.expressions import Expr, scaled, solved
from ..component import named
from ..horizon import Horizon
from .thermal import Status


class Cycling:
    """Rows between the output above minimum, q, of any two periods within the window:

        q[i] - q[j] <= threshold + M * (what excuses it),   and the same downwards

    with M = max_mw - min_mw - threshold. A start or stop between them always excuses it. Marks are
    binary in the first `exact_periods`, and relaxed after them. The threshold is the plant's, less
    `margin_mw`.
    """

    def __init__(
        self,
        plant: Plant,
        horizon: Horizon,
        status: Status,
        exact_periods: int,
        margin_mw: float = 0.0,
    ) -> None:
        self._units, self._horizon = plant.units, horizon
        self.threshold_mw = np.maximum(plant.units.urc_threshold_mw - margin_mw, 0)
        self._exact = min(exact_periods, horizon.periods)
        self._window = int(plant.rules.urc_window[0])
        self._range = plant.units.max_mw - plant.units.min_mw
        self._big = np.maximum(self._range - self.threshold_mw, 0)
        self._switches = status.start + status.stop
        self._middle = (horizon.first_step + horizon.last_step) / 2
        apart = self._middle[:, None] - self._middle
        self._later, self._earlier = np.nonzero((apart > 0) & (apart < self._window))
        period = np.arange(horizon.periods)
        between = (period > self._earlier[:, None]) & (period <= self._later[:, None])
        self._between = sparse.csr_array(between.astype(float))
        self._near = int(np.sum(self._middle < self._window - 1))  # periods that reach the past
        self._so_far = sparse.csr_array(np.tri(self._near, horizon.periods))
        self._ceiling, self._floor = (horizon.parameter(len(plant.units)) for _ in range(2))
        self.marks: list[Expr] = []

    def _new_marks(self) -> Expr:
        units, relaxed = len(self._units), self._horizon.periods - self._exact
        parts = [cp.Variable((self._exact, units), boolean=True)] if self._exact else []
        parts += [cp.Variable((relaxed, units), bounds=[0, 1])] if relaxed else []
        self.marks.append(cp.vstack(parts))
        return self.marks[-1]

    def _rows(self, high: Expr, low: Expr, up: Expr, down: Expr, resets: Expr) -> list[Expr]:
        """`up` and `down` excuse their own period. `resets` excuse all that spans them."""
        rows, later, earlier, near = [], self._later, self._earlier, slice(self._near)
        if len(later):
            spanned = self._between @ resets
            threshold = np.tile(self.threshold_mw, (len(later), 1))
            for move, own in ((high[later] - low[earlier], up), (high[earlier] - low[later], down)):
                excuse = scaled(self._big, spanned + own[later])
                rows.append(named("ramp_cycling", move - excuse <= threshold))
        if self._near:
            spanned = self._so_far @ resets
            for beyond, own in ((high - self._ceiling, up), (self._floor - low, down)):
                excuse = scaled(self._big, spanned + own[near])
                rows.append(named("ramp_cycling_history", beyond[near] <= excuse))
        return rows

    def as_counted(self, output: Expr) -> list[Expr]:
        """Eqs. 3-4, as the plant counts: a URC also excuses every change that spans it."""
        none = np.zeros(output.shape)
        return self._rows(output, output, none, none, self._switches + self._new_marks())

    def over_a_range(self, high: Expr, low: Expr, *, from_now: bool) -> list[Expr]:
        """Eqs. 11-12: any path between two trajectories counts, so one URC excuses no other.

        `from_now` makes the first period certain, so its URC excuses the past (Eqs. 28-31).
        """
        up, down = self._new_marks(), self._new_marks()
        resets = self._switches
        if from_now:
            first = np.eye(self._horizon.periods, 1)
            resets = resets + first @ (up + down)[:1]
        return self._rows(high, low, up, down, resets)

    def count(self, later_weight: float = 1.0) -> Expr:
        weights = np.where(np.arange(self._horizon.periods) < self._exact, 1.0, later_weight)
        return sum(cp.sum(scaled(weights[:, None], marks)) for marks in self.marks)

    def solved_marks(self) -> Floats:
        """[kind, period, unit]"""
        return np.array([solved(marks) for marks in self.marks])

    def load(self, lowest_mw: Floats, highest_mw: Floats) -> None:
        """The past outputs that count, [steps back - 1, unit], with NaN for those that do not."""
        units, back = self._units, np.arange(1, len(lowest_mw) + 1)
        counts = (self._middle[:, None] + back < self._window)[:, :, None] & ~np.isnan(lowest_mw)
        lowest = np.where(counts, lowest_mw, np.inf).min(axis=1, initial=np.inf)
        highest = np.where(counts, highest_mw, -np.inf).max(axis=1, initial=-np.inf)
        self._ceiling.value = np.minimum(lowest + self.threshold_mw - units.min_mw, self._range)
        self._floor.value = np.maximum(highest - self.threshold_mw - units.min_mw, 0)
