"""Aggregate EV fleets."""

import cvxpy as cp
import numpy as np

from flexenv.envs.view import View
from flexenv.plant.tables import Plant

from .awards import Awards
from .component import Component, Expr, across, scaled
from .horizon import Horizon


class Fleets(Component):
    """Energy delivered so far, between its envelopes (Yang et al. 2023, Eqs. 14-18 and 25-26):

        E[p] = E[p-1] + hours * (eta_c * charge - discharge / eta_d) + unmet[p]
        lower <= E <= upper,   floor <= E - unmet

    A horizon that ends before the episode prices the distance under `target_mwh`: by default
    the even pace, at what catching up would cost.
    """

    def __init__(self, plant: Plant, horizon: Horizon) -> None:
        fleets, count = plant.fleets, len(plant.fleets)
        self._fleets, self._horizon = fleets, horizon
        self.columns = slice(len(plant.units), len(plant.units) + count)
        self.charge, self.discharge, unmet = (horizon.variable(count) for _ in range(3))
        self._unmet, self._due = unmet, horizon.parameter(count)
        self.power = self.discharge - self.charge
        self.energy = cp.Variable((horizon.periods, count))
        self.charge_mw, self.discharge_mw, self._lower, self._upper, self._floor = (
            horizon.parameter(count) for _ in range(5)
        )
        self._energy_now, self.target_mwh = cp.Parameter(count), cp.Parameter(count)
        self.target_price = cp.Parameter()
        behind = cp.Variable(count, nonneg=True)
        self._before = horizon.previous(self.energy, self._energy_now)
        hours = horizon.hours[:, None]
        stored = scaled(hours * fleets.charge_efficiency, self.charge)
        stored -= scaled(hours / fleets.discharge_efficiency, self.discharge)
        self.gained_mwh = cp.sum(stored)
        self.wear_cost = horizon.total(self.charge + self.discharge, fleets.wear_price)
        self.missing_cost = plant.rules.missing_charge_price[0] * cp.sum(unmet)
        offers = horizon.total(self.discharge, plant.providers.offer[self.columns])
        super().__init__(
            injection=across(self.power),
            cost=offers + self.wear_cost + self.missing_cost + self.target_price * cp.sum(behind),
            constraints=[
                self.energy == self._before + stored + unmet,
                self.energy >= self._lower,
                self.energy <= self._upper,
                self.energy - unmet >= self._floor,
                unmet <= self._due,
                self.charge <= self.charge_mw,
                self.discharge <= self.discharge_mw,
                behind >= self.target_mwh - self.energy[-1],
            ],
        )

    def held(self, awards: Awards, up: bool) -> Expr:
        held = awards.held(up)
        return np.zeros(self.power.shape) if held is None else held[:, self.columns]

    def hold(self, awards: Awards, scheduled: Expr) -> list[Expr]:
        """Awards fit the chargers, and the energy in stock covers a call for one step."""
        fleets, step_hours = self._fleets, self._horizon.step_hours
        up, down = self.held(awards, True), self.held(awards, False)
        through = scaled(self._horizon.steps[:, None], scheduled)
        return [
            scheduled + up <= self.discharge_mw,
            down - scheduled <= self.charge_mw,
            scaled(step_hours / fleets.discharge_efficiency, through + up)
            <= self._before - self._floor,
            scaled(step_hours * fleets.charge_efficiency, down - through)
            <= self._upper - self._before,
        ]

    def one_mode(self, up: Expr = 0.0, down: Expr = 0.0, *, per_block: bool = False) -> list[Expr]:
        """Never charge and discharge at once. With awards, Yang et al. 2023, Eqs. 11-13."""
        mode = self._horizon.block if per_block else np.arange(self._horizon.periods)
        giving = cp.Variable((int(mode[-1]) + 1, len(self._fleets)), boolean=True)[mode]
        return [
            self.discharge + up <= cp.multiply(self.discharge_mw, giving),
            self.charge + down <= cp.multiply(self.charge_mw, 1 - giving),
        ]

    def no_burning(self) -> list[Expr]:
        """A linear stand-in for `one_mode`: losses make no room under the upper envelope."""
        rate = scaled(self._horizon.hours[:, None] * self._fleets.charge_efficiency, -self.power)
        ceiling = cp.Variable(self.power.shape)
        before = self._horizon.previous(ceiling, self._energy_now)
        return [ceiling == before + rate + self._unmet, ceiling <= self._upper]

    def load(self, view: View) -> None:
        horizon, envelopes = self._horizon, view.envelopes
        ends = envelopes[horizon.last_step]
        floor = np.minimum.reduceat(envelopes.floor_mwh[: horizon.length], horizon.first_step)
        lower = envelopes.lower_mwh.copy()
        lower[-1] = envelopes.even_mwh[-1]
        self._due.value = horizon.mean(lower - envelopes.floor_mwh) * horizon.steps[:, None]
        lower = lower[horizon.last_step]
        self._energy_now.value = view.fleet_mwh
        self._lower.value, self._upper.value, self._floor.value = lower, ends.upper_mwh, floor
        self.charge_mw.value = horizon.mean(envelopes.charge_mw)
        self.discharge_mw.value = horizon.mean(envelopes.discharge_mw)
        # With no value on energy left in the vehicles, every short horizon would drain them.
        offers = view.plant.providers.offer[: len(view.online)][view.online]
        price = np.median(offers) if len(offers) and horizon.length < view.steps_left else 0.0
        self.target_mwh.value = ends.even_mwh[-1]
        self.target_price.value = price / self._fleets.charge_efficiency.min()
