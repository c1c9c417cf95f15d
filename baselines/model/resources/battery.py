"""What every resource has in the model: charge, discharge and energy."""

from abc import ABC, abstractmethod

import cvxpy as cp
import numpy as np

from flexenv.arrays import Floats, Table
from flexenv.control.view import View
from flexenv.plant.tables import Plant

from ...solving.expressions import Data, Expr, across, scaled
from ..awards import Awards
from ..component import Component
from ..horizon import Horizon


class Battery(Component, ABC):
    """Charge, discharge and energy, [period, column], for the providers that `specs` describes.

    With no value on the energy left, every short horizon would drain them. So one that ends before
    the episode prices the distance under `target_mwh`, by default at what catching up would cost.
    """

    name: str  # of its energy, in a View and in a controller's traces
    charge_mw: Expr
    discharge_mw: Expr
    # Parts of `cost`, for schemes whose objective has no offers.
    wear_cost: Expr = 0.0
    penalty: Expr  # for energy that is not where it should be
    energy_limits: list[Expr]  # the part of `constraints` that bounds the energy

    def __init__(
        self, plant: Plant, horizon: Horizon, specs: Table, *, at_offer: bool = True
    ) -> None:
        count, first, hours = len(specs), int(specs.provider[0]), horizon.hours[:, None]
        self.horizon, self.specs, self.columns = horizon, specs, slice(first, first + count)
        self.charge, self.discharge = horizon.variable(count), horizon.variable(count)
        self.power = self.discharge - self.charge
        self.energy = cp.Variable((horizon.periods, count))
        self.energy_now, self.target_mwh = Data(count), Data(count)
        self.target_price, behind = Data(), cp.Variable(count, nonneg=True)
        self.before = horizon.previous(self.energy, self.energy_now)
        self.stored = scaled(hours * specs.charge_efficiency, self.charge)
        self.stored -= scaled(hours / specs.discharge_efficiency, self.discharge)
        offers = horizon.total(self.discharge, plant.providers.offer[self.columns] * at_offer)
        super().__init__(
            injection=across(self.power),
            cost=offers + self.target_price * cp.sum(behind),
            constraints=[behind >= self.target_mwh - self.energy[-1]],
        )

    @abstractmethod
    def hold(self, up: Expr, down: Expr, scheduled: Expr) -> list[Expr]:
        """Fit awards around a scheduled power."""

    @abstractmethod
    def load(self, view: View) -> None: ...

    def lift_energy_limits(self) -> None:
        """For a schedule that is never run as it stands. Its scenarios have the energy."""
        lifted = {row.id for row in self.energy_limits}
        self.constraints = [row for row in self.constraints if row.id not in lifted]

    def held(self, awards: Awards) -> tuple[Expr, Expr]:
        """The awards up and down."""
        up, down = (
            np.zeros(self.power.shape) if held is None else held[:, self.columns]
            for held in (awards.held(True), awards.held(False))
        )
        return up, down

    def one_mode(self, up: Expr = 0.0, down: Expr = 0.0, *, per_block: bool = False) -> list[Expr]:
        """Never charge and discharge at once. With awards, Yang et al. 2023, Eqs. 11-13."""
        modes = self.horizon.binary(len(self.specs), per_block=per_block)
        self._giving = giving = modes[self.horizon.block] if per_block else modes
        return [
            self.discharge + up <= cp.multiply(self.discharge_mw, giving),
            self.charge + down <= cp.multiply(self.charge_mw, 1 - giving),
        ]

    def keep_mode_of(self, scheduled: "Battery") -> list[Expr]:
        """Discharge or charge, as the schedule does."""
        return [
            self.discharge <= cp.multiply(self.discharge_mw, scheduled._giving),
            self.charge <= cp.multiply(self.charge_mw, 1 - scheduled._giving),
        ]

    def deploy_from(self, scheduled: "Battery", up: Expr, down: Expr) -> list[Expr]:
        """Awards, called, only add to the scheduled discharge or to the scheduled charge.

        That keeps the mode. Limits on the net power would do so too, but let the relaxation burn
        energy by doing both at once, with no award.
        """
        more_given = self.discharge - scheduled.discharge
        more_taken = self.charge - scheduled.charge
        return [more_given >= 0, more_given <= up, more_taken >= 0, more_taken <= down]

    def _fit(self, up: Expr, down: Expr, scheduled: Expr, stock: Expr, room: Expr) -> list[Expr]:
        """Awards fit the chargers, and the energy in stock covers a call for one step."""
        specs, step_hours = self.specs, self.horizon.step_hours
        through = scaled(self.horizon.steps[:, None], scheduled)
        return [
            scheduled + up <= self.discharge_mw,
            down - scheduled <= self.charge_mw,
            scaled(step_hours / specs.discharge_efficiency, through + up) <= stock,
            scaled(step_hours * specs.charge_efficiency, down - through) <= room,
        ]

    def _load(self, view: View, target_mwh: Floats) -> None:
        offers = view.plant.providers.offer[: len(view.online)][view.online]
        price = np.median(offers) if len(offers) and self.horizon.length < view.steps_left else 0.0
        self.energy_now.value, self.target_mwh.value = getattr(view, self.name), target_mwh
        self.target_price.value = price / self.specs.charge_efficiency.min()
