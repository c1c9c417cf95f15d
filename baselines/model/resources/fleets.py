"""Aggregate EV fleets."""

import cvxpy as cp
import numpy as np

from flexenv.arrays import Floats, Table
from flexenv.control.view import View
from flexenv.fleet.vehicles import SLACK
from flexenv.plant.tables import Plant

from ...solving.expressions import Expr, scaled
from ..component import Component, named
from ..horizon import Horizon
from .battery import Battery


class Fleets(Battery):
    """Energy delivered so far, between its envelopes (Yang et al. 2023, Eqs. 14-18 and 25-26):

    E[p] = E[p-1] + hours * (eta_c * charge - discharge / eta_d) + unmet[p] - gone[p]
    lower <= E <= upper,   floor <= E - unmet,   unmet <= what fell due

    Vehicles that may charge beyond their targets take that charge with them: `gone` is at most what
    the upper envelope falls by.
    """

    name = "fleet_mwh"

    def __init__(self, plant: Plant, horizon: Horizon) -> None:
        super().__init__(plant, horizon, plant.fleets)
        self._unmet = unmet = horizon.variable(len(plant.fleets))
        self.most_taken_mw, self.most_given_mw, self._lower, self._upper, self._floor, self._due = (
            horizon.parameter(len(plant.fleets)) for _ in range(6)
        )
        self._kept, self._gone = self._upper, 0.0  # the most at a period's end, and what leaves
        if plant.fleets.charge_beyond_target.any():
            self._kept, self._fall = (horizon.parameter(len(plant.fleets)) for _ in range(2))
            self._gone = horizon.variable(len(plant.fleets))
            self.constraints.append(named("departing_charge", self._gone <= self._fall))
        self.wear_cost = horizon.total(self.taken + self.given, plant.fleets.wear_price)
        self._missing_price = plant.rules.missing_charge_price[0]
        self.penalty = self._missing_price * cp.sum(unmet)
        self.cost += self.wear_cost + self.penalty
        self.energy_limits = [
            named("fleet_lower_envelope", self.energy >= self._lower),
            named("fleet_upper_envelope", self.energy <= self._kept),
            named("fleet_floor", self.energy - unmet >= self._floor),
        ]
        moves = named("fleet_energy", self.energy == self.before + self.stored + unmet - self._gone)
        due = named("missing_charge_limit", unmet <= self._due)
        drains = named("injection_limit", self.given <= self.most_given_mw)
        self.constraints += [
            moves,
            *self.energy_limits,
            due,
            named("withdrawal_limit", self.taken <= self.most_taken_mw),
            drains,
        ]
        self._only_in_sum = [moves, self.energy_limits[-1], due, drains]

    def as_vehicles(self, slack: Table) -> tuple[list[Expr], list[Expr], Floats]:
        """The rows that single vehicles can break, rows that they keep, and their range of power.

        They hold charge above their targets, which `energy` leaves out. Each writes off what it
        alone can no longer get, and may give more than the fleet's contract. Markov fleets come
        last, and have no slack.
        """
        count, hours = self.power.shape[1], self.horizon.step_hours
        room, drain = (np.pad(slack[name], (0, count - len(slack))) for name in SLACK.names or ())
        single = np.arange(count) < len(slack)
        beyond = self.horizon.variable(count, upper=room)
        put_by = beyond - self.horizon.previous(beyond, np.zeros(count))
        most_mw = np.maximum(drain / hours, self.most_given_mw.value)
        after = self.before + self.stored + self._unmet - self._gone - put_by
        rows = [
            named("fleet_energy", self.energy == after),
            named("injection_limit", self.given <= most_mw),
        ]
        return self._only_in_sum, rows, (most_mw + self.most_taken_mw.value) * single

    def hold(self, up: Expr, down: Expr, scheduled: Expr) -> list[Expr]:
        return self._fit(up, down, scheduled, self.before - self._floor, self._upper - self.before)

    def outlasts(self, up: Expr, periods: int) -> Expr:
        """No vehicle leaves short in the first periods, even if these awards are all called."""
        drain = scaled(self.horizon.hours[:, None] / self.specs.discharge_efficiency, up)
        first = slice(max(periods, 1))
        left = self.energy[first] - np.tri(self.horizon.periods)[first] @ drain
        return named("sustained_awards", left >= self._lower[first])

    def short_if_called(self, up: Expr, chance: float) -> Component:
        """The expected price of the charge that vehicles lack, if these awards are called."""
        lack = self.horizon.variable(len(self.specs))
        drain = scaled(self.horizon.hours[:, None] / self.specs.discharge_efficiency, up)
        row = named("charge_after_balancing", self.energy - drain + lack >= self._lower)
        return Component(cost=chance * self._missing_price * cp.sum(lack), constraints=[row])

    def no_burning(self) -> list[Expr]:
        """A linear stand-in for `one_mode`: losses make no room under the upper envelope."""
        rate = scaled(self.horizon.hours[:, None] * self.specs.charge_efficiency, -self.power)
        ceiling = cp.Variable(self.power.shape)
        before = self.horizon.previous(ceiling, self.energy_now)
        return [
            named("lossless_energy", ceiling == before + rate + self._unmet - self._gone),
            named("lossless_envelope", ceiling <= self._kept),
        ]

    def leave_only_when_full(self) -> list[Expr]:
        """As in the plant, charge is driven away only if the vehicles that stay cannot hold it."""
        if self._kept is self._upper:
            return []
        full = cp.Variable(self.power.shape, boolean=True)
        least = self._lower + cp.multiply(self._kept - self._lower, full)
        return [
            named("departure_when_full", self._gone <= cp.multiply(self._fall, full)),
            named("departure_when_full", self.energy >= least),
        ]

    def load(self, view: View) -> None:
        horizon, envelopes = self.horizon, view.envelopes
        ends, lower = envelopes[horizon.last_step], envelopes.lower_mwh.copy()
        lower[-1] = envelopes.even_mwh[-1]
        floor = np.minimum.reduceat(envelopes.floor_mwh[: horizon.length], horizon.first_step)
        self._load(view, ends.even_mwh[-1])
        self._lower.value = lower[horizon.last_step]
        upper = envelopes.upper_mwh
        self._upper.value = np.maximum.reduceat(upper[: horizon.length], horizon.first_step)
        if self._kept is not self._upper:
            kept = np.minimum(upper, np.vstack([upper[1:], upper[-1:]]))
            self._kept.value = kept[horizon.last_step]
            self._fall.value = horizon.mean(upper - kept) * horizon.steps[:, None]
        self._floor.value = floor
        self._due.value = horizon.mean(lower - envelopes.floor_mwh) * horizon.steps[:, None]
        self.most_taken_mw.value = horizon.mean(envelopes.charge_mw)
        self.most_given_mw.value = horizon.mean(envelopes.discharge_mw)
