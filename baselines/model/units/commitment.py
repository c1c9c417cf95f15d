"""Unit status as a decision: three binaries (Garver 1962) with minimum times."""

from typing import Any

import cvxpy as cp
import numpy as np

from flexenv.arrays import Flags, Floats, Ints
from flexenv.control.view import View
from flexenv.plant.tables import TOLERANCE_MW, Plant

from ...solving.expressions import Data, Expr, solved
from ..component import Component, named
from ..horizon import Horizon, mix
from .contracts import Contracts
from .notice import Notice
from .outages import KnownOutages
from .start_costs import StartCosts
from .trajectories import Bands, Trajectories


class Commitment(Component):
    """Unit commitment: the CVXPY expressions `on`, `start` and `stop`, each by period and unit.

    With u on, v start and w stop, per block b (Rajan and Takriti 2005):

        u[b] - u[b-1] = v[b] - w[b]
        sum of v over the last minimum up time <= u[b]
        sum of w over the last minimum down time <= 1 - u[b]

    Only a stopped unit can be given notice, so it stays off for longer than its notice.

    Args:
        plant: The system's tables, from `view.plant`.
        horizon: The periods to plan.
        stop_guard: Before a stop, the plant limits output alone. True also keeps up awards under
            the way down, so that no deployment can make the stop impossible. An array is a limit
            in MW on output plus up awards in the last step only, which is PGLib-UC's rule.
        outages: The forced outages to come, for a bound. Without them, a unit that is out is
            taken to stay out.
        whole_events: Declares starts and stops whole, as they are whenever u is. That slows a
            small solve, but lets a long search cut and fix more.
    """

    def __init__(
        self,
        plant: Plant,
        horizon: Horizon,
        stop_guard: bool | Floats = False,
        outages: KnownOutages | None = None,
        *,
        whole_events: bool = False,
    ) -> None:
        units, shape = plant.units, (len(horizon.blocks), len(plant.units))
        self._units, self._horizon = units, horizon
        self._u = u = horizon.status(units.start_notice)
        kind: dict[str, Any] = {"boolean": True} if whole_events else {"bounds": [0, 1]}
        v, w = (cp.Variable(shape, **kind) for _ in range(2))
        self._was_on = Data(len(units))
        self._least, self._most = Data(shape), Data(shape)
        self._outages = outages
        unbroken = outages.unbroken if outages else np.ones((shape[0], *shape), bool)
        tripped = outages.trips() if outages else None
        stops = w if tripped is None else w + tripped
        self._start_costs = StartCosts(plant, horizon, v, stops)
        self._notice = Notice(plant, horizon, v)
        self._contracts = Contracts(plant, horizon, u, v)
        self._paths = Trajectories(units, horizon, u, v, w, unbroken)
        self._guard = self._paths.guard(stop_guard)

        opens = (
            np.eye(shape[0])[horizon.block]
            * np.isin(horizon.first_step, horizon.block_step)[:, None]
        )
        self.on, self.start, self.stop = u[horizon.block], opens @ v, opens @ stops
        self.tripped = None if tripped is None else opens @ tripped

        age = (horizon.block_step[:, None] - horizon.block_step)[:, :, None]
        was_on = cp.reshape(self._was_on, (1, -1), order="C")
        before = cp.vstack([was_on, u[:-1]]) if shape[0] > 1 else was_on
        shortest_off = np.maximum(units.min_down, units.start_notice + 1)
        recent_starts = mix((age >= 0) & (age < np.maximum(units.min_up, 1)) & unbroken, v)
        recent_stops = mix((age >= 0) & (age < shortest_off), stops)
        constraints = [
            named("status_change", u - before == v - stops),
            named("minimum_up_time", recent_starts <= u),
            named("minimum_down_time", recent_stops <= 1 - u),
            named("forced_on", u >= self._least),
            named("forced_off", u <= self._most),
            *self._start_costs.constraints,
            *self._notice.constraints,
            *self._contracts.constraints,
            *(outages.only_forced(v, w) if outages else ()),
        ]
        cost = self._start_costs.cost + self._notice.cost
        if units.stop_cost.any():
            cost += cp.sum(w @ units.stop_cost)
        super().__init__(cost=cost, constraints=constraints)

    def piece_limits(self, loading: Expr, pieces: Bands) -> list[Expr]:
        limits = self._paths.limits(loading, pieces, self._paths.rising, self._paths.falling)
        return [named("piece_limit", row) for row in limits]

    def headroom_limits(self, with_all: Expr, with_sharing: Expr | None) -> list[Expr]:
        """Limits on output above minimum plus all up awards, and plus those that share ramp."""
        paths, whole = self._paths, Bands.whole(self._units)
        if with_sharing is with_all:
            limits = paths.limits(with_all, whole, paths.rising, self._guard)
        else:
            limits = paths.limits(with_all, whole, None, self._guard)
            if with_sharing is not None:
                limits += paths.limits(with_sharing, whole, paths.rising, None)
        return [named("maximum_output", row) for row in limits]

    def reach(self) -> Expr:
        """[period, unit]: the most output above minimum, with the up awards that share ramp."""
        return self._paths.most(Bands.whole(self._units), self._paths.rising, self._guard)[0][0]

    def load(self, view: View) -> None:
        units, elapsed = self._units, self._horizon.block_step[:, None]
        held = view.status_steps + elapsed
        too_high = view.output_mw - units.ramp_down_mw * elapsed > units.shutdown_mw + TOLERANCE_MW
        stays_off = ~view.online & (held < units.min_down)
        stays_on = view.online & ((held < units.min_up) | too_high)
        if self._outages:
            least = self._outages.kept_on(view, stays_on)
            stays_off |= ~self._outages.available
        else:
            least = stays_on | units.must_run
            stays_off |= ~view.available[0]
        self._allowed = least & ~stays_off, ~stays_off
        self._was_on.value = view.online.astype(float)
        paid = self._notice.load(view, self._outages.by_step if self._outages else None)
        self._start_costs.load(view, paid)
        self._contracts.load(view)
        self.release()

    def pin(self, online: Flags, steps: Ints | None = None) -> None:
        """Fix the status to `online` [step, unit], as far as the present state allows.

        With `steps`, each unit is free again after so many.
        """
        (least, most), leads = self._allowed, self._horizon.block_step
        wanted, fixed = (online[leads] | least) & most, steps is None or leads[:, None] < steps
        self._least.value = 1.0 * np.where(fixed, wanted, least)
        self._most.value = 1.0 * np.where(fixed, wanted, most)

    def guess(self, online: Flags) -> None:
        """Offer a search this status [step, unit] to start from."""
        self._u.value = online[self._horizon.block_step].astype(float)

    def release(self) -> None:
        self._least.value, self._most.value = (limit.astype(float) for limit in self._allowed)

    def online(self) -> Flags:
        """The solved status, [step, unit]."""
        return np.repeat(solved(self.on) > 0.5, self._horizon.steps, axis=0)
