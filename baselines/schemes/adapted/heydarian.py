"""Heydarian-Forushani et al. 2017, with starts that need notice and a dispatch under it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from flexenv.control.solving import SolverOptions
from flexenv.control.view import View
from flexenv.envs.layers import DISPATCH, SLOW_UNITS

from ...model.horizon import Horizon
from ...model.plan import Plan
from ...solving.solver import Problem
from ..heydarian import Clearing, with_clearing_gap
from .base import DayAhead, Knobs

_NODES = 20


class Heydarian(DayAhead):
    """The two-stage clearing binds the slow units, and its scenarios' mean steers stored energy."""

    def __init__(
        self,
        options: SolverOptions | None = None,
        tuning: Mapping[str, Any] | None = None,
        knobs: Knobs | None = None,
        replan_hours: float = 4.0,
        scenarios: int = 5,
    ) -> None:
        super().__init__(options, tuning, knobs, (SLOW_UNITS, DISPATCH))
        self.replan_hours, self.scenarios = replan_hours, scenarios

    def _plan_day(self, view: View, horizon: Horizon) -> Plan:
        scenarios = view.scenarios(self.scenarios, "errors", lots=False)
        model = Clearing(view, scenarios, scenarios, horizon=horizon)
        problem = Problem("clearing", model, reused=False, dives=True)
        self._solves.append(problem.solve(with_clearing_gap(self.options), nodes=_NODES))
        each = zip(*(outcome.levels() for outcome in model.outcomes), strict=True)
        mean = [np.tensordot(scenarios.probability, levels, 1) for levels in each]
        return replace(model.plan(), levels_mwh=mean)
