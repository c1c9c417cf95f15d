"""A rolling controller that plans on scenarios, for any system, with nothing tuned for a task."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import cvxpy as cp
import numpy as np

from flexenv.arrays import Floats
from flexenv.control.decision import Decision
from flexenv.control.solving import SolverOptions
from flexenv.control.view import View
from flexenv.errors import require_count
from flexenv.plant.tables import Plant

from ..model.component import Component, combine, named
from ..model.horizon import Horizon
from ..model.plan import Plan
from ..model.uncertainty.hedges import Risks
from ..solving.solver import Problem
from .levels import Committing
from .mpc import NODES, Mpc, coarsening
from .risks import fitted_risks, lasting_errors, quadrature
from .tuning import Tuning

_PAIRED_BLOCKS = 2


@dataclass(frozen=True)
class _Untuned(Tuning):
    """Every risk counts at its full price. The scenarios see what `mpc` needs weights for."""

    capacity_hedge_up: float = 0.0
    capacity_hedge_down: float = 0.0
    restart_share: float = 0.0
    dispatch_steps: int = 6
    hourly_blocks: int = 4
    whole_blocks: int | None = 0

    def risks(self, view: View, horizon: Horizon) -> Risks:
        return fitted_risks(view, horizon)


class ScenarioLevel(Component):
    """A commitment plan for each scenario. They share only what must be decided now.

    That is the coming step, the status until the next chance to commit, the starts whose notice
    runs out, and the day's tariffs.
    """

    def __init__(self, plant: Plant, horizon: Horizon, tuning: Tuning, count: int) -> None:
        self._horizon, self._chances = horizon, quadrature(count)[1]
        undecided = replace(horizon, decided_steps=0)
        self._plans = [Committing(plant, undecided, tuning) for _ in range(count)]
        whole = combine(map(Component.weighted, self._plans, self._chances))
        super().__init__(cost=whole.cost, constraints=whole.constraints, lazy=whole.lazy)

        notice, lead = plant.units.start_notice, horizon.first_step[:, None]
        ordered = np.isin(lead, horizon.block_step[1:]) & (lead <= notice)
        on = cp.Variable(len(notice), boolean=True)
        starts = cp.Variable(int(ordered.sum()), boolean=True) if ordered.any() else None
        first, rows = self._plans[0], self.constraints
        for plan in self._plans:
            rows.append(named("shared_status", plan.status.on[0] == on))
            if starts is not None:
                rows.append(named("shared_starts", plan.status.start[ordered] == starts))
        for plan in self._plans[1:]:
            rows.append(named("shared_step", plan.power[0] == first.power[0]))
            if plan.prices and first.prices:
                rows.append(named("shared_tariffs", plan.prices.variable == first.prices.variable))
        self.problem = Problem("commitment", self, dives=tuning.dives)

    def load(self, view: View) -> None:
        views = lasting_errors(view, self._horizon, len(self._plans))
        for plan, own in zip(self._plans, views, strict=True):
            plan.load_level(own)

    def plan(self) -> Plan:
        """The middle scenario's, with the mean of the energies."""
        each = zip(*(plan.levels() for plan in self._plans), strict=True)
        levels = [np.average(own, axis=0, weights=self._chances) for own in each]
        return replace(self._plans[len(self._plans) // 2].plan(), levels_mwh=levels)


class Stochastic(Mpc):
    """Commits on scenarios at every chance, and dispatches in every step as `mpc` does."""

    def __init__(
        self,
        options: SolverOptions | None = None,
        scenarios: int = 3,
        forecast: Callable[[View], Any] | None = None,
        extend: Callable[[Any], Any] | None = None,
    ) -> None:
        super().__init__(options, None, forecast, extend)
        self.scenarios = require_count("scenarios", scenarios)
        self.tuning = _Untuned(extend=self.tuning.extend)

    def act(self, view: View) -> Decision | Floats:
        if view.step == 0:  # dispatch looks an hour ahead at least
            hour = round(1 / view.plant.rules.step_hours[0])
            self.tuning = replace(self.tuning, dispatch_steps=max(_Untuned.dispatch_steps, hour))
        return super().act(view)

    def _commit(self, view: View) -> None:
        horizon = coarsening(view, self.tuning.hourly_blocks, paired_blocks=_PAIRED_BLOCKS)
        # With no unit to commit, the plan only values stored energy.
        count = self.scenarios if view.plant.rules.committable[0] else 1
        level = self._model(ScenarioLevel, view, self._relaxed_later(horizon), self.tuning, count)
        level.load(view)
        self._solve(level.problem, nodes=NODES)
        self._plan = level.plan()
