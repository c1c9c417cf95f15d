"""One schedule, and the plant's balancing in each scenario."""

from dataclasses import replace

import cvxpy as cp
import numpy as np

from flexenv.arrays import Floats, Table
from flexenv.control.view import View
from flexenv.series.scenarios import Scenarios

from ...solving.expressions import Expr, across, scaled, solved
from ..awards import Awards
from ..component import Component, combine
from ..demand import Prices
from ..horizon import Horizon
from ..plan import Plan
from ..system import System
from ..units.commitment import Commitment
from ..units.outages import KnownOutages


class TwoStage(Component):
    """Expected ledger cost. Commitment, awards and prices are the same in every scenario.

    So is the schedule in the first `firm` periods, and balancing stays within the awards there.
    Later periods will be scheduled again, so each scenario has its own. The view's forecasts and
    requirements are what the schedule is settled against.

    Relaxed: balancing need not follow price order, and a fleet may charge and discharge at once
    or write charge off early. Left out: URC, and that awards must be deliverable.

    The keywords are for a bound. In a step in which one of the `outages` begins, every up
    award may be deployed, and the schedule may lack the unit's size. `vehicles` is their SLACK,
    and `site_shares` where the wind really blows.
    """

    def __init__(
        self,
        view: View,
        horizon: Horizon,
        scenarios: Scenarios,
        firm: int,
        stop_guard: bool,
        *,
        outages: KnownOutages | None = None,
        vehicles: Table | None = None,
        site_shares: Floats | None = None,
    ) -> None:
        plant, self._view, self.horizon, self._firm = view.plant, view, horizon, firm
        self.status = Commitment(plant, horizon, stop_guard, outages)
        self._outages, self._vehicles = outages, vehicles
        self.awards = Awards(plant, horizon, self.status.on)
        self.prices = Prices(plant, horizon) if len(plant.responsive_buses) else None
        self._scheduled = cp.Variable((firm, len(plant.providers)))
        sites = view.site_shares.shape[1]
        self._shares = (
            horizon.variable(upper=1.0),
            horizon.variable(sites, upper=1.0),
        )  # shed, spill
        self._came_out = view if site_shares is None else replace(view, site_shares=site_shares)
        self._probability = scenarios.probability
        self.outcomes = [self._outcome(scenarios.only(s)) for s in range(len(self._probability))]
        parts = [self.status, self.awards, self.prices or Component(), self._requirements()]
        for probability, outcome in zip(self._probability, self.outcomes, strict=True):
            parts.append(outcome.weighted(probability))
        whole = combine(parts)
        super().__init__(cost=whole.cost, constraints=whole.constraints, lazy=whole.lazy)

    def _outcome(self, scenario: Scenarios) -> System:
        view, horizon, plant = self._view, self.horizon, self._view.plant
        outcome = System(plant, horizon, self.status, shared=(self.awards, self.prices))
        thermal, imbalance = outcome.thermal, outcome.imbalance
        outcome.constraints += thermal.ramps(thermal.above_min, thermal.above_min)
        outcome.limit_lines(None)
        outcome.load_state(view, view.required_mw)
        outcome.load_series(self._came_out, scenario.load_mw[0], scenario.wind_mw[0])
        absent = outcome.limit_to_present(scenario.present[0])
        if self._vehicles is not None and outcome.fleets:
            absent[:, outcome.fleets.columns] += outcome.allow_for_vehicles(self._vehicles)
        if not len(plant.products):
            return outcome
        firm, units = slice(self._firm), len(plant.units)
        deployed = np.eye(horizon.periods, self._firm) @ (outcome.power[firm] - self._scheduled)
        kept = self.awards.held(True, lambda terms: not terms.deployable)  # for outages
        for up, sign in ((True, 1), (False, -1)):
            # A fleet whose vehicles are not there leaves its set point with no award to do so.
            held = self.awards.held(up, lambda terms: terms.deployable)
            allowed = absent if held is None else absent + held
            if up and self._outages and kept is not None:
                allowed = allowed + scaled(1.0 * (self._outages.most_lost_mw[:, None] > 0), kept)
            outcome.constraints.append(sign * deployed[firm] <= allowed[firm])
        outcome.constraints += thermal.hold(self.awards, thermal.above_min - deployed[:, :units])
        for part in outcome.resources:
            scheduled = part.power - deployed[:, part.columns]
            outcome.constraints += part.hold(*part.held(self.awards), scheduled)
        outcome.constraints += [
            imbalance.shed >= scaled(imbalance.load_mw.value.clip(0), self._shares[0]),
            imbalance.site_spill >= scaled(imbalance.site_mw.value, self._shares[1]),
        ]
        return outcome

    def _requirements(self) -> Component:
        view, horizon, firm = self._view, self.horizon, slice(self._firm)
        if not len(view.plant.products):  # nothing rests on the schedule: take the mean outcome
            mean: Expr = sum(
                p * o.power for p, o in zip(self._probability, self.outcomes, strict=True)
            )
            return Component(
                constraints=[self._scheduled == mean[firm], *(s == 0 for s in self._shares)]
            )
        load, wind = (
            horizon.mean(view.load_mw),
            horizon.mean(view.wind_mw[:, None] * view.site_shares),
        )
        gap: Expr = load - scaled(load.clip(0), self._shares[0])
        gap -= across(scaled(wind, 1 - self._shares[1]))
        if self.prices:
            gap -= across(self.prices.relief(self.prices.by_period(view, view.load_mw)))
        if self._outages:
            gap -= horizon.variable(upper=self._outages.most_lost_mw)
        under, over = horizon.variable(), horizon.variable()
        needs = self.awards.requirements(under, over)
        needs.constraints.append((under - over)[firm] == gap[firm] - across(self._scheduled))
        return needs

    def plan(self) -> Plan:
        """The firm schedule, then the mean over the scenarios."""

        def mean(values: list[Floats]) -> Floats:
            return np.asarray(np.tensordot(self._probability, values, 1))

        power = mean([solved(outcome.power) for outcome in self.outcomes])
        power[: self._firm] = solved(self._scheduled)
        levels = [mean([*each]) for each in zip(*(o.levels() for o in self.outcomes), strict=True)]
        shares = (solved(share).clip(0, 1) for share in self._shares)
        periods = (power, self.awards.by_product(), *shares)
        prices = self.prices.solved() if self.prices else self._view.prices
        return Plan.of(self._view, self.horizon, self.status.online(), periods, levels, prices)
