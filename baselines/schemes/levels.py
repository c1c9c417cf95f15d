"""The plans of `mpc` and `stochastic`: a schedule with its hedges, for commitment or dispatch."""

from dataclasses import replace

import cvxpy as cp
import numpy as np

from flexenv.control.view import View
from flexenv.plant.tables import Plant

from ..model.horizon import Horizon
from ..model.network import with_line_margin
from ..model.plan import Plan
from ..model.system import Schedule
from ..model.uncertainty.hedges import Hedges
from ..model.uncertainty.reach import with_balancing
from ..model.units.commitment import Commitment
from ..model.units.fixed_status import FixedStatus
from ..model.units.thermal import Status
from ..solving.expressions import scaled
from ..solving.solver import Problem
from .hooks import Extension
from .sparing import sparing_stores
from .tuning import Tuning

_RESTART_HOURS = 12  # with less time left, the risk of a restart fades


class Hedged(Schedule):
    """The `model` that a user's `extend` is given."""

    stage: str
    _extension: Extension | None = None

    def __init__(self, plant: Plant, horizon: Horizon, status: Status, tuning: Tuning) -> None:
        cautious = with_line_margin(with_balancing(plant), tuning.line_margin)
        super().__init__(cautious, horizon, status)
        self.tuning, self._products = tuning, len(plant.products)
        weights = tuning.award_hedge, tuning.capacity_hedge_up, tuning.capacity_hedge_down
        self.hedges = Hedges(self, weights, plant)
        self.add(self.hedges)

    def _extend(self) -> None:
        if self.tuning.extend:
            self._extension = Extension(self.tuning.extend, self)

    def load_level(self, view: View) -> None:
        none = np.zeros((view.steps_left, len(self.plant.products)))
        self.load(view, None if self._products else none)
        self.hedges.load(self.tuning.risks(view, self.horizon))
        if self._extension:
            self._extension.load(view)

    def plan(self) -> Plan:
        plan = super().plan()
        spill = plan.spill_share * (not self.hedges.leaves_spill)
        return replace(plan, award_mw=plan.award_mw[:, : self._products], spill_share=spill)


class Committing(Hedged):
    stage = "commitment"

    def __init__(self, plant: Plant, horizon: Horizon, tuning: Tuning) -> None:
        self.commitment = Commitment(plant, horizon, stop_guard=True)
        super().__init__(plant, horizon, self.commitment, tuning)
        self.add_terms()
        self._extend()

    def add_terms(self) -> None:
        plant, horizon, status, tuning = self.plant, self.horizon, self.status, self.tuning
        # A plan that trusts the forecast sees no risk of having to restart what it stops.
        hours_left = (horizon.length - horizon.first_step) * horizon.step_hours
        risk = tuning.restart_share * np.minimum(hours_left / _RESTART_HOURS, 1.0)
        self.cost += cp.sum(scaled(np.outer(risk, plant.starts.cost[:, -1]), status.stop))
        if not tuning.lean:
            self.price_cycling(0, tuning.urc_weight)


class CommitmentLevel(Committing):
    def __init__(self, plant: Plant, horizon: Horizon, tuning: Tuning) -> None:
        super().__init__(plant, horizon, tuning)
        self.problem = Problem("commitment", self, dives=tuning.dives)


class DispatchLevel(Hedged):
    stage = "dispatch"

    def __init__(self, plant: Plant, steps: int, tuning: Tuning) -> None:
        horizon = Horizon.of_steps(plant, steps)
        if tuning.lean:
            horizon = replace(horizon, blocks=((1,),) * steps, whole_blocks=1)
        self.fixed = FixedStatus(plant, horizon)
        super().__init__(plant, horizon, self.fixed, tuning)
        self.add_terms()
        self._extend()
        self.problem = Problem("dispatch", self, dives=tuning.dives)

    def add_terms(self) -> None:
        self.price_cycling(0 if self.tuning.lean else 1, self.tuning.urc_weight)

    def plan(self) -> Plan:
        plan = super().plan()
        if self.hedges.leaves_spill and self.storage:
            plan.set_point_mw[0, : len(self.plant.units)] += sparing_stores(self._view, plan)
        return plan
