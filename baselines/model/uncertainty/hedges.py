"""The expected cost of forecast errors and outages, as piecewise linear terms in a plan."""

from typing import NamedTuple

import cvxpy as cp
import numpy as np

from flexenv.arrays import Floats
from flexenv.plant.tables import TOLERANCE_MW, Plant
from flexenv.series.net_errors import TAIL

from ...solving.expressions import Data, Expr, across, solved
from ..component import Component, named
from ..system import Schedule
from .reach import Reach

_PIECES = len(TAIL) - 1
# Assumed: the share of the callable awards that an error takes, and the chance that it stands for.
_CALLS = ((0.35, 0.25), (1.0, 0.05))
_CALLED_PERIODS = 2


class Risks(NamedTuple):
    """Net load less its forecast, [period, bin], in the bins of `net_errors.EDGES`."""

    next_step: Floats  # of a forecast made just before the step
    at_lead: Floats  # of the one that the plan has
    after_spill: Floats  # [either of them, period, bin]: what is left if all wind is spilled


class _Hedge(Component):
    """price * E[max(error - margin, 0)], for an error that takes one value in each bin.

    The part of the excess that no spill can take costs `surcharge` more.
    """

    def __init__(self, schedule: Schedule, margin: Expr, price: float, surcharge: float) -> None:
        horizon = schedule.horizon
        self._beyond = beyond = horizon.variable(_PIECES)  # the outermost piece first
        self._furthest, self._widths = horizon.parameter(), horizon.parameter(_PIECES - 1)
        rows = [
            named("hedge_margin", across(beyond) >= self._furthest - margin),
            named("hedge_pieces", beyond[:, :-1] <= self._widths),
        ]
        super().__init__(cost=horizon.total(beyond, TAIL[1:] * price), constraints=rows)
        self._surplus_chance = horizon.parameter(_PIECES) if surcharge else None
        if self._surplus_chance is not None:
            self.cost += horizon.total(cp.multiply(self._surplus_chance, beyond), surcharge)

    def load(self, errors_mw: Floats, surplus_mw: Floats) -> None:
        """Both are [period, bin], the furthest first."""
        points = errors_mw[:, :_PIECES].clip(0)
        self._furthest.value, self._widths.value = points[:, 0], (-np.diff(points)).clip(0)
        if self._surplus_chance is not None:
            middles = points + np.diff(points, append=0) / 2
            exceeds = surplus_mw[:, :_PIECES, None] > middles[:, None] + TOLERANCE_MW
            chances = (exceeds * TAIL[1:, None]).max(axis=1)
            self._surplus_chance.value = np.minimum(chances, TAIL[1:])

    def expected_mw(self) -> Floats:
        return np.asarray(solved(self._beyond) @ TAIL[1:])


class Hedges(Component):
    """Two margins in each direction, each against the error that it must absorb.

    What balancing can call faces the error one step ahead. The range of the committed units and
    the resources, less the requirements, faces the error at each period's lead. Beyond a margin,
    load is shed, or wind is spilled and the rest is surplus.

    Planned spill is binding, and so no margin. But where nothing rests on it, neither a product,
    a line nor a count of URC, it is left to balancing, which spills less if the wind falls.
    """

    def __init__(
        self, schedule: Schedule, weights: tuple[float, float, float], plant: Plant
    ) -> None:
        """The weights are on the cost beyond balancing, and beyond the range up and down.

        `plant` is the real one, where the schedule's has margins on lines and its own products.
        """
        super().__init__()
        rules, spill = schedule.plant.rules[0], schedule.imbalance.spill
        fuel = float(np.median(schedule.plant.providers.offer))
        prices = {
            True: np.array([max(rules.shed_price - fuel, 0), 0]),
            False: np.array(
                [rules.spill_price + fuel, max(rules.surplus_price - rules.spill_price, 0)]
            ),
        }
        may_leave_spill = not (len(plant.products) or schedule.network or rules.urc_price)
        self._may_leave_spill, self._left = may_leave_spill, Data()
        reach, left = Reach(schedule), self._left * spill if may_leave_spill else 0.0
        self.next_step = {
            up: _Hedge(schedule, across(held) + up * left, *weights[0] * prices[up])
            for up, held in reach.callable.items()
            if held is not None
        }
        self._at_lead: dict[bool, _Hedge] = {}
        if not schedule.status.on.is_constant() and any(weights[1:]):
            later = np.arange(schedule.horizon.periods) > 0  # their spill is not yet decided
            freed = cp.multiply(later, spill) + cp.multiply(~later, left)
            for (up, room), weight in zip(reach.ranges().items(), weights[1:], strict=True):
                self._at_lead[up] = _Hedge(schedule, room + up * freed, *weight * prices[up])
        parts = [reach, *self.next_step.values(), *self._at_lead.values()]
        for up, held in reach.callable.items():
            if held is not None and schedule.network:
                limits = plant.lines.limit_mw
                schedule.network.foresee_calls(held[:_CALLED_PERIODS], up, _CALLS, limits)
            if held is not None and up and (fleets := schedule.fleets):
                own = held[:, fleets.columns]
                parts += [fleets.short_if_called(share * own, chance) for share, chance in _CALLS]
        for part in parts:
            self.cost += part.cost
            self.constraints += part.constraints

    def load(self, risks: Risks) -> None:
        self.leaves_spill = self._may_leave_spill and bool(risks.next_step[0].any())
        self._left.value = self.leaves_spill
        both = (self.next_step, risks.next_step), (self._at_lead, risks.at_lead)
        for (hedges, errors), after_spill in zip(both, risks.after_spill, strict=True):
            for up, hedge in hedges.items():
                hedge.load(errors[:, ::-1] if up else -errors, -after_spill)
