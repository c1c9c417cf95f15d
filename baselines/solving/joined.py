"""A model's parts as one CVXPY problem, and the way that it takes to a solver."""

from collections.abc import Sequence
from dataclasses import replace

import cvxpy as cp

from flexenv.errors import InputError

from .cvxpy_backends import Backend, PublicBackend
from .expressions import Expr
from .highs import Highs
from .model import Rows
from .program import Compiled
from .progress import Progress
from .request import Answer, Request
from .stacked import Stacked

_LARGE = 1000  # binaries


def _bounds_as_rows(binary: Expr) -> list[Expr]:
    """CVXPY and its interfaces to solvers put 0 and 1 in place of some of a boolean's own."""
    low, high = (b if isinstance(b, cp.Expression) else b.clip(-1e9, 1e9) for b in binary.bounds)
    return [binary >= low, binary <= high]


class Joined:
    """A model with the lazy rows that it has so far, and what has been compiled of it."""

    def __init__(self, parts: Sequence[Rows], reused: bool) -> None:
        self.cost: Expr = sum((part.cost for part in parts), 0.0)
        self.constraints = [row for part in parts for row in part.constraints]
        self._parts, self._reused = parts, reused
        self._problem = problem = cp.Problem(cp.Minimize(self.cost), self.constraints)
        self._parameters = problem.parameters()
        binaries = [variable for variable in problem.variables() if variable.attributes["boolean"]]
        if rows := [row for v in binaries if v.bounds is not None for row in _bounds_as_rows(v)]:
            self._problem = cp.Problem(problem.objective, problem.constraints + rows)
        self.large = sum(variable.size for variable in binaries) >= _LARGE
        self._compiled: Compiled | Stacked | None = None
        self._backends: dict[str, PublicBackend] = {}

    def _stacked(self) -> Stacked | None:
        """If the first part is compiled for any parameters, only the others still need to be."""
        first, *added = self._parts
        known = first._compiled if isinstance(first, Joined) else None
        if not (known and known.follows_parameters):
            return None
        more = Compiled.of(Joined(added, self._reused)._problem, self._reused)
        if not (more and more.follows_parameters):
            return None
        return Stacked([*(known.parts if isinstance(known, Stacked) else [known]), more])

    def solve(
        self, solver: str, request: Request, highs: Highs, progress: Progress, *, public: bool
    ) -> Answer:
        """With `public`, nothing of CVXPY's internals is read."""
        for parameter in self._parameters:
            if parameter.value is None:
                raise InputError(f"parameter {parameter.name()} has no value; is a view loaded?")
        if solver == "HIGHS" and not public and solver not in self._backends:
            if not (self._compiled and self._compiled.follows_parameters):
                self._compiled = self._stacked() or Compiled.of(self._problem, self._reused)
            if self._compiled:
                program = self._compiled.program()
                if highs.takes_guess:
                    program = replace(program, guess=self._compiled.values())
                answer, point, duals = highs.solve(program, request, progress)
                self._compiled.unpack(point, duals)
                if point is not None and len(program.whole):
                    # The point's helper columns, such as those of an absolute value, may be slack.
                    answer = replace(answer, objective=float(self._problem.objective.value))
                return answer
        if solver not in self._backends:
            backend = PublicBackend if public else Backend
            self._backends[solver] = backend(self._problem, solver, self._reused)
        return self._backends[solver].solve(request)
