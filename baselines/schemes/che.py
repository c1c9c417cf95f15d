"""The day-ahead schedule of Che et al. 2019 (Energies), Eqs. 17-31, made once and replayed."""

from flexenv.control.decision import Decision
from flexenv.control.view import View

from .planner import Planner
from .whole import WholeEpisode


class Che(Planner):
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
