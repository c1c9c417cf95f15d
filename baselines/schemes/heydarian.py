"""The two-stage market clearing of Heydarian-Forushani, Golshan and Siano 2017 (Applied Energy).

docs/studies/heydarian2017.md lists the assumptions and each departure from the paper.
"""

from dataclasses import replace
from functools import partial
from typing import Self

import cvxpy as cp
import numpy as np

from flexenv.arrays import Floats, Table
from flexenv.control.decision import Decision
from flexenv.control.solving import Solve, SolverOptions
from flexenv.control.view import View
from flexenv.series.scenarios import Scenarios

from ..model.component import Component, combine
from ..model.horizon import Horizon
from ..model.network import Network
from ..model.plan import Plan
from ..model.system import System
from ..model.units.commitment import Commitment
from ..solving.expressions import Expr, solved
from ..solving.solver import Problem
from .deployment import EnergyRange
from .planner import Planner

_NODES = 1000  # divided by the scenarios, since each node's LP grows with them
_TIE = 1e-3  # $/MW: like units can share a load in many ways, so take the one that ramps least
_FULL, _NEARLY_FULL = 0.999, 0.9  # of a line's limit
_DEFAULT_GAP = 0.01  # in place of the usual 0.1%, which this model does not reach in minutes


def with_clearing_gap(options: SolverOptions) -> SolverOptions:
    return replace(options, gap=_DEFAULT_GAP) if options.gap == SolverOptions.gap else options


