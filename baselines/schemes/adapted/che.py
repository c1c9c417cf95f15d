"""Che et al. 2019, with starts that need notice and a real-time dispatch under it."""

from collections.abc import Mapping
from typing import Any

from flexenv.control.solving import SolverOptions
from flexenv.control.view import View
from flexenv.envs.layers import LAYERS

from ...model.horizon import Horizon
from ...model.plan import Plan
from ...model.system import Schedule
from ...model.uncertainty.margins import Margins
from ...model.units.commitment import Commitment
from ...solving.solver import Problem
from .base import DayAhead

_NODES = 50


class Che(DayAhead):
    """Eqs. 17-31 with the flexibility margin, as in `CheRolling`. It commits every unit."""

    def __init__(
        self,
        options: SolverOptions | None = None,
        tuning: Mapping[str, Any] | None = None,
        replan_hours: float = 1.0,
        error_scale: float = 1.0,
        lack_share: float = 0.1,
    ) -> None:
        super().__init__(options, tuning, None, LAYERS)
        self.replan_hours, self.error_scale, self.lack_share = replan_hours, error_scale, lack_share

    def _plan_day(self, view: View, horizon: Horizon) -> Plan:
        model = Schedule(view.plant, horizon, Commitment(view.plant, horizon, stop_guard=True))
        model.add(Margins(model, view, self.error_scale, self.lack_share))
        model.load(view)
        self._solve(Problem("day plan", model, reused=False, dives=True), nodes=_NODES)
        return model.plan()
