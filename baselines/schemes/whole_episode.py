"""One plan for the whole episode, made at its start and then followed."""

from dataclasses import replace

from flexenv.arrays import Floats
from flexenv.control.controller import Controller
from flexenv.control.decision import Decision
from flexenv.control.solving import Solve, SolverOptions
from flexenv.control.view import View

from ..model.plan import Plan
from ..model.system import Schedule
from ..model.units.commitment import Commitment
from ..model.units.outages import steps_and_outages
from ..solving.solver import Problem


class WholeEpisode(Schedule):
    """The plant's own rules, step by step to the end. With perfect forecasts it is exact."""

    def __init__(
        self, view: View, stop_guard: bool | Floats = False, *, whole_events: bool = False
    ) -> None:
        horizon, outages = steps_and_outages(view, view.available)
        self.commitment = Commitment(
            view.plant, horizon, stop_guard, outages, whole_events=whole_events
        )
        super().__init__(view.plant, horizon, self.commitment)
        if self.fleets:
            self.constraints += self.fleets.one_mode() + self.fleets.leave_only_when_full()
        self.price_cycling(horizon.periods)
        self.load(view)

    def solve(self, options: SolverOptions, *, may_be_infeasible: bool = False) -> Solve:
        """Solve, then polish: an incumbent's dispatch need not be the best for its commitment."""
        problem = Problem("whole episode", self, reused=False)
        found = problem.solve(options, may_be_infeasible=may_be_infeasible)
        if found.status == "infeasible":
            return found
        self.commitment.pin(self.commitment.online())
        polished = problem.solve(replace(options, gap=min(options.gap, 1e-7)))
        self.commitment.release()
        return replace(
            found,
            objective=polished.objective,
            lower_bound=min(found.lower_bound, polished.objective),
            seconds=found.seconds + polished.seconds,
            retried=found.retried or polished.retried,
        )


class Replay(Controller):
    def __init__(self, plan: Plan) -> None:
        self.plan = plan

    def act(self, view: View) -> Decision:
        return self.plan.decision(view.step)
