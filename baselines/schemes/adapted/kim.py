"""Kim et al. 2017, which has no commitment, on units that the rule starts and stops."""

from flexenv.arrays import Flags
from flexenv.control.solving import SolverOptions
from flexenv.control.view import View
from flexenv.envs.layers import DISPATCH
from flexenv.plant.tables import Plant

from ...model.plan import Plan
from ..kim import INTERVALS, Dispatch
from ..mpc import NODES
from .base import Adapted, Knobs


class _Dispatch(Dispatch):
    def __init__(self, plant: Plant, steps: int, urc_weight: float) -> None:
        self._urc_weight = urc_weight
        super().__init__(plant, steps, vehicles_hold=True, sees_lines=True, line_margin=0.0)

    def restrict(self) -> None:
        if self._urc_weight:
            self.price_cycling(0, self._urc_weight)


class Kim(Adapted):
    """Four coupled intervals. `urc_weight` is on a relaxed count of URC, which the paper lacks."""

    def __init__(
        self,
        options: SolverOptions | None = None,
        knobs: Knobs | None = None,
        urc_weight: float = 0.0,
    ) -> None:
        super().__init__(options, {"dispatch_steps": INTERVALS}, knobs, (DISPATCH,))
        self.urc_weight = urc_weight

    def _plans_now(self, view: View) -> bool:
        return False

    def _dispatch(self, view: View, status: Flags, steps: int) -> Plan:
        model = self._model(_Dispatch, view, min(steps, len(status)), self.urc_weight)
        model.load_status(view, status)
        self._solve(model.problem, nodes=NODES)
        return model.plan()
