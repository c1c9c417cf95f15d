"""A cost that no controller can beat: the plant, relaxed, with the future known."""

from flexenv.control.solving import Solve, SolverOptions
from flexenv.control.view import Foresight, View

from ..model.hindsight import Hindsight
from ..solving.solver import Problem

_FEW_PERIODS = 48  # with more, the root's cuts give nearly all that minutes of search would
_NODES = 2000


def lower_bound(view: View, future: Foresight, options: SolverOptions) -> Solve:
    """From an episode's first view. The record's `lower_bound` is the proven one."""
    model = Hindsight(view, future)
    searches = model.horizon.periods <= _FEW_PERIODS
    problem = Problem("bound", model, reused=False, dives=searches)
    return problem.solve(options, nodes=_NODES if searches else 1)
