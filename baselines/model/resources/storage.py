"""Battery storage."""

import cvxpy as cp
import numpy as np

from flexenv.control.view import View
from flexenv.plant.tables import Plant

from ...solving.expressions import Data, Expr, scaled
from ..component import named
from ..horizon import Horizon
from .battery import Battery


class Storage(Battery):
    """Losses each way and self-discharge (Che et al. 2019, Eqs. 11-12 and 26-27):

        E[p] = kept * E[p-1] + hours * (eta_c * charge - discharge / eta_d)

    A horizon that ends with the episode prices the distance from
    the initial energy, as the plant does.
    """

    name = "storage_mwh"

    def __init__(self, plant: Plant, horizon: Horizon) -> None:
        stores = plant.stores
        super().__init__(plant, horizon, stores)
        self._stores = stores
        self._rated_limits(plant)
        self._kept = scaled(stores.kept_per_step ** horizon.steps[:, None], self.before)
        self._least, self._most = (
            np.tile(mwh, (horizon.periods, 1)) for mwh in (stores.min_mwh, stores.max_mwh)
        )
        self._end_price, distance = Data(len(stores)), cp.Variable(len(stores))
        self.penalty = self._end_price @ distance
        self.cost += self.penalty
        self.energy_limits = [
            named("storage_minimum", self.energy >= self._least),
            named("storage_maximum", self.energy <= self._most),
        ]
        self.constraints += [
            named("storage_energy", self.energy == self._kept + self.stored),
            *self.energy_limits,
            named("storage_end_distance", distance >= self.energy[-1] - stores.initial_mwh),
            named("storage_end_distance", distance >= stores.initial_mwh - self.energy[-1]),
        ]

    def hold(self, up: Expr, down: Expr, scheduled: Expr) -> list[Expr]:
        stock = self._kept - self._least
        rows = self._fit(up, down, scheduled, stock, self._most - self._kept)
        if (self._stores.kept_per_step < 1).any():  # the stock is negative when it must charge
            through = scaled(self.horizon.steps[:, None], scheduled) + up
            drawn = scaled(self.horizon.step_hours * self._stores.charge_efficiency, through)
            rows.append(named("self_discharge_cover", drawn <= stock))
        return rows

    def load(self, view: View) -> None:
        self._load(view, self._stores.initial_mwh)
        self._end_price.value = self._stores.end_price * (self.horizon.length == view.steps_left)

    def returns(self) -> Expr:
        """Eq. 28, as a constraint."""
        return named("storage_returns", self.energy[-1] == self._stores.initial_mwh)
