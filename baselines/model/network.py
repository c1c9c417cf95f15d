"""Line limits, before and after deployment, and nodal prices."""

import numpy as np

from flexenv.arrays import Floats, Ints
from flexenv.control.view import View, readable
from flexenv.plant.tables import Plant

from ..solving.expressions import Expr, solved
from .awards import Awards
from .component import Component
from .horizon import Horizon
from .imbalance import Imbalance

_FEW_LINES = 4  # up to this many limits are all written at once
_SLACK_MW = 1e-6


def with_line_margin(plant: Plant, share: float) -> Plant:
    """The plant as one plans for it who keeps this share of each line's limit free."""
    lines = np.array(plant.lines)
    lines["limit_mw"] *= 1 - share
    return readable(plant._replace(lines=lines))


class Network(Component):
    """For each watched line, with zonal sensitivities h (Kim et al. 2017, section 3.2.4):

        |flow| <= limit + overload
        |flow + h * awards up| <= limit + overload,   and the same less h * awards down

    A line is watched from the first solve in which it would be over its limit. Each such find
    repeats the solve, so those that are expected to bind can be put in `expected` beforehand.
    """

    def __init__(
        self,
        plant: Plant,
        horizon: Horizon,
        power: Expr,
        imbalance: Imbalance,
        relief: Expr | None,
        awards: Awards | None,
    ) -> None:
        super().__init__(lazy=[self._more_rows])
        self._plant, self._horizon, self._rows = plant, horizon, list[tuple[Ints, float, Expr]]()
        self._limited = np.flatnonzero(np.isfinite(plant.lines.limit_mw))
        self.expected: set[int] = set()
        column = (horizon.periods, 1)
        self._base = horizon.parameter(len(plant.lines))
        # Each term of the flow, with its factors [line, column].
        self._terms = [
            (power, plant.shifts.power),
            (imbalance.site_mw - imbalance.site_spill, plant.site_shifts),
            (imbalance.shed.reshape(column, order="C"), plant.lines.shed_shift[:, None]),
        ]
        if relief is not None:
            self._terms.append((relief, plant.bus_shifts[:, plant.responsive_buses.bus]))
        self._deployments = [
            (held, sign * plant.shifts.award)
            for up, sign in ((True, 1), (False, -1))
            if awards and plant.shifts.award.any()
            if (held := awards.held(up, lambda terms: terms.deployable)) is not None
        ]

    def load(self, view: View) -> None:
        self._base.value = self._horizon.mean(view.base_flow_mw)

    def _flows(self, lines: Ints, value: Expr = lambda term: term) -> list[Expr]:
        flow = sum(value(term) @ factors[lines].T for term, factors in self._terms)
        flow = flow + value(self._base)[:, lines]
        return [flow, *(flow + value(held) @ h[lines].T for held, h in self._deployments)]

    def loaded_beyond(self, share: float) -> set[int]:
        """The lines whose solved flow exceeds this share of their limit."""
        lines = self._limited
        highest = np.abs(self._flows(lines, solved)).max(axis=(0, 1))
        return set(lines[highest > share * self._plant.lines.limit_mw[lines] + _SLACK_MW].tolist())

    def _more_rows(self, watched: set[int], is_solved: bool) -> Component | None:
        wanted = set(self._limited.tolist())
        if len(wanted) > _FEW_LINES:
            wanted = self.loaded_beyond(1.0) if is_solved else self.expected
        if not len(lines := np.array(sorted(wanted - watched), dtype=int)):
            return None
        self._rows = self._rows if watched else []
        watched.update(lines.tolist())
        overload = self._horizon.variable(len(lines))
        limits = np.tile(self._plant.lines.limit_mw[lines], (self._horizon.periods, 1))
        rows = [
            (lines, side, side * flow - overload <= limits)
            for flow in self._flows(lines)
            for side in (1.0, -1.0)
        ]
        self._rows += rows
        cost = self._horizon.total(overload, self._plant.rules.overload_price[0])
        return Component(cost=cost, constraints=[row for _, _, row in rows])

    def congestion(self) -> Floats:
        """[period, bus]: what the lines add to the cost of a MW more load, from an LP's duals."""
        added = np.zeros((self._horizon.periods, self._plant.bus_shifts.shape[1]))
        for lines, side, row in self._rows:
            added -= side * row.dual_value @ self._plant.bus_shifts[lines]
        return added
