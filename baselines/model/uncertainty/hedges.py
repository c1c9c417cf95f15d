"""The expected cost of forecast error, as piecewise linear terms in a one-stage plan."""

import cvxpy as cp
import numpy as np

from flexenv.control.view import View

from ...solving.expressions import Expr, across
from ..component import Component
from ..system import Schedule

# E[max(error - margin, 0)] for a normal error, in three pieces: the chance that the error
# exceeds a margin just under each point, in units of the distance to the end of the interval.
_POINTS = np.array([1.4, 0.8, 0.3])
_CHANCES = np.array([0.05, 0.2, 0.45])


class Hedges(Component):
    """Two margins in each direction, each against the error that it must absorb.

    Deployable awards face the error one step ahead. The range of the committed units, less the
    requirements, faces the error at each period's lead.
    """

    def __init__(
        self, schedule: Schedule, holding: float, cover_up: float, cover_down: float
    ) -> None:
        super().__init__()
        self._horizon = horizon = schedule.horizon
        rules, imbalance, awards = schedule.plant.rules[0], schedule.imbalance, schedule.awards
        fuel = float(np.median(schedule.plant.providers.offer))
        prices = {True: max(rules.shed_price - fuel, 0.0), False: rules.spill_price + fuel}
        self._next = {up: horizon.parameter() for up in prices}
        self._lead = {up: horizon.parameter() for up in prices}
        net = imbalance.load_mw - imbalance.wind_mw
        for up, price in prices.items():
            held = awards.held(up, lambda terms: terms.deployable)
            if held is not None:
                self._hedge(across(held), self._next[up], holding * price)
            if schedule.status.on.is_constant():
                continue
            if up:
                room = schedule.headroom() + imbalance.shed - net
            else:
                room = (
                    net
                    - schedule.response.injection
                    + imbalance.spill
                    - across(schedule.thermal.least)
                )
            if len(products := np.flatnonzero(schedule.plant.products.up == up)):
                room -= across((awards.required - awards.shortfall)[:, products])
            self._hedge(room, self._lead[up], (cover_up if up else cover_down) * price)

    def _hedge(self, margin: Expr, spread: Expr, price: float) -> None:
        beyond = self._horizon.variable(len(_POINTS))  # outermost piece first
        widths = cp.outer(spread, -np.diff(_POINTS))
        self.constraints += [
            across(beyond) >= _POINTS[0] * spread - margin,
            beyond[:, :-1] <= widths,
        ]
        self.cost = self.cost + self._horizon.total(beyond, _CHANCES * price)

    def load(self, view: View, steady: tuple[float, float], recent: float) -> None:
        """The next spread is `steady` [down, up] of the year's, and `recent` of the latest."""
        most_wind = view.scenario_model.wind_capacity_mw
        load, wind = view.load_interval_mw - view.load_mw, view.wind_interval_mw - view.wind_mw
        for up, spread in ((True, np.hypot(load[1], wind[0])), (False, np.hypot(load[0], wind[1]))):
            self._lead[up].value = self._horizon.mean(spread)
            expected = steady[up] * spread[0] + recent * view.recent_error_mw
            # Wind can neither fall below nothing nor rise above its capacity.
            wind_can = np.maximum(view.wind_mw if up else most_wind - view.wind_mw, 0.0)
            possible = np.hypot(load[int(up), 0], wind_can / _POINTS[0])
            self._next[up].value = np.minimum(self._horizon.mean(possible), expected)
