"""The model that the top and the middle level share (Eqs. 5-21)."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from flexenv.arrays import Flags, Floats
from flexenv.control.view import View
from flexenv.plant.tables import Plant

from ...model.component import Component
from ...model.horizon import Horizon
from ...model.resources.fleets import Fleets
from ...model.units.cycling import Cycling
from ...model.units.fixed_status import FixedStatus
from ...model.units.thermal import Thermal
from ...solving.expressions import Data, Expr, across, scaled, solved
from ...solving.solver import Problem

FAR_MW = 1e5  # a limit that cannot bind
HARD_SLACK = 2.0  # URC for each MW that the units cannot follow
_WHOLE_MARK = 1e-6  # any more of a relaxed mark is a URC


@dataclass(frozen=True)
class Task:
    """One solve's data, each array by lead from the view's step."""

    view: View
    online: Flags  # [lead, unit]
    net_mw: Floats  # [low or high, lead]: the net load range, without vehicles
    past_mw: Floats  # [low or high, steps back - 1, unit], NaN where it does not count
    corridor_mw: Floats  # [low or high, lead]: where the charging load should stay
    corridor_price: float  # for each MW outside, against 1 for each MWh charged
    charge_reward: float
    ramped: Flags | None = None  # [lead]: ramp limits hold into this step (Eq. 32)
    beyond_mw: Floats | None = None  # [low or high, lead, unit]: left by the schedule that follows
    later_slack: float = HARD_SLACK  # its price after the first step


@dataclass(frozen=True)
class Schedule:
    output_mw: Floats  # [low or high, step, unit]
    fleet_mw: Floats  # [step, fleet]
    fleet_mwh: Floats
    marks: Flags  # [up or down, step, unit]: a URC by Eqs. 11-12


def urc_weight(plant: Plant) -> float:
    """Eqs. 20-21: a URC outweighs any charging."""
    fleet_range = np.sum((plant.providers.max_mw - plant.providers.min_mw)[len(plant.units) :])
    return float(max(2 * fleet_range, plant.rules.capacity_mw[0]))


class Stage(Component):
    """Two dispatches, for the two ends of the net load range, under one fleet power.

    A point forecast needs only one (`ranged` false). In the middle level (`rolling`) the first
    step is certain. Load that the committed units cannot follow has a price in URC.
    """

    def __init__(
        self,
        plant: Plant,
        steps: int,
        ranged: bool,
        rolling: bool,
        exact_steps: int,
        margin_mw: float,
    ) -> None:
        super().__init__()
        self._plant, self._horizon = plant, Horizon.of_steps(plant, steps)
        horizon, self._status = self._horizon, FixedStatus(plant, self._horizon)
        self._ends = [Thermal(plant, horizon, self._status) for _ in range(1 + ranged)]
        low, high = self._ends[0].above_min, self._ends[-1].above_min
        self._cycling = Cycling(plant, horizon, self._status, exact_steps, margin_mw)
        self.constraints += self._cycling.over_a_range(high, low, from_now=rolling)
        if ranged:  # the paper implies it; if the two could cross, they would hide ramps
            self.constraints.append(high >= low)

        # Eqs. 20-21: charging outweighs any fuel.
        weight = urc_weight(plant)
        fuel_weight = 0.49 / max(plant.providers.offer.max(), 1e-9) * 2 / len(self._ends)
        self._slack_price = horizon.parameter()
        self.cost = weight * self._cycling.count()
        self._fleets = Fleets(plant, horizon) if len(plant.fleets) else None
        charging = self._steer(self._fleets) if self._fleets else 0.0
        self._net = [horizon.parameter() for _ in self._ends]
        for end, net in zip(self._ends, self._net, strict=True):  # Eqs. 6-10 and 13-16
            short, over = horizon.variable(), horizon.variable()
            self.constraints += [
                *end.constraints,
                *self._status.headroom_limits(end.above_min, end.above_min),
            ]
            self.constraints.append(end.injection + short - over == net + charging)
            self.cost += fuel_weight * end.cost + weight * (self._slack_price @ (short + over))
        self._rolling = rolling
        if rolling:
            self._roll(low, high)
        self.problem = Problem("middle level" if rolling else "top level", self)

    def _steer(self, fleets: Fleets) -> Expr:
        """Eqs. 17-18 and 33-34. The reward is for energy that reaches the batteries."""
        horizon, charging = self._horizon, -fleets.injection
        self._corridor = horizon.parameter(), horizon.parameter()
        self._corridor_price, self._charge_reward = Data(), Data()
        outside = horizon.variable()
        self.constraints += [
            *fleets.constraints,
            *fleets.no_burning(),
            charging >= self._corridor[0] - outside,
            charging <= self._corridor[1] + outside,
        ]
        gained = cp.sum(fleets.stored) / self._plant.fleets.charge_efficiency.min()
        # The trace of a cost on discharge breaks ties between one direction and both at once.
        self.cost += self._corridor_price * cp.sum(outside) + 1e-4 * cp.sum(across(fleets.given))
        self.cost -= self._charge_reward * gained
        return charging

    def _roll(self, low: Expr, high: Expr) -> None:
        horizon, units = self._horizon, self._plant.units
        self._was, self._ramp_up, self._ramp_down, self._least, self._most = (
            Data(len(units)),
            *(horizon.parameter(len(units)) for _ in range(4)),
        )
        span, (up, down) = units.max_mw - units.min_mw, self._cycling.marks
        self.constraints += [
            high - horizon.previous(low, self._was) <= self._ramp_up,
            horizon.previous(high, self._was) - low <= self._ramp_down,
            high <= self._most + scaled(span, down),
            low >= self._least - scaled(span, up),
        ]
        if high is not low:
            self.constraints.append(high[0] == low[0])

    def load(self, task: Task) -> None:
        view, steps, units = task.view, self._horizon.periods, self._plant.units
        self._status.planned = task.online
        self._status.load(view)
        self._cycling.load(*task.past_mw)
        self._slack_price.value = np.where(np.arange(steps), task.later_slack, HARD_SLACK)
        for net, values in zip(self._net, task.net_mw, strict=False):
            net.value = values[:steps]
        if self._fleets:
            self._fleets.load(view)
            self._corridor[0].value, self._corridor[1].value = task.corridor_mw[:, :steps]
            self._corridor_price.value = task.corridor_price
            self._charge_reward.value = task.charge_reward
        if self._rolling:
            assert task.ramped is not None
            assert task.beyond_mw is not None
            switch = self._status.start.value + self._status.stop.value > 0
            free = units.max_mw * (switch | ~task.ramped[:steps, None])
            self._was.value = (view.output_mw - units.min_mw).clip(0) * view.online
            self._ramp_up.value = units.ramp_up_mw + free
            self._ramp_down.value = units.ramp_down_mw + free
            above_min = (task.beyond_mw[:, :steps] - units.min_mw).clip(0, units.max_mw)
            self._least.value, self._most.value = above_min

    def schedule(self) -> Schedule:
        fleets, none = self._fleets, np.zeros((self._horizon.periods, 0))
        return Schedule(
            output_mw=np.array([solved(self._ends[end].output) for end in (0, -1)]),
            fleet_mw=solved(fleets.power) if fleets else none,
            fleet_mwh=solved(fleets.energy) if fleets else none,
            marks=self._cycling.solved_marks() > _WHOLE_MARK,
        )