class Clearing(Component):
    """Eq. 40: the schedule at its offers, and each scenario's deployment at the energy offer."""

    def __init__(
        self,
        view: View,
        scenarios: Scenarios,
        whole: Scenarios,
        limits_schedule: bool = False,
        horizon: Horizon | None = None,
    ) -> None:
        """The schedule must suit `whole`, of which `scenarios` may be a part or a summary."""
        plant, self._view, self.scenarios = view.plant, view, scenarios
        self.horizon = horizon = horizon or Horizon.of_steps(plant, view.steps_left)
        # The base case (Eqs. 1-3, 23-25 and 41-50). Any wind up to the best scenario's may be
        # scheduled; what that leaves out is no spill.
        status = Commitment(plant, horizon)
        # Only the scenarios have an energy (Eqs. 6-7 and 30-32), so a battery may be scheduled to
        # give what it takes in as reserve down.
        free = len(plant.products) > 0 and not limits_schedule
        self.base = base = System(plant, horizon, status, spill_is_free=True, energy_is_free=free)
        base.constraints += base.thermal.hold(base.awards, base.thermal.above_min)
        for part in base.resources:
            base.constraints += part.fit_power(*part.held(base.awards))
        base.add(base.awards.requirements(0.0, 0.0))
        if horizon.periods > 1:
            base.cost += _TIE * cp.sum(cp.abs(cp.diff(base.thermal.output)))
        base.limit_lines(None)
        base.load_state(view, view.required_mw)
        base.load_series(view, view.load_mw, np.maximum(whole.wind_mw.max(axis=0), view.wind_mw))
        base.limit_to_present(whole.mean().present[0])
        self.outcomes = [
            self._outcome(scenarios.only(s)) for s in range(len(scenarios.probability))
        ]
        weighted = map(System.weighted, self.outcomes, scenarios.probability)
        both = combine([base, *weighted])
        super().__init__(cost=both.cost, constraints=both.constraints, lazy=both.lazy)

    def _outcome(self, scenario: Scenarios) -> System:
        """Eqs. 4-8, 26-32 and 51-57, with ramps and line limits."""
        view, base, plant = self._view, self.base, self._view.plant
        shared = base.awards, base.prices
        outcome = System(plant, self.horizon, base.status, shared=shared, outline=True)
        deployed = outcome.power - base.power
        up, down = (
            np.zeros(deployed.shape) if held is None else held
            for held in (base.awards.held(up, lambda t: t.deployable) for up in (True, False))
        )
        if len(plant.products):
            units = np.s_[:, : len(plant.units)]
            outcome.constraints += [deployed[units] <= up[units], -deployed[units] <= down[units]]
        thermal = outcome.thermal
        outcome.constraints += thermal.ramps(thermal.above_min, thermal.above_min)
        outcome.cost = outcome.imbalance.cost + self.horizon.total(deployed, plant.providers.offer)
        for own, scheduled in zip(outcome.resources, base.resources, strict=True):
            outcome.cost += own.penalty - scheduled.penalty
            outcome.constraints += (
                own.deploy_from(scheduled, up[:, own.columns], down[:, own.columns])
                if len(plant.products)
                else own.keep_mode_of(scheduled)
            )
        outcome.limit_lines(None)
        outcome.load_state(view, view.required_mw)
        outcome.load_series(view, scenario.load_mw[0], scenario.wind_mw[0])
        outcome.limit_to_present(scenario.present[0])
        return outcome

    def suits(self, present: Table) -> bool:
        """Whether these vehicles [step, fleet] could do what each solved scenario asks."""
        powers = (solved(outcome.fleets.power) for outcome in self.outcomes if outcome.fleets)
        least, most = -present["charge_mw"] - 1e-6, present["discharge_mw"] + 1e-6
        return all(((least <= mw) & (mw <= most)).all() for mw in powers)

    def take_schedule_of(self, other: "Clearing") -> Self:
        for chosen, own in zip(other._decisions(), self._decisions(), strict=True):
            self.constraints.append(own == solved(chosen))
        return self

    def expect_lines_of(self, other: "Clearing") -> Self:
        """If a line is full in a solved model, watch from the start those that are nearly so."""
        if any(network.loaded_beyond(_FULL) for network in other._networks()):
            lines = set().union(*(own.loaded_beyond(_NEARLY_FULL) for own in other._networks()))
            for network in self._networks():
                network.expected = lines
        return self

    def _networks(self) -> list[Network]:
        return [part.network for part in (self.base, *self.outcomes) if part.network]

    def _decisions(self) -> list[Expr]:
        base = self.base
        prices = [base.prices.variable] if base.prices else []
        return [base.status.on, base.power, *base.awards.by_group, *prices]

    def plan(self) -> Plan:
        base, none = self.base, np.zeros(self.horizon.periods)
        periods = (solved(base.power), base.awards.by_product(), none, none[:, None])
        prices = base.prices.solved() if base.prices else self._view.prices
        return Plan.of(
            self._view, self.horizon, base.status.online(), periods, base.levels(), prices
        )

    def expected(self, values: list[Expr]) -> Floats:
        return np.asarray(np.tensordot(self.scenarios.probability, [*map(solved, values)], 1))


