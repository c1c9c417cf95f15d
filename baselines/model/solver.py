"""Every solve goes through here: options, a check of the returned point, a retry, a record."""

import math
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.reductions.solvers.defines import INSTALLED_MI_SOLVERS

from flexenv.control.solving import Solve, SolverOptions
from flexenv.errors import SolverError, unknown

from .component import Component, Expr, combine
from .highs import Highs

_FEASIBLE = 1e-4  # MW or MWh by which a returned point may miss a row
_WHOLE = 1e-4
_LARGE = 1000  # binaries


@dataclass(frozen=True)
class _Request:
    gap: float
    seconds: float
    nodes: int | None
    presolve: bool
    large: bool


@dataclass(frozen=True)
class _Dialect:
    """How to tell a solver its limits, and read from its statistics (objective, lower bound)."""

    options: Callable[[_Request], dict[str, Any]]
    proof: Callable[[Any], tuple[float, float]]


def highs_search(large: bool) -> dict[str, Any]:
    """Commitment models have few binaries for the size of their LPs.

    On them, restarts, a large cut pool and long strong branching cost more than they save, and
    sub-MIP heuristics pay only on large ones. docs/milp.md has the measurements.
    """
    return {
        "parallel": "off",
        "mip_allow_restart": False,
        "mip_find_analytic_centre": False,
        "mip_heuristic_run_feasibility_jump": False,
        "mip_heuristic_run_rens": large,
        "mip_heuristic_run_rins": large,
        "mip_heuristic_run_root_reduced_cost": False,
        "mip_pool_soft_limit": 10,
        "mip_pscost_minreliable": 1,
    }


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _highs(ask: _Request) -> dict[str, Any]:
    return _given(
        {
            "mip_rel_gap": ask.gap,
            "time_limit": ask.seconds,
            "mip_max_nodes": ask.nodes,
            "presolve": "on" if ask.presolve else "off",
            **highs_search(ask.large),
        }
    )


def _scipy(ask: _Request) -> dict[str, Any]:
    names = ("mip_rel_gap", "time_limit", "node_limit", "presolve")
    values = (ask.gap, ask.seconds, ask.nodes, ask.presolve)
    return {"scipy_options": _given(dict(zip(names, values, strict=True)))}


def _scipy_proof(info: dict[str, float]) -> tuple[float, float]:
    bound = info["mip_dual_bound"]
    return bound / (1 - math.copysign(info["mip_gap"], bound)), bound


def _scip(ask: _Request) -> dict[str, Any]:
    names = ("limits/gap", "limits/time", "limits/nodes", "presolving/maxrounds")
    values = (ask.gap, ask.seconds, ask.nodes, None if ask.presolve else 0)
    return {"scip_params": _given(dict(zip(names, values, strict=True)))}


def _gurobi(ask: _Request) -> dict[str, Any]:
    names = ("MIPGap", "TimeLimit", "NodeLimit", "Presolve")
    values = (ask.gap, ask.seconds, ask.nodes, None if ask.presolve else 0)
    return _given(dict(zip(names, values, strict=True)))


_DIALECTS = {
    "HIGHS": _Dialect(_highs, lambda info: (info.objective_function_value, info.mip_dual_bound)),
    "SCIPY": _Dialect(_scipy, _scipy_proof),
    "SCIP": _Dialect(_scip, lambda info: (info["model"].getObjVal(), info["model"].getDualbound())),
    "GUROBI": _Dialect(_gurobi, lambda model: (model.ObjVal, model.ObjBound)),
}
# Any other solver runs with its own defaults, and proves no bound that can be read.
_PLAIN = _Dialect(lambda _: {}, lambda _: (math.nan, math.nan))


@cache
def solver_name(name: str) -> str:
    if name.upper() not in INSTALLED_MI_SOLVERS:
        raise unknown("installed mixed-integer solver", name, INSTALLED_MI_SOLVERS)
    return name.upper()


