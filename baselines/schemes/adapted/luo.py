"""Luo et al. 2018, with starts that need notice, and reserves held around its set points."""

from collections.abc import Mapping
from typing import Any

import cvxpy as cp
import numpy as np

from flexenv.arrays import Flags
from flexenv.control.solving import SolverOptions
from flexenv.control.view import View
from flexenv.envs.layers import DISPATCH, SLOW_UNITS
from flexenv.plant.tables import Plant

from ...model.horizon import Horizon
from ...model.plan import Plan
from ...model.units.fixed_status import achievable
from ...solving.expressions import Data
from .. import luo
from ..levels import DispatchLevel
from ..luo.commitment import prior_commitment
from ..mpc import NODES
from ..tuning import Tuning
from .base import DayAhead, Knobs, firm_wind


class _Following(DispatchLevel):
    """One step of economic dispatch, in which leaving the scheme's set points has a price."""

    def __init__(self, plant: Plant, tuning: Tuning, price: float) -> None:
        self.target, self._price = Data(len(plant.units) + len(plant.fleets)), price
        super().__init__(plant, 1, tuning)

    def add_terms(self) -> None:
        super().add_terms()
        away = cp.sum(cp.abs(self.power[0, : self.target.size] - self.target))
        self.cost += self._price * self.horizon.step_hours * away


class Luo(DayAhead):
    """The prior commitment binds the slow units, and the two levels set units and vehicles.

    The commitment covers the up reserves, and `cover` times the way to the top of the net load's
    interval. Leaving a set point, to hold reserve or use the battery, costs `follow_per_mwh`.
    """

    def __init__(
        self,
        options: SolverOptions | None = None,
        tuning: Mapping[str, Any] | None = None,
        knobs: Knobs | None = None,
        replan_hours: float = 4.0,
        cover: float = 1.0,
        follow_per_mwh: float = 20.0,
        update_steps: int = 22,
    ) -> None:
        super().__init__(options, tuning, knobs, (SLOW_UNITS, DISPATCH))
        self.replan_hours, self.cover, self.follow_per_mwh = replan_hours, cover, follow_per_mwh
        self._levels = luo.Luo(options, update_steps)

    def _plan_day(self, view: View, horizon: Horizon) -> Plan:
        lowest = firm_wind(view, self.cover)
        reserves = view.required_mw @ view.plant.products.up
        problem, status = prior_commitment(view, horizon, view.wind_mw, lowest - reserves)
        self._solve(problem, nodes=NODES)
        online, none = status.online(), np.zeros((horizon.periods, 0))
        if view.step == 0:
            self._levels.work_for(self)
            self._levels.adopt(
                view, achievable(view, online.take(range(view.steps_left), 0, mode="clip"))
            )
            self._levels.make_schedule(view)
        return Plan.of(view, horizon, online, (none,) * 4, [], view.prices)

    def _dispatch(self, view: View, status: Flags, steps: int) -> Plan:
        level = self._model(_Following, view, self.tuning, self.follow_per_mwh)
        level.fixed.planned = status
        level.load_level(view)
        level.target.value = self._levels.set_points(view, status)
        self._solve(level.problem, nodes=NODES)
        return level.plan()
