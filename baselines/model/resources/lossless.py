"""Resources that lose nothing, and so need no binary to keep them to one direction."""

from abc import abstractmethod

import cvxpy as cp
import numpy as np

from flexenv.arrays import Table
from flexenv.control.view import View
from flexenv.plant.tables import EXPORT, IMPORT, Plant

from ...solving.expressions import Data, Expr, scaled
from ..horizon import Horizon
from .battery import Battery


class _Lossless(Battery):
    def __init__(self, plant: Plant, horizon: Horizon, specs: Table, *, at_offer: bool) -> None:
        super().__init__(plant, horizon, specs, at_offer=at_offer)
        self._limits = limits = plant.providers[self.columns]
        self.charge_mw, self.discharge_mw = (
            np.tile(mw.clip(0), (horizon.periods, 1)) for mw in (-limits.min_mw, limits.max_mw)
        )
        self.penalty, self.energy_limits = 0.0, []
        self.constraints += [self.charge <= self.charge_mw, self.discharge <= self.discharge_mw]

    def one_mode(self, up: Expr = 0.0, down: Expr = 0.0, *, per_block: bool = False) -> list[Expr]:
        return self._within_limits(up, down, self.power)

    def keep_mode_of(self, scheduled: Battery) -> list[Expr]:
        return []

    def deploy_from(self, scheduled: Battery, up: Expr, down: Expr) -> list[Expr]:
        return [self.power - scheduled.power <= up, scheduled.power - self.power <= down]

    @abstractmethod
    def _within_limits(self, up: Expr, down: Expr, scheduled: Expr) -> list[Expr]: ...


class Hydro(_Lossless):
    """E[p] = E[p-1] - hours * output, and E[p] covers the minimum output to the episode's end.

    A horizon that ends earlier aims to keep the rest of the episode's share of the water.
    """

    name = "hydro_mwh"

    def __init__(self, plant: Plant, horizon: Horizon) -> None:
        super().__init__(plant, horizon, plant.hydro, at_offer=True)
        self._least, self._kept_back = (horizon.parameter(len(plant.hydro)) for _ in range(2))
        self.energy_limits = [self.energy >= self._kept_back]
        self.constraints += [
            self.energy == self.before + self.stored,
            self.power >= self._least,
            *self.energy_limits,
        ]

    def _within_limits(self, up: Expr, down: Expr, scheduled: Expr) -> list[Expr]:
        return [scheduled + up <= self.discharge_mw, scheduled - down >= self._least]

    def hold(self, up: Expr, down: Expr, scheduled: Expr) -> list[Expr]:
        through = scaled(self.horizon.steps[:, None], scheduled) + up
        drawn = self.horizon.step_hours * through <= self.before - self._kept_back
        return [*self._within_limits(up, down, scheduled), drawn]

    def load(self, view: View) -> None:
        horizon, even = self.horizon, view.hydro_mwh / (view.steps_left * self.horizon.step_hours)
        later_hours = (view.steps_left - 1 - horizon.last_step) * horizon.step_hours
        least = np.minimum(self._limits.min_mw, even)
        self._load(view, np.minimum(even, self._limits.max_mw) * later_hours[-1])
        self._least.value = np.tile(least, (horizon.periods, 1))
        self._kept_back.value = np.outer(later_hours, least)


class Interconnectors(_Lossless):
    """Imports are `discharge`, and exports `charge`. They hold neither energy nor awards."""

    name = ""

    def __init__(self, plant: Plant, horizon: Horizon) -> None:
        super().__init__(plant, horizon, plant.interconnectors, at_offer=False)
        self._paid, self._earned = Data(self.power.shape), Data(self.power.shape)
        rate = cp.multiply(self._paid, self.discharge) - cp.multiply(self._earned, self.charge)
        self.cost += horizon.total(rate)
        self.constraints.append(self.energy == 0)

    def _within_limits(self, up: Expr, down: Expr, scheduled: Expr) -> list[Expr]:
        return [self.energy + up + down <= 0]

    def hold(self, up: Expr, down: Expr, scheduled: Expr) -> list[Expr]:
        return self._within_limits(up, down, scheduled)

    def load(self, view: View) -> None:
        self.energy_now.value = self.target_mwh.value = np.zeros(len(self.specs))
        self.target_price.value = 0.0
        prices = self.horizon.mean(view.trade_prices)
        self._paid.value, self._earned.value = prices[:, IMPORT], prices[:, EXPORT]