class Problem:
    """A model, compiled once and solved for many parameter values.

    `dives` has HiGHS start from a rounded relaxation, where its own first points are poor.
    """

    _problem: Expr

    def __init__(
        self, name: str, model: Component, *, reused: bool = True, dives: bool = False
    ) -> None:
        self._name, self._reused, self._dives = name, reused, dives
        self._model = Component(cost=model.cost, constraints=[*model.constraints])
        self._lazy = [(more, set[int]()) for more in model.lazy]
        self._grow(is_solved=False)
        self._as_built = self._model, self._problem, [set(added) for _, added in self._lazy]
        self._highs = Highs(dives)

    def forget(self) -> None:
        """Drop the lazy rows and the warm start, so that earlier solves reach no later answer."""
        self._model, self._problem, first = self._as_built
        self._lazy = [(more, set(own)) for (more, _), own in zip(self._lazy, first, strict=True)]
        self._highs = Highs(self._dives)

    def _grow(self, *, is_solved: bool) -> bool:
        """Add the lazy rows that are called for, and say whether there were any."""
        parts = [part for more, added in self._lazy if (part := more(added, is_solved))]
        if parts or not is_solved:
            self._model = model = combine([self._model, *parts])
            self._problem = cp.Problem(cp.Minimize(model.cost), model.constraints)
            variables = self._problem.variables()
            self._binaries = [v for v in variables if v.attributes["boolean"]]
            self._has_integers = any(v.attributes["integer"] for v in variables)
        return bool(parts)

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
        without presolve or a node limit.
        """
        record = self._solve_once(options, nodes, may_be_infeasible)
        while record.status != "infeasible" and self._grow(is_solved=True):
            earlier, record = record, self._solve_once(options, nodes, may_be_infeasible)
            seconds, retried = earlier.seconds + record.seconds, earlier.retried or record.retried
            record = replace(record, seconds=seconds, retried=retried)
        return record

    def _solve_once(
        self, options: SolverOptions, nodes: int | None, may_be_infeasible: bool
    ) -> Solve:
        large = sum(variable.size for variable in self._binaries) >= _LARGE
        nodes = nodes if options.gap else None
        request = _Request(options.gap, options.time_limit_s, nodes, presolve=True, large=large)
        first, fault = self._attempt(options.solver, request)
        if fault is None or (may_be_infeasible and first.status == "infeasible"):
            return first
        if first.seconds >= options.time_limit_s:
            raise SolverError(
                f"{self._name}: {options.solver} found no point in {options.time_limit_s:g} s"
            )
        second, fault = self._attempt(options.solver, replace(request, presolve=False, nodes=None))
        if fault is not None and not (may_be_infeasible and second.status == "infeasible"):
            raise SolverError(f"{self._name}: {options.solver} {fault}, with and without presolve")
        return replace(second, seconds=first.seconds + second.seconds, retried=True)

    def _attempt(self, solver: str, request: _Request) -> tuple[Solve, str | None]:
        """The record, and what is wrong with the answer if anything is."""
        solver = solver_name(solver)
        dialect, began = _DIALECTS.get(solver, _PLAIN), time.perf_counter()
        try:
            with warnings.catch_warnings():
                # A limit or an infeasible model goes into the record.
                warnings.filterwarnings(
                    "ignore", r"\s*(Solution may be inacc|The problem is either)"
                )
                miss = self._run(solver, dialect.options(request))
            problem = self._problem
            answer = problem.status
        except cp.SolverError:
            answer = cp.settings.SOLVER_ERROR
        seconds = time.perf_counter() - began
        if answer not in cp.settings.SOLUTION_PRESENT:
            status = "infeasible" if "infeasible" in answer else "failed"
            return Solve(self._name, status, math.nan, math.nan, seconds), f"says {answer}"
        objective = lower = float(problem.value)
        if self._binaries:
            # CVXPY keeps the objective's constant term from the solver.
            theirs, lower = dialect.proof(problem.solver_stats.extra_stats)
            lower += objective - theirs
        record = Solve(self._name, "optimal", objective, min(lower, objective), seconds)
        if answer != cp.OPTIMAL and not record.gap <= request.gap:
            record = replace(record, status="limit")
        return record, self._fault(miss)

    def _run(self, solver: str, options: dict[str, Any]) -> float:
        """Solve, and return by how much the point misses a constraint."""
        try:
            return self._run_compiled_by(None, solver, options)
        except ValueError:
            # From 1,000 parameter values on, CVXPY 1.9 picks a compiler that fails on a term whose
            # coefficients are all zero. Its slower one makes the same matrices.
            self._problem = cp.Problem(self._problem.objective, self._problem.constraints)
            return self._run_compiled_by(cp.SCIPY_CANON_BACKEND, solver, options)

    def _run_compiled_by(self, backend: str | None, solver: str, options: dict[str, Any]) -> float:
        problem, compiling = (
            self._problem,
            {"ignore_dpp": not self._reused, "canon_backend": backend},
        )
        if solver == "HIGHS" and not self._has_integers:
            return self._highs.solve(problem, options, compiling)
        problem.solve(solver=solver, warm_start=False, **compiling, **options)
        if any(variable.value is None for variable in problem.variables()):
            return math.inf
        misses = [np.max(row.violation(), initial=0.0) for row in problem.constraints]
        return float(np.max(misses, initial=0.0))

    def _fault(self, miss: float) -> str | None:
        if not miss <= _FEASIBLE:
            return f"returned a point that misses a constraint by {miss:g}"
        if any(np.abs(v.value - np.round(v.value)).max() > _WHOLE for v in self._binaries):
            return "returned a fractional binary"
        return None
