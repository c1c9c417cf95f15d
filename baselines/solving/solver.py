"""Every solve goes through here: a deadline, a check of the returned point, a retry, a record."""

import math
import time
import warnings
from dataclasses import replace
from functools import cache

import cvxpy as cp
from cvxpy.reductions.solvers.defines import INSTALLED_MI_SOLVERS

from flexenv.control.solving import Solve, SolverOptions
from flexenv.errors import InputError, SolverError, unknown

from .cvxpy_backends import Backend
from .expressions import Expr
from .highs import Highs
from .model import Model
from .program import Compiled
from .progress import Progress
from .request import Answer, Request
from .staged_search import StagedSearch

_FEASIBLE = 1e-4  # MW or MWh by which a returned point may miss a row
_LARGE = 1000  # binaries
_ROUNDING = 1e-6


@cache
def solver_name(name: str) -> str:
    if name.upper() not in INSTALLED_MI_SOLVERS:
        raise unknown("installed mixed-integer solver", name, INSTALLED_MI_SOLVERS)
    return name.upper()


def _bounds_as_rows(binary: Expr) -> list[Expr]:
    """CVXPY and its interfaces to solvers put 0 and 1 in place of some of a boolean's own."""
    low, high = (b if isinstance(b, cp.Expression) else b.clip(-1e9, 1e9) for b in binary.bounds)
    return [binary >= low, binary <= high]


class _Joined:
    """A model with the lazy rows that it has so far, and what has been compiled of it."""

    lazy = ()

    def __init__(self, parts: list[Model], reused: bool) -> None:
        self.cost: Expr = sum((part.cost for part in parts), 0.0)
        self.constraints = [row for part in parts for row in part.constraints]
        self._reused = reused
        self._problem = problem = cp.Problem(cp.Minimize(self.cost), self.constraints)
        self._parameters = problem.parameters()
        binaries = [variable for variable in problem.variables() if variable.attributes["boolean"]]
        if rows := [row for v in binaries if v.bounds is not None for row in _bounds_as_rows(v)]:
            self._problem = cp.Problem(problem.objective, problem.constraints + rows)
        self.large = sum(variable.size for variable in binaries) >= _LARGE
        self._compiled: Compiled | None = None
        self._backends: dict[str, Backend] = {}

    def solve(self, solver: str, request: Request, highs: Highs, progress: Progress) -> Answer:
        for parameter in self._parameters:
            if parameter.value is None:
                raise InputError(f"parameter {parameter.name()} has no value; is a view loaded?")
        if solver == "HIGHS" and solver not in self._backends:
            if not (self._compiled and self._compiled.follows_parameters):
                self._compiled = Compiled.of(self._problem, self._reused)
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
            self._backends[solver] = Backend(self._problem, solver, self._reused)
        return self._backends[solver].solve(request)


class Problem:
    """A model, compiled once and solved for many parameter values.

    `dives` has HiGHS start from a rounded relaxation, where its own first points are poor.
    """

    def __init__(
        self, name: str, model: Model, *, reused: bool = True, dives: bool = False
    ) -> None:
        self._name, self._reused, self._dives = name, reused, dives
        self._lazy = [(more, set[int]()) for more in model.lazy]
        first = _Joined([model, *self._called_for(is_solved=False)], reused)
        self._as_built = first, [added for _, added in self._lazy]
        self.forget()

    def forget(self) -> None:
        """Drop the lazy rows and the warm start, so that earlier solves reach no later answer."""
        self._model, first = self._as_built
        self._lazy = [(more, set(own)) for (more, _), own in zip(self._lazy, first, strict=True)]
        self._highs = Highs(self._dives)

    def _called_for(self, *, is_solved: bool) -> list[Model]:
        return [part for more, added in self._lazy if (part := more(added, is_solved))]

    def solve(
        self,
        options: SolverOptions,
        *,
        nodes: int | None = None,
        may_be_infeasible: bool = False,
    ) -> Solve:
        """Leave a checked point in the variables, or raise.

        `nodes` limits the search in a way that repeats; a gap of 0 lifts it. An answer of
        "infeasible" for a model that cannot be, or a point that breaks a row, is tried again
        without presolve or a node limit. The time limit is on all of that together.
        """
        began, retried = time.perf_counter(), False
        deadline, nodes = began + options.time_limit_s, nodes if options.gap else None
        with Progress(self._name) as progress:
            while True:
                request = Request(options.gap, deadline, nodes, True, self._model.large)
                answer, again = self._checked(options, request, may_be_infeasible, progress)
                retried |= again
                if answer.status == "infeasible" or not (rows := self._called_for(is_solved=True)):
                    break
                self._model = _Joined([self._model, *rows], self._reused)
        objective, status = answer.objective, answer.status
        lower = min(answer.lower_bound, objective)
        if not math.isnan(lower):
            proven = objective - lower <= (options.gap + _ROUNDING) * abs(objective) + _ROUNDING
            status = "optimal" if proven else "limit"
        return Solve(self._name, status, objective, lower, time.perf_counter() - began, retried)

    def _checked(
        self, options: SolverOptions, request: Request, may_be_infeasible: bool, progress: Progress
    ) -> tuple[Answer, bool]:
        """A sound answer, and whether it took a second try."""
        solver = solver_name(options.solver)
        for attempt in (request, replace(request, presolve=False, nodes=None)):
            answer = self._attempt(solver, attempt, progress)
            if answer.status in ("optimal", "limit"):
                if answer.miss <= _FEASIBLE:
                    return answer, attempt is not request
                fault = f"returned a point that misses a constraint by {answer.miss:g}"
            elif may_be_infeasible and answer.status == "infeasible":
                return answer, attempt is not request
            else:
                fault = f"says {answer.status}"
            if not request.seconds:
                raise SolverError(
                    f"{self._name}: {solver} found no point in {options.time_limit_s:g} s"
                )
        raise SolverError(f"{self._name}: {solver} {fault}, with and without presolve")

    def _attempt(self, solver: str, request: Request, progress: Progress) -> Answer:
        with warnings.catch_warnings():
            # A limit or an infeasible model goes into the record.
            warnings.filterwarnings("ignore", r"\s*(Solution may be inacc|The problem is either)")
            try:
                return self._model.solve(solver, request, self._highs, progress)
            except cp.SolverError as error:
                raise SolverError(
                    f"{self._name}: {solver} cannot solve this model. SCIP and GUROBI take "
                    f"quadratic terms with binaries. CVXPY says: {error}"
                ) from error


class StagedProblem(Problem):
    """A MILP worth a thorough search. HiGHS starts from the values that its binaries hold."""

    def forget(self) -> None:
        super().forget()
        self._highs = StagedSearch()
