"""Start costs that rise with the time off."""

import cvxpy as cp
import numpy as np

from flexenv.arrays import Flags
from flexenv.control.view import View
from flexenv.plant.tables import Plant

from ...solving.expressions import Data, Expr, scaled
from ..component import Component, named
from ..horizon import Horizon, mix


class StartCosts(Component):
    """Every start pays the coldest cost, less a discount d[s] for a warmer category s:

        d[s, b] <= sum of the stops w whose distance from block b falls in category s
        sum over s of d[s, b] <= v[b]

    This is the form of Morales-Espana, Latorre and Ramos 2013, without the coldest category.
    """

    def __init__(self, plant: Plant, horizon: Horizon, start: Expr, stop: Expr) -> None:
        costs, after = plant.starts.cost, plant.starts.after_steps
        super().__init__(cost=cp.sum(scaled(costs[:, -1], start)))
        # A category is of use if it is cheaper and still holds when the minimum down time ends.
        shortest = np.maximum(plant.units.min_down, 1)[:, None]
        useful = (costs[:, :-1] < costs[:, -1:]) & (after[:, 1:] > shortest)
        self._unit, category = np.nonzero(useful)
        if not len(category):
            return
        self._from = np.maximum(after[self._unit, category], shortest[self._unit, 0])
        self._until = after[self._unit, category + 1]
        self._elapsed = horizon.block_step[:, None]
        discount = cp.Variable((len(horizon.blocks), len(category)), nonneg=True)
        self._stopped_earlier = Data(discount.shape)
        off = (self._elapsed - horizon.block_step)[:, :, None]
        stopped = mix((off >= self._from) & (off < self._until), stop, self._unit)
        units, column = np.unique(self._unit, return_inverse=True)
        self.cost -= cp.sum(scaled(costs[self._unit, -1] - costs[self._unit, category], discount))
        self.constraints = [
            named("start_category", discount <= stopped + self._stopped_earlier),
            named("one_start_category", discount @ np.eye(len(units))[column] <= start[:, units]),
        ]

    def load(self, view: View, paid: Flags) -> None:
        """A start [block, unit] that is `paid` has no discount to get."""
        if len(self._unit):
            off = view.status_steps[self._unit] + self._elapsed
            in_category = ~view.online[self._unit] & (off >= self._from) & (off < self._until)
            self._stopped_earlier.value = (in_category & ~paid[:, self._unit]).astype(float)
