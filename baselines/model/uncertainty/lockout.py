"""What a stop costs after a short horizon, while the unit may not start again."""

import cvxpy as cp
import numpy as np

from flexenv.control.view import View
from flexenv.plant.tables import Plant

from ...solving.expressions import Data, Expr
from ..component import Component, named
from ..horizon import Horizon


class Lockout(Component):
    """At each chance to commit in the day after the horizon, with s the stops within it:

        capacity that s keeps off until then <= what the forecast leaves spare + lack

    Spare capacity is beyond net load and the requirements up. What lacks is priced as shedding.
    """

    def __init__(self, plant: Plant, horizon: Horizon, stop: Expr) -> None:
        units, rules = plant.units, plant.rules[0]
        self._leads = horizon.length + np.arange(0, rules.steps_per_day, rules.commit_every)
        shortest_off = np.maximum(units.min_down, units.start_notice + 1)
        locked = horizon.first_step[:, None] + shortest_off > self._leads[:, None, None]
        weights = (locked * units.max_mw * ~units.is_interruptible).reshape(len(self._leads), -1)
        self._spare_mw = Data(len(self._leads))
        lack = cp.Variable(len(self._leads), nonneg=True)
        kept_off = weights @ cp.vec(stop, order="C")
        super().__init__(
            cost=rules.shed_price * rules.commit_every * rules.step_hours * cp.sum(lack),
            constraints=[named("restart_lockout", kept_off <= self._spare_mw + lack)],
        )

    def load(self, view: View) -> None:
        units, at = view.plant.units, np.minimum(self._leads, view.steps_left - 1)
        free = view.online | (view.status_steps + self._leads[:, None] >= units.min_down)
        free &= view.available[at] & (view.online | (view.starts_left > 0))
        need = view.load_mw - view.wind_mw + view.required_mw @ view.plant.products.up
        spare = (free @ units.max_mw - need[at]).clip(0)
        self._spare_mw.value = np.where(self._leads < view.steps_left, spare, units.max_mw.sum())
