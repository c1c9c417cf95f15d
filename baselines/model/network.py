"""Line limits, before and after deployment, and nodal prices."""

from collections.abc import Sequence
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from flexenv.arrays import Floats, Ints
from flexenv.control.view import View, readable
from flexenv.plant.tables import Plant

from ..solving.expressions import Expr, across, solved
from .awards import Awards
from .component import Component, named
from .horizon import Horizon
from .imbalance import Imbalance

_FEW_LINES = 4  # up to this many limits are all written at once
_SLACK_MW = 1e-5
_SIDES = (1.0, -1.0)


def with_line_margin(plant: Plant, share: float) -> Plant:
    """The plant as one plans for it who keeps this share of each line's limit free."""
    lines = np.array(plant.lines)
    lines["limit_mw"] *= 1 - share
    return readable(plant._replace(lines=lines))


class _Call(NamedTuple):
    """What balancing may deploy, [period, provider], and by side what each MW adds to each line."""

    mw: Expr
    chance: float
    gains: dict[float, Floats]
    margin_mw: Floats  # [line]: what the plan keeps free, and balancing may use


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
        self._overloads: list[Expr] = []
        self._calls: list[_Call] = []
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

    def foresee_calls(
        self, held: Expr, up: bool, calls: Sequence[tuple[float, float]], limits_mw: Floats
    ) -> None:
        """Price the overload if balancing calls each (share, chance) of `held` [period, provider].

        Balancing is blind to lines, so the plan cannot choose whom it calls. The error is the one
        that loads each line most: that of load, or of a site. A smaller site has a smaller part of
        the error, and all sites share the rest. `limits_mw` are the plant's own.
        """
        shifts, sites = self._plant.shifts.power, self._plant.site_shifts
        sizes = self._plant.site_sizes
        sites = sites * sizes + np.outer(sites @ sizes / sizes.sum(), 1 - sizes)
        sources = np.column_stack([np.zeros(len(sites)), sites])
        moved = (1 if up else -1) * (shifts[:, :, None] - sources[:, None])
        gains = {side: (side * moved).max(axis=2) for side in _SIDES}
        margin = np.nan_to_num(limits_mw) - np.nan_to_num(self._plant.lines.limit_mw)
        self._calls += [_Call(share * held, chance, gains, margin) for share, chance in calls]

    def load(self, view: View) -> None:
        self._base.value = self._horizon.mean(view.base_flow_mw)

    def _flows(self, lines: Ints, value: Expr = lambda term: term) -> list[Expr]:
        flow = sum(value(term) @ factors[lines].T for term, factors in self._terms)
        flow = flow + value(self._base)[:, lines]
        return [flow, *(flow + value(held) @ h[lines].T for held, h in self._deployments)]

    def loaded_beyond(self, share: float) -> set[int]:
        """The lines whose solved flow exceeds this share of their limit."""
        lines = self._limited
        flows = self._flows(lines, solved)
        highest = np.abs(flows).max(axis=(0, 1))
        for called, _, gains, margin in self._calls:
            for side, gain in gains.items():
                after = side * flows[0][: called.shape[0]] + solved(called) @ gain[lines].T
                highest = np.maximum(highest, after.max(axis=0) - margin[lines])
        return set(lines[highest > share * self._plant.lines.limit_mw[lines] + _SLACK_MW].tolist())

    def _more_rows(self, watched: set[int], is_solved: bool) -> Component | None:
        wanted = set(self._limited.tolist())
        if len(wanted) > _FEW_LINES:
            wanted = self.loaded_beyond(1.0) if is_solved else self.expected
        if not len(lines := np.array(sorted(wanted - watched), dtype=int)):
            return None
        if not watched:
            self._rows, self._overloads = [], []
        watched.update(lines.tolist())
        overload = self._horizon.variable(len(lines))
        limits = np.tile(self._plant.lines.limit_mw[lines], (self._horizon.periods, 1))
        flows, expected = self._flows(lines), across(overload)
        rows = [
            (lines, side, named(name, side * flow - overload <= limits))
            for flow, name in zip(flows, ("line_limit", *2 * ["deliverable_awards"]), strict=False)
            for side in _SIDES
        ]
        for called, chance, gains, margin in self._calls:
            near = slice(called.shape[0])
            most = limits[near] + margin[lines]
            more = cp.Variable(most.shape, nonneg=True)
            expected += chance * np.eye(self._horizon.periods)[:, near] @ across(more)
            for side, gain in gains.items():
                after = side * flows[0][near] + called @ gain[lines].T - overload[near] - more
                rows.append((lines, side, named("line_after_balancing", after <= most)))
        self._rows += rows
        self._overloads.append(expected)
        cost = self._horizon.total(expected, self._plant.rules.overload_price[0])
        return Component(cost=cost, constraints=[row for _, _, row in rows])

    def expected_overload_mw(self) -> Floats:
        """[period], over all lines. A line that is not watched has none."""
        return sum(map(solved, self._overloads), np.zeros(self._horizon.periods))

    def congestion(self) -> Floats:
        """[period, bus]: what the lines add to the cost of a MW more load, from an LP's duals."""
        added = np.zeros((self._horizon.periods, self._plant.bus_shifts.shape[1]))
        for lines, side, row in self._rows:
            added[: row.shape[0]] -= side * row.dual_value @ self._plant.bus_shifts[lines]
        return added
