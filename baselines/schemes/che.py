"""The day-ahead schedule of Che et al. 2019 (Energies), Eqs. 17-31."""

from flexenv.control.decision import Decision
from flexenv.control.solving import SolverOptions
from flexenv.control.view import View

from ..model.uncertainty.margins import Margins
from ..solving.solver import Problem
from .planner import Planner
from .whole_episode import WholeEpisode

_NODES = 50  # the root's point alone can cost twice as much on a windy day


class Che(Planner):
    """Made once and replayed, as in the paper, which has no forecast error."""

    def act(self, view: View) -> Decision:
        if view.step == 0:
            model = WholeEpisode(view)
            if model.storage:
                model.constraints.append(model.storage.returns())
            self._solves.append(model.solve(self.options))
            self._plan = model.plan()
        return self._plan.decision(view.step, steer_to_stops=True)

    def metrics(self) -> dict[str, float]:
        (solve,) = self._solves
        return {"planned_cost": solve.objective, "planned_lower_bound": solve.lower_bound}


class CheRolling(Planner):
    """Solved again to the episode's end at every commitment, with the flexibility margin held.

    The margin's forecast error is `error_scale` times Eq. 15's. Lacking a MW of it costs
    `lack_share` of the price of shedding, or downwards of spill.
    """

    def __init__(
        self,
        options: SolverOptions | None = None,
        error_scale: float = 1.0,
        lack_share: float = 0.1,
    ) -> None:
        super().__init__(options)
        self.error_scale, self.lack_share = error_scale, lack_share

    def act(self, view: View) -> Decision:
        if view.step % view.plant.rules.commit_every[0] == 0:
            model = WholeEpisode(view)
            model.add(Margins(model, view, self.error_scale, self.lack_share))
            problem = Problem("rest of the episode", model, reused=False, dives=True)
            self._solve(problem, nodes=_NODES)
            self._plan = model.plan()
        return self._plan.decision(view.step, steer_to_stops=True)
