"""Solving through CVXPY's own interfaces: other solvers, and models that are not linear."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import cvxpy as cp
import numpy as np

from .expressions import Expr
from .highs import highs_options
from .program import problem_data
from .request import EITHER, Answer, Request


@dataclass(frozen=True)
class _Solver:
    """A solver's options, and what its raw result says."""

    options: Callable[[Request], dict[str, Any]]
    has_point: Callable[[Any], bool]
    bound: Callable[[Any], float]  # proven, without the objective's constant


def _scipy(ask: Request) -> dict[str, Any]:
    names = ("mip_rel_gap", "time_limit", "node_limit", "presolve")
    return {"scipy_options": ask.named(*names, presolve_off=False, presolve_on=True)}


def _scip(ask: Request) -> dict[str, Any]:
    names = ("limits/gap", "limits/time", "limits/nodes", "presolving/maxrounds")
    return {"scip_params": ask.named(*names, presolve_off=0)}


def _gurobi(ask: Request) -> dict[str, Any]:
    return ask.named("MIPGap", "TimeLimit", "NodeLimit", "Presolve", presolve_off=0)


_SOLVERS = {
    "HIGHS": _Solver(
        highs_options,
        lambda raw: raw["solution"].value_valid,
        lambda raw: raw["info"].mip_dual_bound,
    ),
    "SCIPY": _Solver(_scipy, lambda raw: raw.x is not None, lambda raw: raw.mip_dual_bound),
    "SCIP": _Solver(
        _scip, lambda raw: raw["model"].getNSols() > 0, lambda raw: raw["model"].getDualbound()
    ),
    "GUROBI": _Solver(
        _gurobi, lambda raw: raw["model"].SolCount > 0, lambda raw: raw["model"].ObjBound
    ),
}
# Any other solver runs with its own defaults, and proves no bound that can be read.
_PLAIN = _Solver(lambda _: {}, lambda _: True, lambda _: math.nan)


class PublicBackend:
    """Uses nothing but `cp.Problem.solve`. At a limit, only HiGHS then tells its proven bound."""

    def __init__(self, problem: Expr, solver: str, reused: bool) -> None:
        self._cost, self._name, self._reused = problem.objective.expr, solver, reused
        self._solver = _SOLVERS.get(solver, _PLAIN) if problem.variables() else _PLAIN
        self._is_whole = problem.is_mixed_integer()
        if self._is_whole and self._cost.is_pwl():
            # A solver's gap is a share of its objective, from which CVXPY takes the constant.
            total = cp.Variable()
            problem = cp.Problem(cp.Minimize(total), [*problem.constraints, total >= self._cost])
        self._problem = problem

    def solve(self, request: Request) -> Answer:
        problem = self._problem
        try:
            problem.solve(self._name, ignore_dpp=not self._reused, **self._options(request))
        except (cp.SolverError, KeyError, TypeError):
            if request.seconds:
                raise
            return Answer("failed")  # at a limit, some interfaces take a point for granted
        if problem.status not in cp.settings.SOLUTION_PRESENT:
            return self._without_a_point()
        stats, bound = problem.solver_stats.extra_stats, math.nan
        if self._name == "HIGHS" and self._solver is not _PLAIN:
            if not math.isfinite(stats.objective_function_value):
                return Answer("failed")
            bound = problem.value - stats.objective_function_value + stats.mip_dual_bound
        elif problem.status == cp.OPTIMAL and self._solver is not _PLAIN and self._cost.is_pwl():
            bound = problem.value - request.gap * abs(problem.value)
        return self._with_a_point(bound)

    def _options(self, request: Request) -> dict[str, Any]:
        return self._solver.options(request if self._is_whole else replace(request, nodes=None))

    def _without_a_point(self) -> Answer:
        kinds = [kind for kind in ("infeasible", "unbounded") if kind in self._problem.status]
        return Answer(kinds[0] if len(kinds) == 1 else EITHER)

    def _with_a_point(self, whole_bound: float) -> Answer:
        """`whole_bound` is what the solver has proven, if the model has whole variables."""
        problem = self._problem
        objective, ended = float(self._cost.value), problem.status == cp.OPTIMAL
        lower = whole_bound if self._is_whole else objective if ended else math.nan
        misses = [np.max(row.violation(), initial=0.0) for row in problem.constraints]
        miss = float(np.max(misses, initial=0.0))
        return Answer("optimal" if ended else "limit", objective, float(lower), miss)


class Backend(PublicBackend):
    """Reads the solver's raw result, which has its bound, and says whether there is a point."""

    def solve(self, request: Request) -> Answer:
        self._problem, compiled = problem_data(self._problem, self._name, self._reused)
        problem, (data, chain, inverse), solver = self._problem, compiled, self._solver
        raw = chain.solve_via_data(problem, data, False, False, self._options(request))
        if self._name == "SCIPY" and self._is_whole and raw.status == 4:
            if raw.x is not None:
                raw.status = 1  # SciPy has no status for a node limit, and gives that of a failure
            elif "unbounded or infeasible" in raw.message:
                return Answer(EITHER)
        try:
            problem.unpack_results(raw, chain, inverse)
        except (cp.SolverError, KeyError, TypeError):
            # At a limit, some interfaces take for granted that there is a point.
            if solver is not _PLAIN and solver.has_point(raw):
                raise
            return Answer("failed")
        if problem.status not in cp.settings.SOLUTION_PRESENT:
            return self._without_a_point()
        if not solver.has_point(raw):
            return Answer("failed")
        if not self._is_whole or solver is _PLAIN:
            return self._with_a_point(math.nan)
        offset = inverse[-1].inverse_data.get(cp.settings.OFFSET, 0)
        return self._with_a_point(solver.bound(raw) + offset)
