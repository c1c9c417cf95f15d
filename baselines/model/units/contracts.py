"""What an interruptible load's contract adds to a unit's commitment."""

import cvxpy as cp
import numpy as np

from flexenv.control.view import View
from flexenv.plant.tables import Plant

from ...solving.expressions import Data, Expr
from ..component import Component, named
from ..horizon import Horizon, mix


class Contracts(Component):
    """Che et al. 2019, Eqs. 30-31:

    u[b] <= the calls v that are recent enough to last through block b
    sum of v <= the calls left
    """

    def __init__(self, plant: Plant, horizon: Horizon, on: Expr, start: Expr) -> None:
        super().__init__()
        self._loads = np.flatnonzero(plant.units.is_interruptible)
        if len(self._loads):
            self._oldest = plant.units.max_up[self._loads] - plant.rules.commit_every[0]
            self._elapsed = horizon.block_step[:, None]
            age = (self._elapsed - horizon.block_step)[:, :, None]
            self._running = Data((len(horizon.blocks), len(self._loads)))
            self._left = Data(len(self._loads))
            recent = mix((age >= 0) & (age <= self._oldest), start, self._loads)
            self.constraints = [
                named("longest_interruption", on[:, self._loads] <= recent + self._running),
                named("interruption_calls", cp.sum(start[:, self._loads], axis=0) <= self._left),
            ]

    def load(self, view: View) -> None:
        if len(self._loads):
            lasting = view.status_steps[self._loads] + self._elapsed <= self._oldest
            self._running.value = 1.0 * (view.online[self._loads] & lasting)
            self._left.value = view.starts_left[self._loads]
