"""The expected cost of forecast error, as piecewise linear terms in a one-stage plan."""

from typing import NamedTuple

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


class _Spreads(NamedTuple):
    """How far the error in one direction reaches in each period, in MW."""

    next_step: Expr
    at_lead: Expr


class Hedges(Component):
    """Two margins in each direction, each against the error that it must absorb.

    Deployable awards face the error one step ahead. The range of the committed units, less the
    requirements, faces the error at each period's lead.
    """

    def __init__(
        self, schedule: Schedule, award_weight: float, up_weight: float, down_weight: float
    ) -> None:
        """The weights are on the expected cost beyond the awards, and beyond the units' range."""
        super().__init__()
        self._horizon = horizon = schedule.horizon
        rules, imbalance, awards = schedule.plant.rules[0], schedule.imbalance, schedule.awards
        fuel = float(np.median(schedule.plant.providers.offer))
        self._up, self._down = (
            _Spreads(horizon.parameter(), horizon.parameter()) for _ in range(2)
        )
        net = imbalance.load_mw - imbalance.wind_mw
        for up, spreads, price, range_weight in (
            (True, self._up, max(rules.shed_price - fuel, 0.0), up_weight),
            (False, self._down, rules.spill_price + fuel, down_weight),
        ):
            held = awards.held(up, lambda terms: terms.deployable)
            if held is not None:
                self._hedge(across(held), spreads.next_step, award_weight * price)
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
            self._hedge(room, spreads.at_lead, range_weight * price)

    def _hedge(self, margin: Expr, spread: Expr, price: float) -> None:
        beyond = self._horizon.variable(len(_POINTS))  # outermost piece first
        widths = cp.outer(spread, -np.diff(_POINTS))
        self.constraints += [
            across(beyond) >= _POINTS[0] * spread - margin,
            beyond[:, :-1] <= widths,
        ]
        self.cost = self.cost + self._horizon.total(beyond, _CHANCES * price)

    def load(
        self, view: View, *, interval_up: float, interval_down: float, recent_error: float
    ) -> None:
        """The next step's spread is these shares of the forecast interval and the recent errors."""
        load_below, load_above = view.load_interval_mw - view.load_mw
        wind_below, wind_above = view.wind_interval_mw - view.wind_mw
        # Wind can neither fall below nothing nor rise above its capacity.
        can_fall, can_rise = view.wind_mw, view.scenario_model.wind_capacity_mw - view.wind_mw
        for spreads, share, load, wind, wind_can in (
            (self._up, interval_up, load_above, wind_below, can_fall),
            (self._down, interval_down, load_below, wind_above, can_rise),
        ):
            spread = np.hypot(load, wind)
            spreads.at_lead.value = self._horizon.mean(spread)
            expected = share * spread[0] + recent_error * view.recent_error_mw
            possible = np.hypot(load[0], np.maximum(wind_can, 0.0) / _POINTS[0])
            spreads.next_step.value = np.minimum(self._horizon.mean(possible), expected)
