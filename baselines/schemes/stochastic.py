"""A rolling controller that plans on scenarios, for any task."""

from collections.abc import Mapping
from typing import Any

from flexenv.arrays import Floats
from flexenv.control.decision import Decision
from flexenv.control.solving import SolverOptions
from flexenv.control.view import View

from ..model.uncertainty.two_stage import TwoStage
from ..solving.solver import Problem
from .mpc import Mpc, coarsening

_NODES = 50


class Stochastic(Mpc):
    """At each commitment, solves the two-stage model on fresh scenarios and takes its first step.

    Steps between commitments are dispatched as `mpc` does.
    """

    def __init__(
        self,
        options: SolverOptions | None = None,
        tuning: Mapping[str, Any] | None = None,
        scenarios: int = 5,
    ) -> None:
        super().__init__(options, tuning)
        self.scenarios = scenarios

    def act(self, view: View) -> Decision | Floats:
        if view.step % view.plant.rules.commit_every[0]:
            return super().act(view)
        scenarios = view.scenarios(self.scenarios, lots=False)
        horizon = self._relaxed_later(coarsening(view, hourly_blocks=3))
        model = TwoStage(view, horizon, scenarios, firm=1, stop_guard=True)
        problem = Problem("two-stage plan", model, reused=False, dives=self.tuning.dives)
        self._solve(problem, nodes=_NODES)
        self._plan = model.plan()
        return self._plan.decision(view.step)
