"""A linear CVXPY problem as arrays, and a solver's point back in its variables.

CVXPY compiles each array to an affine function of the parameters. Its own way of applying those,
and of unpacking an answer, takes four times as long as a warm solve of a dispatch LP. So this
reads CVXPY's internals, and `probe.py` finds out whether they are as it expects.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import cvxpy as cp
import highspy
import numpy as np
from scipy import sparse

from flexenv.arrays import Floats, Ints
from flexenv.errors import InputError

from .expressions import Expr

_ELEMENTWISE = {"nonneg", "nonpos", "pos", "neg", "bounds", "boolean", "integer"}
_ROUNDING = 1e-9
# A number's last digits differ between processors, and would decide between plans of equal cost.
# So the solver gets whole multiples of one over these.
_LIMITS, _PRICES, _ENTRIES = 1e7, 1e8, 1e10
# What is added before rounding down. Neither is round, so that no round number lies on a border.
# An inequality is rounded outwards, or a state that is just on a limit could end up beyond it.
_NEAREST, _UP = 0.4871, 0.9871


@dataclass(frozen=True)
class Program:
    """Minimise cost @ x + offset, with lower <= matrix @ x <= upper and least <= x <= most."""

    cost: Floats
    offset: float
    matrix: Any  # sparse, by column
    lower: Floats
    upper: Floats
    least: Floats
    most: Floats
    whole: Ints  # the integer columns
    guess: Floats | None = None  # NaN where there is none

    def miss(self, point: Floats) -> float:
        """By how much a point breaks a row, a bound or integrality."""
        rows, whole = self.matrix @ point, point[self.whole]
        misses = (self.lower - rows, rows - self.upper, self.least - point, point - self.most)
        return float(np.concatenate([*misses, np.abs(whole - whole.round())]).max(initial=0.0))


def problem_data(problem: Expr, solver: str, reused: bool) -> tuple[Expr, Any]:
    """A problem to use in place of `problem`, and its `get_problem_data`."""
    try:
        return problem, problem.get_problem_data(solver, ignore_dpp=not reused, solver_opts={})
    except ValueError:
        # From 1,000 parameter values on, CVXPY 1.9 picks a compiler that fails on a term whose
        # coefficients are all zero. Its slower one makes the same matrices.
        problem = cp.Problem(problem.objective, problem.constraints)
        return problem, problem.get_problem_data(
            solver, ignore_dpp=not reused, canon_backend=cp.SCIPY_CANON_BACKEND, solver_opts={}
        )


class Compiled:
    def __init__(self, problem: Expr, compiled: Any) -> None:
        self._problem, (data, self._chain, self._inverse) = problem, compiled
        self._affine = affine = data[cp.settings.PARAM_PROB]
        # Otherwise, the parameters' values are constants in the arrays.
        evaluates = cp.reductions.EvalParams
        self.follows_parameters = not any(isinstance(r, evaluates) for r in self._chain.reductions)
        self._binary = np.array(data["bool_vars_idx"], dtype=np.int32)
        self._whole = np.union1d(self._binary, data["int_vars_idx"]).astype(int)
        self._equality = np.arange(len(data["b"])) < data["dims"].zero
        self._variables = [(v, affine.var_id_to_col[v.id]) for v in problem.variables()]
        self._cost = sparse.csr_array(affine.q)
        self.shape = len(self._equality), affine.x.size
        self.columns = {v.id: slice(first, first + v.size) for v, first in self._variables}

    @classmethod
    def of(cls, problem: Expr, reused: bool) -> Self | None:
        """None unless the problem is linear, has rows, and each entry of a variable is a column."""
        leaves = (*problem.variables(), *problem.parameters())
        if any(
            on for leaf in leaves for key, on in leaf.attributes.items() if key not in _ELEMENTWISE
        ):
            return None
        problem, compiled = problem_data(problem, cp.HIGHS, reused)
        data = compiled[0]
        if not isinstance(data, dict) or "c" not in data or not len(data["b"]):
            return None
        columns = data[cp.settings.PARAM_PROB].var_id_to_col
        return cls(problem, compiled) if all(v.id in columns for v in problem.variables()) else None

    def program(self) -> Program:
        affine = self._affine
        values = np.ones(affine.total_param_size + 1)
        for parameter in affine.parameters:
            first = affine.param_id_to_col[parameter.id]
            values[first : first + parameter.size] = np.ravel(parameter.value, order="F")
        cost, entries = self._cost @ values, affine.reduced_A.reduced_mat @ values
        if not np.isfinite(cost).all() or np.isnan(entries).any():
            raise InputError("the model holds a NaN, or a cost that is not finite")
        # The entries are those of [-matrix | upper], by column.
        indices, starts, (rows, _) = affine.reduced_A.problem_data_index
        count, columns = starts[-2], len(cost) - 1
        by_column = _rounded(-entries[:count], _ENTRIES), indices[:count], starts[:-1]
        upper = np.zeros(rows)
        upper[indices[count:]] = entries[count:]
        least = _bounds(affine.lb_tensor, affine.lower_bounds, values, np.full(columns, -np.inf))
        most = _bounds(affine.ub_tensor, affine.upper_bounds, values, np.full(columns, np.inf))
        least[self._binary] = least[self._binary].clip(min=0)
        most[self._binary] = most[self._binary].clip(max=1)
        least[self._whole] = np.ceil(least[self._whole] - _ROUNDING)
        most[self._whole] = np.floor(most[self._whole] + _ROUNDING)
        upper = _rounded(upper, _LIMITS, np.where(self._equality, _NEAREST, _UP))
        lower = np.where(self._equality, upper, -np.inf)
        least, most = -_rounded(-least, _LIMITS, _UP), _rounded(most, _LIMITS, _UP)
        matrix, prices = sparse.csc_array(by_column, shape=(rows, columns)), cost[:-1]
        prices, offset = _rounded(prices, _PRICES), float(_rounded(cost[-1], _LIMITS))
        return Program(prices, offset, matrix, lower, upper, least, most, self._whole)

    def values(self) -> Floats:
        """What the variables hold, as a point with NaN for the rest."""
        point = np.full(self._affine.x.size, np.nan)
        for variable, first in self._variables:
            if variable.value is not None:
                point[first : first + variable.size] = np.ravel(variable.value, order="F")
        return point

    def unpack(self, point: Floats | None, row_duals: Floats | None = None) -> None:
        for variable, first in self._variables:
            own = None if point is None else point[first : first + variable.size]
            variable.save_value(None if own is None else own.reshape(variable.shape, order="F"))
        for dual, rows, signs in () if len(self._whole) else self._duals:
            dual.save_value(None if row_duals is None else signs * row_duals[rows])

    @cached_property
    def _duals(self) -> list[tuple[Expr, Ints, Floats]]:
        """Each constraint's rows, found by having CVXPY unpack the rows' numbers as their duals."""
        numbered: Any = highspy.HighsSolution()
        numbered.col_value = np.zeros(self._affine.x.size)
        numbered.row_dual = np.arange(1.0, len(self._equality) + 1)
        answer = {"model_status": "kOptimal", "info": highspy.HighsInfo(), "run_time": 0.0}
        found = self._chain.invert({**answer, "solution": numbered}, self._inverse).dual_vars
        return [
            (row.dual_variables[0], np.abs(found[row.id]).astype(int) - 1, np.sign(found[row.id]))
            for row in self._problem.constraints
            if row.id in found
        ]


def _rounded(values: Floats, per_unit: float, added: float | Floats = _NEAREST) -> Floats:
    exact = np.abs(values) * per_unit > 2.0**52  # these have no digit left to round
    return np.where(exact, values, np.floor(values * per_unit + added) / per_unit)


def _bounds(function: Any, constant: Floats | None, values: Floats, default: Floats) -> Floats:
    if function is not None:
        return np.array(function @ values, dtype=float).ravel()
    return default if constant is None else np.array(constant, dtype=float)
