"""HiGHS on the matrices that CVXPY makes. An LP stays loaded, so the next solve starts warm."""

import os
from functools import cache
from typing import Any

import cvxpy as cp
import highspy
import numpy as np

from flexenv.arrays import Floats

from .component import Expr
from .dive import dive


class Highs:
    """Models are written and compiled in CVXPY alone; this only carries them to the solver."""

    def __init__(self, dives: bool = False) -> None:
        self._dives = dives
        self._highs: Any = None
        self._matrix: Any = None
        self._options: dict[str, Any] = {}

    def solve(self, problem: Expr, options: dict[str, Any], compiling: dict[str, Any]) -> float:
        """Put the answer into the problem. Return by how much its point misses a row or bound."""
        data, chain, inverse = problem.get_problem_data(cp.HIGHS, **compiling)
        matrix, upper = data["A"], data["b"]
        lower = np.where(np.arange(len(upper)) < data["dims"].zero, upper, -np.inf)
        least, most = _column_bounds(data)
        if data["bool_vars_idx"] or options != self._options or not self._holds(matrix):
            self._load(data, (lower, upper, least, most), options)
        else:
            rows, columns = (np.arange(count, dtype=np.int32) for count in matrix.shape)
            self._highs.changeRowsBounds(len(rows), rows, lower, upper)
            self._highs.changeColsCost(len(columns), columns, data["c"])
            # The limit is on the object's running total.
            limit = self._highs.getRunTime() + options["time_limit"]
            self._highs.setOptionValue("time_limit", limit)
        info = self._run(data, (lower, upper, least, most), options)
        highs = self._highs
        status, solution = highs.getModelStatus().name, highs.getSolution()
        answer = {
            "solution": solution,
            "info": info,
            "model_status": status,
            "run_time": highs.getRunTime(),
            "dual_ray": (None, None, np.zeros(len(upper))),
        }
        problem.unpack_results(answer, chain, inverse)
        if not solution.value_valid:
            return np.inf
        point = np.array(solution.col_value)
        rows = matrix @ point
        misses = np.concatenate([lower - rows, rows - upper, least - point, point - most])
        return float(misses.max(initial=0.0))

    def _run(
        self, data: dict[str, Any], limits: tuple[Floats, ...], options: dict[str, Any]
    ) -> Any:
        """A dive's point is the answer if within the gap, or else a start."""
        if self._dives and data["bool_vars_idx"]:
            bound = dive(self._highs, np.array(sorted(data["bool_vars_idx"]), dtype=np.int32))
            info, start = self._highs.getInfo(), self._highs.getSolution()
            found, seconds = info.objective_function_value, self._highs.getRunTime()
            if bound is not None and found - bound <= options["mip_rel_gap"] * abs(found):
                info.mip_dual_bound = bound
                return info
            self._load(
                data, limits, options | {"time_limit": max(options["time_limit"] - seconds, 0)}
            )
            if bound is not None:
                self._highs.setSolution(start)
        self._highs.run()
        return self._highs.getInfo()

    def _holds(self, matrix: Any) -> bool:
        parts = ("indptr", "indices", "data")
        return self._matrix is not None and all(
            np.array_equal(getattr(matrix, part), getattr(self._matrix, part)) for part in parts
        )

    def _load(
        self, data: dict[str, Any], limits: tuple[Floats, ...], options: dict[str, Any]
    ) -> None:
        self._matrix, self._options = data["A"], options
        matrix, lp = data["A"].tocsc(), highspy.HighsLp()
        lp.num_row_, lp.num_col_ = matrix.shape
        lp.col_cost_ = data["c"]
        lp.row_lower_, lp.row_upper_, lp.col_lower_, lp.col_upper_ = limits
        lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
        lp.a_matrix_.value_ = matrix.data
        if binaries := set(data["bool_vars_idx"]):
            kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
            lp.integrality_ = [kinds[column in binaries] for column in range(matrix.shape[1])]
        _limit_threads()
        self._highs = highspy.Highs()
        for name, value in {"output_flag": False, **options}.items():
            self._highs.setOptionValue(name, value)
        self._highs.passModel(lp)


@cache
def _limit_threads() -> None:
    """Keep to OMP_NUM_THREADS=1, as joblib and Ray set it in workers; HiGHS does not read it.

    A process's first run sizes HiGHS's pool, and a later run that asks for another size fails.
    So an empty model asks, and real ones take the pool as it is.
    """
    if os.environ.get("OMP_NUM_THREADS") == "1":
        first: Any = highspy.Highs()
        first.setOptionValue("output_flag", False)
        first.setOptionValue("threads", 1)
        first.run()


def _column_bounds(data: dict[str, Any]) -> tuple[Floats, Floats]:
    count, binaries = len(data["c"]), data["bool_vars_idx"]
    least, most = (
        np.full(count, default) if data[key] is None else np.array(data[key])
        for key, default in (("lower_bounds", -np.inf), ("upper_bounds", np.inf))
    )
    least[binaries], most[binaries] = 0.0, 1.0
    return least, most
