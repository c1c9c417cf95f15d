"""The plant, relaxed, with the future known."""

from dataclasses import replace

import cvxpy as cp
import numpy as np

from flexenv.arrays import Floats
from flexenv.control.view import Foresight, View

from ..solving.expressions import Expr, across, scaled
from .awards import Awards
from .component import Component, combine, named
from .demand import Prices
from .system import System
from .units.commitment import Commitment
from .units.outages import steps_and_outages


class Hindsight(Component):
    """A schedule, settled against each step's forecast, and its balancing within the awards.

    Relaxed: balancing need not follow price order, and a fleet may charge and discharge at once
    or write charge off early. Left out: URC, and that awards must be deliverable. In a step in
    which an outage begins, every up award may be deployed, and the schedule may lack the unit.
    """

    def __init__(self, view: View, future: Foresight) -> None:
        plant, self._view, self._future = view.plant, view, future
        self.horizon, self._outages = horizon, outages = steps_and_outages(view, future.available)
        status = Commitment(plant, horizon, False, outages)
        self._awards = awards = Awards(plant, horizon, status.on)
        self._prices = prices = Prices(plant, horizon) if len(plant.responsive_buses) else None
        self._outcome = outcome = System(plant, horizon, status, shared=(awards, prices))
        thermal = outcome.thermal
        outcome.constraints += thermal.ramps(thermal.above_min, thermal.above_min)
        outcome.limit_lines(None)
        outcome.load_state(view, future.required_mw)
        came_out = replace(view, site_shares=future.site_shares)
        outcome.load_series(came_out, future.load_mw, future.wind_mw)
        absent = outcome.limit_to_present(future.present)
        if future.vehicles is not None and outcome.fleets:
            absent[:, outcome.fleets.columns] += outcome.allow_for_vehicles(future.vehicles)
        parts = [status, awards, prices or Component(), outcome]
        if len(plant.products):  # or else nothing rests on the schedule
            scheduled = cp.Variable(outcome.power.shape)
            parts += [self._balancing(scheduled, absent), self._requirements(scheduled)]
        whole = combine(parts)
        super().__init__(cost=whole.cost, constraints=whole.constraints, lazy=whole.lazy)

    def _balancing(self, scheduled: Expr, absent: Floats) -> Component:
        """A fleet whose vehicles are `absent` leaves its set point with no award to do so."""
        outcome, awards, rows = self._outcome, self._awards, []
        deployed, thermal = outcome.power - scheduled, outcome.thermal
        kept = awards.held(True, lambda terms: not terms.deployable)  # for outages
        for name, up, sign in (("deployment_up", True, 1), ("deployment_down", False, -1)):
            held = awards.held(up, lambda terms: terms.deployable)
            allowed = absent if held is None else absent + held
            if up and self._outages and kept is not None:
                allowed = allowed + scaled(1.0 * (self._outages.most_lost_mw[:, None] > 0), kept)
            rows.append(named(name, sign * deployed <= allowed))
        rows += thermal.hold(awards, thermal.above_min - deployed[:, : len(outcome.plant.units)])
        for part in outcome.resources:
            rows += part.hold(*part.held(awards), scheduled[:, part.columns])
        return Component(constraints=rows)

    def _requirements(self, scheduled: Expr) -> Component:
        """What is shed and spilled by plan is a share, both of the forecast and of the outcome."""
        view, future, horizon = self._view, self._future, self.horizon
        load, wind = future.load_forecast_mw, future.wind_forecast_mw[:, None] * view.site_shares
        shed, spill = horizon.variable(upper=1.0), horizon.variable(wind.shape[1], upper=1.0)
        gap: Expr = load - scaled(load.clip(0), shed) - across(scaled(wind, 1 - spill))
        if self._prices:
            gap -= across(self._prices.relief(self._prices.by_period(view, load)))
        if self._outages:
            gap -= horizon.variable(upper=self._outages.most_lost_mw)
        under, over, imbalance = horizon.variable(), horizon.variable(), self._outcome.imbalance
        needs = self._awards.requirements(under, over)
        needs.constraints += [
            named("schedule_gap", under - over == gap - across(scheduled)),
            named("planned_shed", imbalance.shed >= scaled(np.maximum(future.load_mw, 0), shed)),
            named("planned_spill", imbalance.site_spill >= scaled(imbalance.site_mw.value, spill)),
        ]
        return needs
