"""Every solve goes through here: a deadline, a check of the returned point, a retry, a record."""

import math
import time
import warnings
from dataclasses import replace
from functools import cache
from pkgutil import resolve_name

import cvxpy as cp

from flexenv.control.solving import Solve, SolverOptions
from flexenv.errors import SolverError, unknown

from .highs import Highs
from .joined import Joined
from .model import Model, PlainRows, Rows
from .probe import internals_hold
from .progress import Progress
from .request import EITHER, Answer, Request
from .staged_search import StagedSearch

_FEASIBLE = 1e-4  # MW or MWh by which a returned point may miss a row
_ROUNDING = 1e-6
_MEANINGS = {"unbounded": " (the cost can fall without limit; does a variable lack a bound?)"}


@cache
def solver_name(name: str) -> str:
    try:
        installed = resolve_name("cvxpy.reductions.solvers.defines:INSTALLED_MI_SOLVERS")
    except (ImportError, AttributeError):
        installed = cp.installed_solvers()  # one that takes no binaries then fails when it solves
    if name.upper() not in installed:
        raise unknown("installed mixed-integer solver", name, installed)
    return name.upper()


class Problem:
    """A model, compiled once and solved for many parameter values.

    Args:
        name: What errors and the record of a solve call it.
        model: A `Schedule`, with any costs and constraints that you have added.
        reused: Whether it will be solved for several views. For one solve, False compiles faster.
        dives: Has HiGHS start from a rounded relaxation, where its own first points are poor.
    """

    def __init__(
        self, name: str, model: Model, *, reused: bool = True, dives: bool = False
    ) -> None:
        self._name, self._reused, self._dives = name, reused, dives
        self._lazy = [(more, set[int]()) for more in model.lazy]
        first = Joined([model, *self._called_for(is_solved=False)], reused)
        self._as_built = first, [added for _, added in self._lazy]
        self.forget()

    def forget(self) -> None:
        """Drop the lazy rows and the warm start, so that earlier solves reach no later answer."""
        self._model, first = self._as_built
        self._lazy = [(more, set(own)) for (more, _), own in zip(self._lazy, first, strict=True)]
        self._highs = Highs(self._dives, rolling=self._reused)

    def _called_for(self, *, is_solved: bool) -> list[Rows]:
        return [part for more, added in self._lazy if (part := more(added, is_solved))]

    def solve(
        self,
        options: SolverOptions,
        *,
        nodes: int | None = None,
        may_be_infeasible: bool = False,
    ) -> Solve:
        """Solve, and leave a checked solution in the model's variables, or raise `SolverError`.

        If the solver returns no solution, or one that breaks a constraint, it runs again without
        presolve or a node limit. The time limit covers all attempts together.

        Args:
            options: The gap, the solver and the time limit.
            nodes: Limits the search, in a way that repeats from run to run. A gap of 0 lifts it.
            may_be_infeasible: Returns "infeasible" as a status, and does not raise.

        Returns:
            A record with `status`, `objective`, `lower_bound`, `gap` and `seconds`.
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
                self._model = Joined([self._model, *rows], self._reused)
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
        solver, said = solver_name(options.solver), set()
        for attempt in (request, replace(request, presolve=False, nodes=None)):
            answer = self._attempt(self._model, self._highs, solver, attempt, progress)
            said.add(answer.status)
            if answer.status == EITHER or said == {"unbounded", "infeasible"}:
                answer = self._infeasible_or_unbounded(solver, attempt, progress)
            if answer.status in ("optimal", "limit"):
                if answer.miss <= _FEASIBLE:
                    return answer, attempt is not request
                fault = f"returned a point that misses a constraint by {answer.miss:g}"
            elif may_be_infeasible and answer.status == "infeasible":
                return answer, attempt is not request
            else:
                fault = f"says {answer.status}{_MEANINGS.get(answer.status, '')}"
            if not request.seconds:
                raise SolverError(
                    f"{self._name}: {solver} found no point in {options.time_limit_s:g} s"
                )
        raise SolverError(f"{self._name}: {solver} {fault}, with and without presolve")

    def _infeasible_or_unbounded(self, solver: str, request: Request, progress: Progress) -> Answer:
        """With no cost nothing is unbounded, so the model is if it then has a point."""
        free = Joined([PlainRows(0.0, self._model.constraints)], reused=False)
        status = self._attempt(free, Highs(), solver, replace(request, nodes=None), progress).status
        verdicts = {"optimal": "unbounded", "infeasible": "infeasible", EITHER: "infeasible"}
        return Answer(verdicts.get(status, EITHER))

    def _attempt(
        self, model: Joined, highs: Highs, solver: str, request: Request, progress: Progress
    ) -> Answer:
        with warnings.catch_warnings():
            # A limit or an infeasible model goes into the record.
            warnings.filterwarnings("ignore", r"\s*(Solution may be inacc|The problem is either)")
            try:
                public = not internals_hold(solver)
                return model.solve(solver, request, highs, progress, public=public)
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
