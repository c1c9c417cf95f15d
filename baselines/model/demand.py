"""Tariffs and incentives as decisions."""

import cvxpy as cp
import numpy as np

from flexenv.arrays import Floats
from flexenv.control.view import View
from flexenv.plant.tables import INCENTIVE, Plant

from ..solving.expressions import Data, Expr, across, scaled, solved
from .component import Component, named
from .horizon import Horizon


class Prices(Component):
    """Price changes x[bus, period] and incentives y[bus], as shares of the base price.

    Demand changes by S (x + y in the peak), within the cap, with x_low <= x_off <= x_peak and
    x_low <= 0 <= x_peak (Heydarian-Forushani et al. 2017, Eqs. 33-39). They are free only in a
    plan that is made in the first step and covers a day or the episode.
    """

    def __init__(self, plant: Plant, horizon: Horizon) -> None:
        self._plant, self._horizon, count = plant, horizon, len(plant.responsive_buses)
        self.variable = x = cp.Variable((count, 4))
        self._least, self._most = Data(x.shape), Data(x.shape)
        change = x @ np.vstack([plant.elasticity.T, plant.elasticity[:, 2]])
        self._relief = scaled(
            -plant.responsive_buses.share[:, None], change
        )  # [bus, tariff period]
        widths, rises = np.diff(plant.incentive_payments)
        pieces = cp.Variable((count, len(widths)), bounds=[0, 1])
        self._payment = plant.responsive_buses.share @ pieces @ rises
        cap = plant.rules.most_change[0]
        self._worth: Expr | None = None  # [tariff period], of the energy that is not drawn
        worth_rows = self._value_losses(-change) if plant.lost_surplus.size else []
        super().__init__(
            constraints=[
                named("price_range", x >= self._least),
                named("price_range", x <= self._most),
                named("tariff_order", x[:, 0] <= x[:, 1]),
                named("tariff_order", x[:, 1] <= x[:, 2]),
                named("demand_change_cap", change <= cap),
                named("demand_change_cap", change >= -cap),
                named("incentive_pieces", x[:, INCENTIVE] == pieces @ widths),
                *worth_rows,
            ]
        )

    def _value_losses(self, relief: Expr) -> list[Expr]:
        """Each bus's worth lies above every piece of the period's convex curve."""
        worth, rows = cp.Variable(relief.shape), []
        self._worth = self._plant.responsive_buses.share @ worth
        for period, (shares, values) in enumerate(self._plant.lost_surplus):
            slopes = np.diff(values) / np.diff(shares)
            for slope, share, value in zip(slopes, shares, values, strict=False):
                piece = value + slope * (relief[:, period] - share)
                rows.append(named("lost_surplus", worth[:, period] >= piece))
        return rows

    def by_period(self, view: View, load_mw: Floats) -> Floats:
        """[period, tariff period]: the load, under the tariff that applies to it."""
        return self._horizon.mean(np.eye(3)[view.tariff_period[: len(load_mw)]] * load_mw[:, None])

    def relief(self, by_period: Expr) -> Expr:
        """[period, bus]: the load that is not drawn."""
        return by_period @ self._relief.T

    def response(self, by_period: Expr) -> Component:
        payment = (self._horizon.hours @ by_period[:, 2]) * self._payment
        if self._worth is not None:
            payment += (self._horizon.hours @ by_period) @ self._worth
        return Component(injection=across(self.relief(by_period)), cost=payment)

    def load(self, view: View) -> None:
        rules = self._plant.rules[0]
        least = most = view.prices
        if view.step == 0 and self._horizon.length >= min(view.steps_left, rules.steps_per_day):
            reach, ones = float(rules.tariffs), np.ones((len(view.prices), 1))
            least = ones * [-reach, -reach, 0, 0]
            most = ones * [0, reach, reach, self._plant.incentive_payments[0, -1]]
        self._least.value, self._most.value = least, most

    def solved(self) -> Floats:
        return solved(self.variable)
