"""What an interruptible load's contract adds to a unit's commitment."""

import cvxpy as cp
import numpy as np

from flexenv.arrays import Floats, Ints
from flexenv.control.view import View
from flexenv.plant.tables import Plant

from ...solving.expressions import Data, Expr
from ..component import Component, named
from ..horizon import Horizon, mix


class Contracts(Component):
    """Che et al. 2019, Eqs. 30-31:

    u[b] <= the calls v, each times the share of block b that it may last through
    sum of v <= the calls left
    """

    def __init__(self, plant: Plant, horizon: Horizon, on: Expr, start: Expr) -> None:
        super().__init__()
        self._loads = np.flatnonzero(plant.units.is_interruptible)
        if len(self._loads):
            self._units, self._every = plant.units[self._loads], plant.rules.commit_every[0]
            # A failure splits a block, but a load still switches only at a chance to commit.
            self._begins = (horizon.block_step // self._every * self._every)[:, None]
            ends = -(-np.append(horizon.block_step[1:], horizon.length) // self._every)
            self._steps = ends[:, None] * self._every - self._begins
            called = np.tri(len(horizon.blocks))[:, :, None]
            lasting = np.stack([self._lasting(self._begins - at) for at in self._begins], axis=1)
            self._running = Data((len(horizon.blocks), len(self._loads)))
            self._left = Data(len(self._loads))
            recent = mix(called * lasting, start, self._loads)
            self.constraints = [
                named("longest_interruption", on[:, self._loads] <= recent + self._running),
                named("interruption_calls", cp.sum(start[:, self._loads], axis=0) <= self._left),
            ]

    def load(self, view: View) -> None:
        if len(self._loads):
            lasting = self._lasting(view.status_steps[self._loads] + self._begins)
            self._running.value = view.online[self._loads] * lasting
            self._left.value = view.starts_left[self._loads]

    def _lasting(self, age: Ints) -> Floats:
        """[block, load], for a call of this age at each. Within its minimum time, it is all."""
        left = (self._units.max_up - age) // self._every * self._every
        is_held = (age < np.maximum(self._units.min_up, 1)) & (left > 0)
        return np.where(is_held, 1.0, (left / self._steps).clip(0, 1))
