"""HiGHS on the arrays of a linear model. An LP stays loaded, so the next solve starts warm."""

import math
import os
from functools import cache
from typing import Any

import highspy
import numpy as np

from flexenv.arrays import Floats

from .dive import dive
from .program import Program
from .progress import Progress
from .request import Answer, Request

_WITHOUT_A_POINT = {
    "kInfeasible": "infeasible",
    "kUnboundedOrInfeasible": "infeasible",  # a solve without presolve tells which
    "kUnbounded": "unbounded",
}
_LIMITS = ("kTimeLimit", "kIterationLimit", "kSolutionLimit")
_INTERIOR_ROWS = 25_000  # from here on, an interior-point method beats a cold simplex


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


def highs_options(request: Request) -> dict[str, Any]:
    names = ("mip_rel_gap", "time_limit", "mip_max_nodes", "presolve")
    return request.named(*names, presolve=("off", "on")) | highs_search(request.large)


class Highs:
    """`dives` rounds the relaxation first. That point is the answer if within the gap."""

    def __init__(self, dives: bool = False) -> None:
        self._dives = dives
        self._highs: Any = None
        self._relaxed: tuple[Program, bool] | None = None  # what is loaded as an LP, and presolve

    def solve(
        self, program: Program, request: Request, progress: Progress
    ) -> tuple[Answer, Floats | None, Floats | None]:
        """The answer, its point, and an LP's row duals."""
        if not len(program.whole):
            is_warm = self._load_relaxed(program, request)
            is_large = not is_warm and len(program.upper) >= _INTERIOR_ROWS
            self._highs.setOptionValue("solver", "ipx" if is_large else "choose")
            self._highs.run()
            return self._answer(program, None)
        bound, start = -math.inf, None
        if self._dives:
            self._load_relaxed(program, request)
            bound, reached = dive(self._highs, program)
            if reached:
                found, start = self._answer(program, bound), self._highs.getSolution()
                objective = found[0].objective
                progress.note(objective, bound)
                if objective - bound <= request.gap * abs(objective):
                    return found
        self._load(program, request, whole=True)
        if start is not None:
            self._highs.setSolution(start)
        if progress.shown:
            self._highs.cbMipInterrupt.subscribe(
                lambda at: progress.note(at.data_out.mip_primal_bound, at.data_out.mip_dual_bound)
            )
        self._highs.run()
        bound = max(bound, self._highs.getInfo().mip_dual_bound)
        searched = self._answer(program, bound)
        if start is not None and not searched[0].objective <= objective:  # it found none better
            return Answer("limit", objective, bound, found[0].miss), *found[1:]
        return searched

    def _answer(
        self, program: Program, bound: float | None
    ) -> tuple[Answer, Floats | None, Floats | None]:
        status, solution = self._highs.getModelStatus().name, self._highs.getSolution()
        ended = status == "kOptimal"
        if not solution.value_valid or not (ended or status in _LIMITS):
            return Answer(_WITHOUT_A_POINT.get(status, "failed")), None, None
        point = np.array(solution.col_value)
        objective, duals = float(program.cost @ point + program.offset), None
        if bound is None:
            bound, duals = objective if ended else math.nan, np.array(solution.row_dual)
        answer = Answer("optimal" if ended else "limit", objective, bound, program.miss(point))
        point = point.clip(program.least, program.most)
        point[program.whole] = point[program.whole].round()
        return answer, point, duals

    def _load_relaxed(self, program: Program, request: Request) -> bool:
        """Returns whether the last solve's basis is kept."""
        last, presolved = self._relaxed or (None, None)
        kept = last is not None and presolved == request.presolve and _same_matrix(last, program)
        if last is None or not kept:
            self._load(program, request, whole=False)
        else:
            highs = self._highs
            rows, columns = (np.arange(count, dtype=np.int32) for count in program.matrix.shape)
            highs.changeRowsBounds(len(rows), rows, program.lower, program.upper)
            highs.changeColsBounds(len(columns), columns, program.least, program.most)
            if not np.array_equal(last.cost, program.cost):
                highs.changeColsCost(len(columns), columns, program.cost)
            highs.changeObjectiveOffset(program.offset)
            # The limit is on the object's running total.
            highs.setOptionValue("time_limit", highs.getRunTime() + request.seconds)
        self._relaxed = program, request.presolve
        return kept

    def _load(self, program: Program, request: Request, *, whole: bool) -> None:
        _limit_threads()
        self._highs, self._relaxed, matrix = highspy.Highs(), None, program.matrix
        for name, value in {"output_flag": False, **highs_options(request)}.items():
            self._highs.setOptionValue(name, value)
        kinds = np.zeros(matrix.shape[1], dtype=np.int32)
        kinds[program.whole] = whole
        self._highs.passModel(
            *matrix.shape[::-1],
            matrix.nnz,
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            program.offset,
            program.cost,
            program.least,
            program.most,
            program.lower,
            program.upper,
            matrix.indptr.astype(np.int32),
            matrix.indices.astype(np.int32),
            matrix.data,
            kinds,
        )


def _same_matrix(one: Program, other: Program) -> bool:
    return one.matrix.shape == other.matrix.shape and all(
        np.array_equal(getattr(one.matrix, part), getattr(other.matrix, part))
        for part in ("data", "indices", "indptr")
    )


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
