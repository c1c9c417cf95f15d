"""A cost that no controller can beat: the plant, relaxed, with the future known."""

import cvxpy as cp
import numpy as np

from flexenv.arrays import Floats
from flexenv.envs.controller import Solve, SolverOptions
from flexenv.envs.view import Foresight, View

from ..model.commitment import Commitment
from ..model.component import Expr, across
from ..model.horizon import Horizon
from ..model.solver import Problem
from ..model.system import Resources

_NODES = 1


class Hindsight(Resources):
    """Two stages with the truth as the one scenario.

    The first stage holds the plant's own forecasts and requirements. Relaxed: balancing need not
    follow price order, and a fleet may charge and discharge at once or write charge off early.
    Dropped: URC, and that awards must be deliverable.
    """

    def __init__(self, view: View, future: Foresight) -> None:
        plant, horizon = view.plant, Horizon.of_steps(view.plant, view.steps_left)
        super().__init__(plant, horizon, Commitment(plant, horizon))
        self.constraints += self.thermal.ramps(self.thermal.above_min, self.thermal.above_min)
        if len(plant.products):
            self._schedule_first(view, future)
        self.limit_lines(None)
        if self.fleets:
            for name, power in (
                ("charge_mw", self.fleets.charge),
                ("discharge_mw", self.fleets.discharge),
            ):
                self.constraints.append(
                    power <= np.minimum(future.present[name], view.envelopes[name])
                )
        self.load_state(view, future.required_mw)
        storage_mw = self.storage.charge_mw.sum(axis=1) if self.storage else 0.0
        # The plant sheds whatever is short, so in the worst case the charging load too.
        self.imbalance.load(
            future.load_mw, future.wind_mw, view.envelopes.charge_mw.sum(axis=1) + storage_mw
        )

    def _schedule_first(self, view: View, future: Foresight) -> None:
        horizon, awards, units = self.horizon, self.awards, len(self.plant.units)
        deployed = cp.Variable(self.power.shape)
        # A fleet whose vehicles are not there leaves its set point with no award to show for it.
        slack = np.zeros(self.power.shape)
        if self.fleets:
            slack[:, self.fleets.columns] = _absent_mw(view, future)
        for up, sign in ((True, 1), (False, -1)):
            held = awards.held(up, lambda terms: terms.deployable)
            self.constraints.append(sign * deployed <= slack + (0.0 if held is None else held))
        self.constraints += self.thermal.hold(awards, self.thermal.above_min - deployed[:, :units])
        for part in self.batteries:
            self.constraints += part.hold(
                *part.held(awards), part.power - deployed[:, part.columns]
            )
        shed_share, spill_share = horizon.variable(upper=1.0), horizon.variable(upper=1.0)
        under, over = horizon.variable(), horizon.variable()
        planned: Expr = cp.multiply(future.load_forecast_mw.clip(0), shed_share)
        planned += cp.multiply(future.wind_forecast_mw, 1 - spill_share)
        self.constraints += [
            under - over == future.load_forecast_mw - planned - across(self.power - deployed),
            self.imbalance.shed >= cp.multiply(np.maximum(future.load_mw, 0), shed_share),
            self.imbalance.spill >= cp.multiply(future.wind_mw, spill_share),
        ]
        self.add(awards.requirements(under, over))


def _absent_mw(view: View, future: Foresight) -> Floats:
    missing = (
        view.envelopes[name] - future.present[name] for name in ("charge_mw", "discharge_mw")
    )
    return np.asarray(np.maximum(*missing).clip(0))


def lower_bound(view: View, future: Foresight, options: SolverOptions) -> Solve:
    """Solve from the first view of an episode. The record's `lower_bound` is the proven one."""
    return Problem("bound", Hindsight(view, future), reused=False).solve(options, nodes=_NODES)
