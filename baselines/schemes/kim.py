"""The dispatch of Kim et al. 2017 (Energies 10(12), 2028): four coupled intervals, rolling.

docs/studies/kim2017.md gives the model as it was recovered from the paper's tables.
"""

import cvxpy as cp
import numpy as np

from flexenv.arrays import Flags, Floats
from flexenv.control.decision import Decision
from flexenv.control.solving import SolverOptions
from flexenv.control.view import View
from flexenv.plant.tables import Plant

from ..model.horizon import Horizon
from ..model.network import with_line_margin
from ..model.system import Schedule
from ..model.units.fixed_status import FixedStatus, achievable
from ..solving.solver import Problem
from .planner import Planner

INTERVALS = 4


class Dispatch(Schedule):
    """The paper has no commitment, and vehicles hold only upward products."""

    def __init__(
        self, plant: Plant, steps: int, vehicles_hold: bool, sees_lines: bool, line_margin: float
    ) -> None:
        plant = with_line_margin(plant, line_margin)
        plant = plant if sees_lines else plant._replace(lines=plant.lines[:0])
        horizon = Horizon.of_steps(plant, steps)
        self.fixed = FixedStatus(plant, horizon)
        super().__init__(plant, horizon, self.fixed)
        if self.fleets:
            up, down = self.fleets.held(self.awards)
            self.constraints.append(cp.sum(down if vehicles_hold else up + down) == 0)
        self.restrict()
        self.problem = Problem("dispatch", self)

    def restrict(self) -> None:
        """A place for a study's further rows."""

    def load_status(self, view: View, status: Flags) -> None:
        self.fixed.planned = status
        self.load(view)
        if self.fleets:  # each window must end at the required charge
            self.fleets.target_price.value = view.plant.rules.missing_charge_price[0]


class Kim(Planner):
    vehicles_hold, sees_lines, line_margin = True, True, 0.0

    def reset(self, view: View, seed: int) -> None:
        super().reset(view, seed)
        self._prices: list[Floats] = []

    def act(self, view: View) -> Decision:
        model = self.loaded(view, min(INTERVALS, view.steps_left))
        self._solve(model.problem)
        if model.has_prices():
            self._prices.append(model.nodal_prices()[0])
        return model.plan().decision(view.step)

    def loaded(self, view: View, steps: int, kind: type[Dispatch] = Dispatch) -> Dispatch:
        model = self._model(
            kind, view, steps, self.vehicles_hold, self.sees_lines, self.line_margin
        )
        # Units that are off start as soon as they may, and none stops.
        running = np.tile(~view.plant.units.is_interruptible, (view.steps_left, 1))
        model.load_status(
            view, achievable(view, running[: steps + view.plant.rules.longest_notice[0]])
        )
        return model

    def traces(self) -> dict[str, Floats]:
        return {"nodal_price": np.array(self._prices)}


class KimMargin(Kim):
    """Keeps a share of each line free for forecast error, which the paper does not have."""

    def __init__(self, options: SolverOptions | None = None, line_margin: float = 0.01) -> None:
        super().__init__(options)
        self.line_margin = line_margin


class NoEv(Kim):
    """Vehicles charge and discharge, but hold no ramp."""

    vehicles_hold = False


class Copperplate(Kim):
    """Plans as if there were no lines. The plant still charges for them."""

    sees_lines = False
