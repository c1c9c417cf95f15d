"""Hydro plants, each with an energy budget for the episode."""

import numpy as np

from flexenv.control.view import View
from flexenv.plant.tables import Plant

from ...solving.expressions import Expr, scaled
from ..component import named
from ..horizon import Horizon
from .resource import Reservoir


class Hydro(Reservoir):
    """E[p] = E[p-1] - hours * output, and E[p] covers the minimum output to the episode's end.

    A horizon that ends earlier aims to keep the rest of the episode's share of the water.
    """

    name = "hydro_mwh"

    def __init__(self, plant: Plant, horizon: Horizon) -> None:
        super().__init__(plant, horizon, plant.hydro)
        self._rated_limits(plant)
        self._least, self._kept_back = (horizon.parameter(len(plant.hydro)) for _ in range(2))
        self.energy_limits = [named("water_budget", self.energy >= self._kept_back)]
        self.constraints += [
            *self._within_limits(),
            named("water_balance", self.energy == self.before + self.stored),
            named("hydro_minimum", self.power >= self._least),
            *self.energy_limits,
        ]

    def fit_power(self, up: Expr, down: Expr) -> list[Expr]:
        return self._around(self.power, up, down)

    def hold(self, up: Expr, down: Expr, scheduled: Expr) -> list[Expr]:
        through = scaled(self.horizon.steps[:, None], scheduled) + up
        drawn = self.horizon.step_hours * through <= self.before - self._kept_back
        return [*self._around(scheduled, up, down), named("energy_headroom", drawn)]

    def _around(self, scheduled: Expr, up: Expr, down: Expr) -> list[Expr]:
        return [
            named("resource_headroom", scheduled + up <= self.most_given_mw),
            named("resource_footroom", scheduled - down >= self._least),
        ]

    def load(self, view: View) -> None:
        horizon, even = self.horizon, view.hydro_mwh / (view.steps_left * self.horizon.step_hours)
        later_hours = (view.steps_left - 1 - horizon.last_step) * horizon.step_hours
        rated = view.plant.providers[self.columns]
        least = np.minimum(rated.min_mw, even)
        self._load(view, np.minimum(even, rated.max_mw) * later_hours[-1])
        self._least.value = np.tile(least, (horizon.periods, 1))
        self._kept_back.value = np.outer(later_hours, least)
