"""Starts that must be ordered ahead."""

import cvxpy as cp
import numpy as np

from flexenv.arrays import Flags
from flexenv.control.view import View
from flexenv.plant.tables import Plant

from ...solving.expressions import Data, Expr
from ..component import Component, named
from ..horizon import Horizon


class Notice(Component):
    """A start v[b] is possible where one has been ordered, or where an order can still reach:

        v[b] <= 1 if block b begins when the ordered start is due, or after the notice; else 0

    A start that has been ordered is paid for, so its cost is given back here. Moving it takes one
    chance to commit for cancelling it, and the next for the new order.
    """

    def __init__(self, plant: Plant, horizon: Horizon, start: Expr) -> None:
        super().__init__()
        self._units, self._horizon = np.flatnonzero(plant.units.start_notice), horizon
        if len(self._units):
            self._possible, self._paid = (
                Data((start.shape[0], len(self._units))) for _ in range(2)
            )
            self.constraints = [named("start_notice", start[:, self._units] <= self._possible)]
            self.cost = -cp.sum(cp.multiply(self._paid, start[:, self._units]))

    def load(self, view: View, available: Flags | None) -> Flags:
        """Return the starts [block, unit] that are paid. `available` is by step, if it is known."""
        leads, notice = self._horizon.block_step[:, None], view.plant.units.start_notice
        ordered = leads == view.starts_in
        if len(self._units):
            possible = ordered | (leads >= notice + (view.starts_in >= 0))
            if available is not None:  # an outage during the notice ends the order
                out = np.vstack([0 * notice, np.cumsum(~available, axis=0)])
                given = np.take_along_axis(out, (leads - notice).clip(0), axis=0)
                possible &= out[leads[:, 0] + 1] == given
            self._possible.value = 1.0 * possible[:, self._units]
            self._paid.value = (ordered * view.plant.starts.cost[:, -1])[:, self._units]
        return np.asarray(ordered)


def wanted(view: View, online: Flags) -> Flags:
    """What to ask for in each step, so that units run as in `online` [step, unit].

    An order that the plan has no use for is paid, so it is kept for as long as it hinders no other.
    """
    notice, every = view.plant.units.start_notice, view.plant.rules.commit_every[0]
    if not notice.any():
        return online
    lead, never = np.arange(len(online))[:, None], 2**31
    starts = online & ~np.vstack([view.online, online[:-1]])
    until_start = np.minimum.accumulate(np.where(starts, lead, never)[::-1])[::-1] - lead
    kept = (lead < view.starts_in) & (until_start > notice + every)
    kept &= np.logical_and.accumulate(view.available[: len(online)])
    return np.asarray(online | (until_start <= notice) | kept)
