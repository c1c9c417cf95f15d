"""Forced outages that are known beforehand: to a bound, or with perfect forecasts."""

import cvxpy as cp
import numpy as np

from flexenv.arrays import Flags
from flexenv.control.view import View

from ...solving.expressions import Expr
from ..component import named
from ..horizon import Horizon
from .fixed_status import achievable


class KnownOutages:
    """A failure begins a block. There the unit may stop from any output, and at any age."""

    def __init__(self, view: View, available: Flags) -> None:
        """`available` is [step, unit], from a step in which status may change."""
        plant, self.by_step = view.plant, available
        failing = ~available & np.vstack([available[:1], available[:-1]])
        begins = np.asarray(failing.any(axis=1))
        self.horizon = Horizon.of_steps(plant, len(available)).split_at(begins)
        self.most_lost_mw = failing @ plant.units.max_mw
        first = self.horizon.block_step
        self.available, self._failing = available[first], failing[first]
        self._failures = self._failing.cumsum(axis=0)
        self.unbroken = self._failures[:, None] == self._failures  # [block, block, unit]
        self._may_switch = (first % plant.rules.commit_every[0] == 0)[:, None]

    def trips(self) -> Expr:
        return cp.Variable(self._failing.shape, bounds=[0.0 * self._failing, 1.0 * self._failing])

    def only_forced(self, start: Expr, stop: Expr) -> list[Expr]:
        """Between two chances to commit, nothing but a failure changes a status."""
        free = 1.0 * (self._may_switch & ~self._failing)
        return [named("switching_times", start <= free), named("switching_times", stop <= free)]

    def kept_on(self, view: View, stays_on: Flags) -> Flags:
        """[block, unit]: as the first state demands until a failure, and all that must run."""
        running = achievable(view, np.ones_like(self.by_step), self.by_step)
        must_run = running[self.horizon.block_step] & view.plant.units.must_run
        return np.asarray((stays_on & (self._failures == 0)) | must_run)


def steps_and_outages(view: View, available: Flags) -> tuple[Horizon, KnownOutages | None]:
    """A period for each step that is left, and the outages if any begins or ends in them."""
    if (available == available[0]).all():
        return Horizon.of_steps(view.plant, view.steps_left), None
    outages = KnownOutages(view, available)
    return outages.horizon, outages
