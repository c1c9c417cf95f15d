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
from .request import Answer, Request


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


class Backend:
    def __init__(self, problem: Expr, solver: str, reused: bool) -> None:
        self._cost, self._solver, self._reused = problem.objective.expr, solver, reused
        if problem.is_mixed_integer() and self._cost.is_pwl():
            # A solver's gap is a share of its objective, from which CVXPY takes the constant.
            total = cp.Variable()
            problem = cp.Problem(cp.Minimize(total), [*problem.constraints, total >= self._cost])
        self._problem = problem

    def solve(self, request: Request) -> Answer:
        self._problem, compiled = problem_data(self._problem, self._solver, self._reused)
        problem, (data, chain, inverse) = self._problem, compiled
        solver = _SOLVERS.get(self._solver, _PLAIN) if problem.variables() else _PLAIN
        is_whole = isinstance(data, dict) and bool(data["bool_vars_idx"] or data["int_vars_idx"])
        options = solver.options(request if is_whole else replace(request, nodes=None))
        raw = chain.solve_via_data(problem, data, False, False, options)
        if self._solver == "SCIPY" and is_whole and raw.status == 4 and raw.x is not None:
            raw.status = 1  # SciPy has no status for a node limit, and gives that of a failure
        try:
            problem.unpack_results(raw, chain, inverse)
        except (cp.SolverError, KeyError, TypeError):
            # At a limit, some interfaces take for granted that there is a point.
            if solver is not _PLAIN and solver.has_point(raw):
                raise
            return Answer("failed")
        if problem.status not in cp.settings.SOLUTION_PRESENT:
            return Answer("infeasible" if "infeasible" in problem.status else "unbounded")
        if not solver.has_point(raw):
            return Answer("failed")
        objective, ended = float(self._cost.value), problem.status == cp.OPTIMAL
        lower = objective if ended else math.nan
        if is_whole:
            lower = float(solver.bound(raw) + inverse[-1].inverse_data.get(cp.settings.OFFSET, 0))
        misses = [np.max(row.violation(), initial=0.0) for row in problem.constraints]
        miss = float(np.max(misses, initial=0.0))
        return Answer("optimal" if ended else "limit", objective, lower, miss)
