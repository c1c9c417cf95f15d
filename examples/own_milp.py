"""A rolling MILP of your own, from flexenv's components and one CVXPY row that they lack."""

import cvxpy as cp

import flexenv
from flexenv.baselines.model import Commitment, Horizon, Problem, Schedule


class SpareTenth(flexenv.Controller):
    """Plans four hours ahead, and pays to keep units online for a tenth more than the net load."""

    def reset(self, view: flexenv.View, seed: int) -> None:
        self._solves = []

    def act(self, view: flexenv.View) -> flexenv.Decision:
        steps = min(4, view.steps_left)  # DeepPeak's steps are hours, and each may start a unit
        horizon = Horizon.of_steps(view.plant, steps)
        status = Commitment(view.plant, horizon)
        model = Schedule(view.plant, horizon, status)

        missing = cp.Variable(steps, nonneg=True)
        wanted = 1.1 * (view.load_mw - view.wind_mw)[:steps]
        model.constraints.append(status.on @ view.plant.units.max_mw + missing >= wanted)
        model.cost += 50 * cp.sum(missing)

        model.load(view)
        self._solves.append(Problem("mine", model, reused=False).solve(flexenv.SolverOptions()))
        return model.plan().decision(view.step)

    def solves(self) -> list:
        return self._solves


result = flexenv.evaluate("DeepPeak-v1", {"mine": SpareTenth(), "rule": "rule"}, episodes=1)
print(result.summary[["total_cost", "shed_mwh", "solves", "violations"]])
