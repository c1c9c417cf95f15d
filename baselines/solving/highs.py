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
from .request import EITHER, Answer, Request

_WITHOUT_A_POINT = {
    "kInfeasible": "infeasible",
    "kUnboundedOrInfeasible": EITHER,
    "kUnbounded": "unbounded",
}
_LIMITS = ("kTimeLimit", "kIterationLimit", "kSolutionLimit")
# From here on an interior-point method beats a cold simplex, where the rows come from scenarios of
# one schedule. With as many from units or a rolling plan, it takes three to five times as long.
_INTERIOR_ROWS = 25_000
_FOURIER_MOTZKIN = 1 << 22  # a presolve rule that takes minutes on 600 units, and ignores the clock

Solved = tuple[Answer, Floats | None, Floats | None]  # with its point, and an LP's row duals


def highs_search(large: bool) -> dict[str, Any]:
    """Commitment models have few binaries for the size of their LPs.

    On them, restarts, a large cut pool and long strong branching cost more than they save, and
    sub-MIP heuristics pay only on large ones. docs/formulation.md lists the choices.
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
        "presolve_rule_off": _FOURIER_MOTZKIN if large else 0,
    }


def highs_options(request: Request) -> dict[str, Any]:
    names = ("mip_rel_gap", "time_limit", "mip_max_nodes", "presolve")
    return request.named(*names, presolve_off="off", presolve_on="on") | highs_search(request.large)


class Highs:
    """`dives` rounds the relaxation first. That point is the answer if within the gap."""

    takes_guess = False

    def __init__(self, dives: bool = False, *, rolling: bool = False) -> None:
        self._dives, self._rolling = dives, rolling
        self._relaxed: tuple[Any, Program, bool] | None = None  # HiGHS, its LP, and presolve

    def solve(self, program: Program, request: Request, progress: Progress) -> Solved:
        if not len(program.whole):
            highs = self._relaxation(program, request)
            highs.run()
            return answer_of(highs, program, None)
        bound, dived = -math.inf, None
        if self._dives:
            relaxed = self._relaxation(program, request)
            bound, reached = dive(relaxed, program)
            if reached:
                dived = answer_of(relaxed, program, bound)
                objective = dived[0].objective
                progress.note(objective, bound)
                if objective - bound <= request.gap * abs(objective):
                    return dived
        highs = loaded(program, request, whole=True)
        if dived:
            highs.setSolution(relaxed.getSolution())
        report_to(progress, highs)
        highs.run()
        bound = max(bound, highs.getInfo().mip_dual_bound)
        searched = answer_of(highs, program, bound)
        if dived and not searched[0].objective <= objective:  # it found none better
            return Answer("limit", objective, bound, dived[0].miss), *dived[1:]
        return searched

    def _relaxation(self, program: Program, request: Request) -> Any:
        """HiGHS with the LP loaded, on the last solve's basis if the matrix is the same."""
        highs: Any
        highs, last, presolved = self._relaxed or (None, None, None)
        if last is None or presolved != request.presolve or not _same_matrix(last, program):
            highs = loaded(program, request, whole=False)
            if len(program.upper) >= _INTERIOR_ROWS and not (request.large or self._rolling):
                highs.setOptionValue("solver", "ipx")
        else:
            rows = np.flatnonzero((program.lower != last.lower) | (program.upper != last.upper))
            highs.changeRowsBounds(len(rows), rows, program.lower[rows], program.upper[rows])
            columns = np.arange(len(program.cost), dtype=np.int32)
            highs.changeColsBounds(len(columns), columns, program.least, program.most)
            if not np.array_equal(last.cost, program.cost):
                highs.changeColsCost(len(columns), columns, program.cost)
            highs.changeObjectiveOffset(program.offset)
            highs.setOptionValue("solver", "choose")
            # The limit is on the object's running total.
            highs.setOptionValue("time_limit", highs.getRunTime() + request.seconds)
        self._relaxed = highs, program, request.presolve
        return highs


def report_to(progress: Progress, highs: Any) -> None:
    if progress.shown:
        highs.cbMipInterrupt.subscribe(
            lambda at: progress.note(at.data_out.mip_primal_bound, at.data_out.mip_dual_bound)
        )


def answer_of(highs: Any, program: Program, bound: float | None) -> Solved:
    status, solution = highs.getModelStatus().name, highs.getSolution()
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


def loaded(program: Program, request: Request, *, whole: bool, **options: Any) -> Any:
    _limit_threads()
    highs: Any = highspy.Highs()
    for name, value in {"output_flag": False, **highs_options(request), **options}.items():
        highs.setOptionValue(name, value)
    matrix = program.matrix
    kinds = np.zeros(matrix.shape[1], dtype=np.int32)
    kinds[program.whole] = whole
    highs.passModel(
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
    return highs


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
