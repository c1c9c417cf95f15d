"""The multi-timescale strategy of Yang, Chang and Xie 2023 (doi:10.3389/fenrg.2023.1163891).

docs/studies/yang2023.md lists the assumptions and each departure from the paper.
"""

import math
from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np

from flexenv.arrays import Flags
from flexenv.control.decision import Decision
from flexenv.control.solving import SolverOptions
from flexenv.control.view import View
from flexenv.plant.tables import Plant

from ..model.component import Component
from ..model.horizon import Horizon
from ..model.plan import Plan
from ..model.system import Schedule
from ..model.uncertainty.lockout import Lockout
from ..model.units.commitment import Commitment
from ..model.units.fixed_status import FixedStatus
from ..model.units.thermal import Status
from ..solving.expressions import Data, Expr, solved
from ..solving.solver import Problem
from .planner import Planner

_COMMITMENT_HOURS, _REDISPATCH_HOURS = 4, 1
_NODES = 200
_DEAR = 0.9  # the quantile of the units' offers that counts as a dear one
_TIE = 1e-3  # of their price: among equal adjustments, the cheapest awards
_OVER_CAP = 10  # shedding above the cap costs this many times its price on top


@dataclass(frozen=True)
class _Rules:
    shed_cap: float | None
    credit: bool
    energy_share: float
    urc_weight: float = 0.0
    wind_credit: bool = True


class _Level(Schedule):
    """The constraints that all three levels share (Eqs. 11-21 and 28-39)."""

    problem: Problem

    def __init__(self, plant: Plant, horizon: Horizon, status: Status, rules: _Rules) -> None:
        products = plant.products
        credit: Expr = horizon.variable(len(products)) if len(products) else 0.0
        super().__init__(plant, horizon, status, credit)
        self.rules, imbalance, fleets = rules, self.imbalance, self.fleets
        self._wind_rise, self._wind_fall = horizon.parameter(), horizon.parameter()
        for k, product in enumerate(products):
            relief = rules.credit * (imbalance.shed if product.up else imbalance.spill)
            wind_ramp = self._wind_rise if product.up else self._wind_fall
            offered = rules.wind_credit * wind_ramp + relief if product.flexible_ramp else 0.0
            self.constraints.append(credit[:, k] <= offered)  # Eqs. 34-37
        if fleets:
            up, down = fleets.held(self.awards)
            self.constraints += fleets.one_mode(up, down, per_block=isinstance(status, Commitment))
            self.constraints += fleets.leave_only_when_full()
            called = self.awards.held(True, lambda terms: terms.deployable)
            if called is not None:  # Eq. 14
                window = int(np.sum(horizon.steps == 1))
                self.constraints.append(fleets.outlasts(called[:, fleets.columns], window))
        self.over_cap_cost: Expr = 0.0
        if (cap := rules.shed_cap) is not None:  # Eq. 39
            over = horizon.variable()
            self.over_cap_cost = horizon.total(over, _OVER_CAP * plant.rules.shed_price[0])
            limit = imbalance.shed <= cap * imbalance.load_mw + over
            self.add(Component(cost=self.over_cap_cost, constraints=[limit]))

    def plan_for_urc(self) -> None:
        if self.rules.urc_weight:
            self.price_cycling(0, self.rules.urc_weight)

    def load_level(self, view: View) -> None:
        self.load(view, view.required_ahead_mw)
        change = np.diff(view.wind_mw[: self.horizon.length], prepend=view.last_wind_mw)
        self._wind_rise.value = self.horizon.mean(change.clip(0))
        self._wind_fall.value = self.horizon.mean((-change).clip(0))
        offers = view.plant.providers.offer[: len(view.online)]
        for reservoir in self.reservoirs if self.horizon.length < view.steps_left else ():
            price = self.rules.energy_share * np.quantile(offers, _DEAR)
            reservoir.target_price.value = price / reservoir.specs.charge_efficiency.min()


class _Commitment(_Level):
    """Eqs. 22-39. It sees `beyond` its window, by the hour, to give starts their notice."""

    def __init__(self, plant: Plant, steps: int, beyond: int, rules: _Rules) -> None:
        horizon = Horizon.of_steps(plant, steps)
        if beyond:
            later = tuple((len(block),) for block in Horizon.of_steps(plant, beyond).blocks)
            whole = {"whole_blocks": len(horizon.blocks), "decided_steps": steps}
            horizon = replace(horizon, blocks=horizon.blocks + later, **whole)
        self.commitment = Commitment(plant, horizon, stop_guard=True)
        super().__init__(plant, horizon, self.commitment, rules)
        self.lockout = Lockout(plant, horizon, self.commitment.stop)
        self.add(self.lockout)
        self.problem = Problem("4 h plan", self, dives=bool(beyond))


class _Redispatch(_Level):
    """Eq. 40."""

    def __init__(self, plant: Plant, steps: int, rules: _Rules) -> None:
        horizon = Horizon.of_steps(plant, steps)
        self.fixed = FixedStatus(plant, horizon)
        super().__init__(plant, horizon, self.fixed, rules)
        self.plan_for_urc()
        self.problem = Problem("1 h plan", self)


