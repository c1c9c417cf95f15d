"""What every resource has in the model, and what those that hold energy add."""

from abc import ABC, abstractmethod
from typing import Self

import cvxpy as cp
import numpy as np

from flexenv.arrays import Floats, Table
from flexenv.control.view import View
from flexenv.plant.tables import Plant

from ...solving.expressions import Data, Expr, across, scaled
from ..awards import Awards
from ..component import Component, named
from ..horizon import Horizon


class Resource(Component, ABC):
    """Power taken from the grid and given to it, [period, column], by the providers in `specs`."""

    most_taken_mw: Expr
    most_given_mw: Expr
    # Parts of `cost`, for schemes whose objective has no offers.
    wear_cost: Expr = 0.0
    penalty: Expr = 0.0  # for energy that is not where it should be

    def __init__(self, horizon: Horizon, specs: Table) -> None:
        count, first = len(specs), int(specs.provider[0])
        self.horizon, self.specs, self.columns = horizon, specs, slice(first, first + count)
        self.taken, self.given = horizon.variable(count), horizon.variable(count)
        self.power = self.given - self.taken
        super().__init__(injection=across(self.power))

    @abstractmethod
    def load(self, view: View) -> None: ...

    @abstractmethod
    def hold(self, up: Expr, down: Expr, scheduled: Expr) -> list[Expr]:
        """Fit awards around a scheduled power."""

    @abstractmethod
    def fit_power(self, up: Expr, down: Expr) -> list[Expr]:
        """Fit awards within the limits on power alone, whatever energy there is."""

    def reach(self, up: Expr, down: Expr) -> list[Expr]:
        """Fit the moves from its power that a later plan could make."""
        return self.hold(up, down, self.power)

    def held(self, awards: Awards) -> tuple[Expr, Expr]:
        """The awards up and down."""
        up, down = (
            np.zeros(self.power.shape) if held is None else held[:, self.columns]
            for held in (awards.held(True), awards.held(False))
        )
        return up, down

    def keep_mode_of(self, scheduled: Self) -> list[Expr]:
        """Give or take, as the schedule does. That matters only where energy is lost."""
        return []

    def deploy_from(self, scheduled: Self, up: Expr, down: Expr) -> list[Expr]:
        """Stay within the awards around the schedule."""
        return [
            named("deployment_up", self.power - scheduled.power <= up),
            named("deployment_down", scheduled.power - self.power <= down),
        ]

    def _rated_limits(self, plant: Plant) -> None:
        """For a resource whose limits on power are the same in every period."""
        rated = plant.providers[self.columns]
        self.most_taken_mw, self.most_given_mw = (
            np.tile(mw.clip(0), (self.horizon.periods, 1)) for mw in (-rated.min_mw, rated.max_mw)
        )

    def _within_limits(self) -> list[Expr]:
        return [
            named("withdrawal_limit", self.taken <= self.most_taken_mw),
            named("injection_limit", self.given <= self.most_given_mw),
        ]


class Reservoir(Resource):
    """A resource that holds energy, and is paid its offer for what it gives.

    With no value on the energy left, every short horizon would drain it. So one that ends before
    the episode prices the distance under `target_mwh`, by default at what catching up would cost.
    """

    name: str  # of its energy, in a View and in a controller's traces
    energy_limits: list[Expr]  # the part of `constraints` that bounds the energy

    def __init__(self, plant: Plant, horizon: Horizon, specs: Table) -> None:
        super().__init__(horizon, specs)
        count, hours = len(specs), horizon.hours[:, None]
        self.energy = cp.Variable((horizon.periods, count))
        self.energy_now, self.target_mwh = Data(count), Data(count)
        self.target_price, behind = Data(), cp.Variable(count, nonneg=True)
        self.before = horizon.previous(self.energy, self.energy_now)
        self.stored = scaled(hours * specs.charge_efficiency, self.taken)
        self.stored -= scaled(hours / specs.discharge_efficiency, self.given)
        offers = horizon.total(self.given, plant.providers.offer[self.columns])
        self.cost = offers + self.target_price * cp.sum(behind)
        self.constraints = [named("energy_target", behind >= self.target_mwh - self.energy[-1])]

    def lift_energy_limits(self) -> None:
        """For a schedule that is never run as it stands. Its scenarios have the energy."""
        lifted = {row.id for row in self.energy_limits}
        self.constraints = [row for row in self.constraints if row.id not in lifted]

    def _load(self, view: View, target_mwh: Floats) -> None:
        offers = view.plant.providers.offer[: len(view.online)][view.online]
        price = np.median(offers) if len(offers) and self.horizon.length < view.steps_left else 0.0
        self.energy_now.value, self.target_mwh.value = getattr(view, self.name), target_mwh
        self.target_price.value = price / self.specs.charge_efficiency.min()