class Heydarian(Planner):
    """Cleared once, before the first step, on 10 wind scenarios for each scenario of the lots.

    Two settings are for the study's experiments. Without `keeps_energy`, batteries are deployed by
    price alone. With `limits_schedule`, their schedule must be possible with no deployment too.
    """

    def __init__(
        self,
        options: SolverOptions | None = None,
        wind: str = "errors",
        scenarios: int = 10,
        value_of_information: bool = False,
        *,
        keeps_energy: bool = True,
        limits_schedule: bool = False,
    ) -> None:
        super().__init__(options)
        self.options = with_clearing_gap(self.options)
        self.wind, self.scenarios, self.value_of_information = wind, scenarios, value_of_information
        self.keeps_energy, self.limits_schedule = keeps_energy, limits_schedule

    def act(self, view: View) -> Decision:
        if view.step == 0:
            self._clear(view, view.scenarios(self.scenarios, self.wind))
        decision = self._plan.decision(view.step, steer_to_stops=True)
        for energies in self._ranges if self.keeps_energy and len(view.plant.products) else ():
            decision = energies.keep(decision, view)
        return decision

    def metrics(self) -> dict[str, float]:
        return self._planned

    def traces(self) -> dict[str, Floats]:
        return self._traces

    def _solved(self, model: Clearing, gap_share: float = 1.0) -> Solve:
        options = replace(self.options, gap=gap_share * self.options.gap)
        return Problem("clearing", model, reused=False, dives=True).solve(
            options, nodes=_NODES // len(model.outcomes)
        )

    def _best(self, view: View, scenarios: Scenarios) -> Clearing:
        """More vehicles never cost more, so giving every scenario the most is a relaxation.

        It is a third of the size and proves a bound. If its answer needs more than the fewest
        vehicles, its schedule is costed on all scenarios. Only if that leaves too wide a gap is the
        whole model solved.
        """
        clearing = partial(Clearing, view, whole=scenarios, limits_schedule=self.limits_schedule)
        relaxed = clearing(scenarios.with_most_vehicles())
        scout_seconds = 0.0
        if relaxed.base.network:
            scout = clearing(scenarios.extremes())  # a rough answer shows which lines matter
            rough = Problem("scout", scout, reused=False, dives=True)
            scout_seconds = rough.solve(replace(self.options, gap=0.1)).seconds
            relaxed.expect_lines_of(scout)
        model, record = relaxed, self._solved(relaxed, gap_share=0.9)
        if not relaxed.suits(scenarios.mean().present[0]):
            model = clearing(scenarios).take_schedule_of(relaxed).expect_lines_of(relaxed)
            costed = self._solved(model, gap_share=0.01)
            seconds = record.seconds + costed.seconds
            record = replace(record, objective=costed.objective, seconds=seconds)
            if record.gap > self.options.gap + 1e-7 and record.status == "optimal":
                whole = clearing(scenarios).expect_lines_of(model)
                again = self._solved(whole)
                model = whole if again.objective < record.objective else model
                record = replace(
                    again,
                    objective=min(again.objective, record.objective),
                    lower_bound=max(again.lower_bound, record.lower_bound),
                    seconds=again.seconds + record.seconds,
                )
        self._solves.append(replace(record, seconds=record.seconds + scout_seconds))
        return model

    def _clear(self, view: View, scenarios: Scenarios) -> None:
        model = self._best(view, scenarios)
        self._plan, base, hours = model.plan(), model.base, model.horizon.step_hours
        output = solved(base.thermal.output)
        fuel_and_starts = solved(base.thermal.cost) + solved(base.status.cost)
        spill = model.expected([outcome.imbalance.spill for outcome in model.outcomes])
        self._planned = {
            "expected_cost": self._solves[-1].objective,
            "expected_lower_bound": self._solves[-1].lower_bound,
            "clearing_s": self._solves[-1].seconds,
            "expected_spill_mwh": float(spill.sum() * hours),
            "planned_fuel_and_start_cost": float(fuel_and_starts),
            "planned_ramp_mw": float(np.abs(np.diff(output, axis=0)).sum()),
            "scenarios": len(scenarios.probability),
        }
        self._traces = {"award_mw": self._plan.award_mw, "scheduled_mw": self._plan.set_point_mw}
        self._ranges: list[EnergyRange] = []
        for each in zip(*(outcome.reservoirs for outcome in model.outcomes), strict=True):
            self._ranges.append(EnergyRange(each))
            self._traces[each[0].name] = model.expected([reservoir.energy for reservoir in each])
        if self.value_of_information:
            self._planned |= self._information(view, scenarios)

    def _information(self, view: View, scenarios: Scenarios) -> dict[str, float]:
        """The expected cost with each scenario known beforehand, and of the plan for the mean."""
        indices = range(len(scenarios.probability))
        each = [self._solved(Clearing(view, scenarios.only(s), scenarios)) for s in indices]
        mean = Clearing(view, scenarios.mean(), scenarios)
        self._solves += [*each, self._solved(mean)]
        self._solves.append(
            self._solved(Clearing(view, scenarios, scenarios).take_schedule_of(mean))
        )
        return {
            "wait_and_see_cost": float(scenarios.probability @ [s.objective for s in each]),
            "wait_and_see_lower_bound": float(
                scenarios.probability @ [s.lower_bound for s in each]
            ),
            "mean_value_plan_cost": self._solves[-1].objective,
        }