class _Adjustment(_Level):
    """Eqs. 41-44. Moving power or an award costs a share of its price."""

    def __init__(self, plant: Plant, rules: _Rules, power_share: float, award_share: float) -> None:
        horizon = Horizon.of_steps(plant, 1)
        self.fixed = FixedStatus(plant, horizon)
        super().__init__(plant, horizon, self.fixed, rules)
        self.cost = self.imbalance.cost + self.over_cap_cost
        if len(plant.products):
            self.cost += self.awards.shortfall_cost
        for resource in self.resources:
            self.cost += resource.wear_cost + resource.penalty
        moved = [self.power, *self.awards.by_group]
        self.targets = [Data(values.shape) for values in moved]
        self.cost += _TIE * self.awards.cost
        prices = [
            power_share * plant.providers.offer,
            *(award_share * p for p in self.awards.prices),
        ]
        for values, target, price in zip(moved, self.targets, prices, strict=True):
            self.cost += horizon.total(cp.abs(values - target), price)
        self.plan_for_urc()
        self.problem = Problem("15 min plan", self)


class FourHourPlan(Planner):
    """The first level alone: each 4 h plan is followed as it was made.

    `shed_cap` is the most planned shedding, as a share of load. `credit` is Eq. 35. Energy that a
    station lacks at a window's end costs `energy_share` of a dear unit's offer. Where starts need
    notice, a plan looks `payback_hours` beyond the last start that it may order.
    """

    online: Flags | None = None  # [step, unit]: a study's experiment may dictate the commitment

    def __init__(
        self,
        options: SolverOptions | None = None,
        shed_cap: float | None = None,
        *,
        credit: bool = True,
        energy_share: float = 1.0,
        payback_hours: float = 8.0,
    ) -> None:
        super().__init__(options)
        self._rules, self.payback_hours = _Rules(shed_cap, credit, energy_share), payback_hours

    def act(self, view: View) -> Decision:
        return self.commit(view).decision(view.step)

    def metrics(self) -> dict[str, float]:
        return {"unproven_cost": sum(s.objective - s.lower_bound for s in self._solves)}

    def commit(self, view: View) -> Plan:
        """The window's plan, which is made in its first step."""
        window = _window(view, _COMMITMENT_HOURS, view.plant.rules.commit_every[0])
        if view.step % window == 0:
            steps, notice = min(window, view.steps_left), int(view.plant.rules.longest_notice[0])
            beyond = notice and min(
                notice + _window(view, self.payback_hours, 1), view.steps_left - steps
            )
            level = self._model(_Commitment, view, steps, beyond, self._rules)
            level.load_level(view)
            level.lockout.load(view)
            if self.online is not None:
                level.commitment.pin(self.online[view.step :][:window])
            self._solve(level.problem, nodes=_NODES)
            self._commitment: Plan = level.plan()
        return self._commitment


class Yang(FourHourPlan):
    """All three levels. Moving power or an award costs `power_share` or `award_share` of it.

    `urc_weight` is on a relaxed count of URC in the two lower levels, which the paper lacks.
    `wind_credit` is Eq. 34.
    """

    def __init__(
        self,
        options: SolverOptions | None = None,
        shed_cap: float | None = None,
        *,
        credit: bool = True,
        energy_share: float = 1.0,
        power_share: float = 0.1,
        award_share: float = 0.0,
        payback_hours: float = 8.0,
        urc_weight: float = 0.0,
        wind_credit: bool = True,
    ) -> None:
        super().__init__(
            options, shed_cap, credit=credit, energy_share=energy_share, payback_hours=payback_hours
        )
        self._rules = replace(self._rules, urc_weight=urc_weight, wind_credit=wind_credit)
        self._shares = power_share, award_share

    def act(self, view: View) -> Decision:
        return self.adjust(view, self._status_ahead(view, self.commit(view))).decision(view.step)

    def adjust(self, view: View, status: Flags) -> Plan:
        """The two lower levels, for units that run as in `status` [step, unit]."""
        window = _window(view, _REDISPATCH_HOURS, 1)
        if view.step % window == 0 or view.step == self._commitment.first_step:
            steps = min(window - view.step % window, len(status))
            hour = self._model(_Redispatch, view, steps, self._rules)
            hour.fixed.planned = status
            hour.load_level(view)
            self._solve(hour.problem, nodes=_NODES)
            self._hour_step = view.step
            self._hour = [solved(values) for values in (hour.power, *hour.awards.by_group)]
        now = self._model(_Adjustment, view, self._rules, *self._shares)
        now.fixed.planned = status
        now.load_level(view)
        for target, planned in zip(now.targets, self._hour, strict=True):
            target.value = planned[[view.step - self._hour_step]]
        self._solve(now.problem, nodes=_NODES)
        return now.plan()


def _window(view: View, hours: float, multiple: int) -> int:
    """`hours` in steps, rounded up to a multiple."""
    return int(multiple * math.ceil(hours / view.plant.rules.step_hours[0] / multiple - 1e-9))
