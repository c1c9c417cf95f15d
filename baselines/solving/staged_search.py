"""HiGHS on one hard unit commitment, such as a benchmark's. See docs/solving-instances.md."""

import math
import time
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from flexenv.arrays import Floats, Ints

from .capacity_cuts import WHOLE, CapacityRows
from .highs import Highs, Solved, answer_of, loaded, report_to
from .program import Program
from .progress import Progress
from .request import Answer, Request
from .symmetry import Folding, with_rows

_SEARCH = {"mip_allow_restart": True, "mip_pool_soft_limit": 10_000}  # HiGHS's own defaults
_SPLITTING_NODES = 100
_STALLED = 2e-5  # of the bound, gained by a round of cuts


class StagedSearch(Highs):
    """The point that it returns is the best for its whole columns."""

    takes_guess = True

    def solve(self, program: Program, request: Request, progress: Progress) -> Solved:
        if not len(program.whole):
            return super().solve(program, request, progress)
        return _Search(program, request, progress).run()


class _Search:
    def __init__(self, program: Program, request: Request, progress: Progress) -> None:
        self._program, self._request, self._progress = program, request, progress
        # For stages that are little more than one LP, and without which there would be no point.
        self._unhurried = replace(request, deadline=math.inf)
        self._best: Floats | None = None
        self._objective, self._bound, self._status = math.inf, -math.inf, "failed"

    def run(self) -> Solved:
        program, began = self._program, time.perf_counter()
        if program.guess is not None and np.isfinite(program.guess[program.whole]).any():
            self._keep(
                self._point(_fixed(program, program.guess), replace(self._unhurried, nodes=1))
            )
        folding = Folding(program)
        # Splitting and polishing each take about as long as all this did.
        early = replace(
            self._request, deadline=self._request.deadline - 2 * (time.perf_counter() - began)
        )
        totals = self._search_folded(folding, early)
        if totals is not None and self._cost(folding.folded, totals) < self._objective:
            close = replace(self._unhurried, gap=early.gap / 100, nodes=_SPLITTING_NODES)
            self._polish(self._point(folding.split(totals), close))
        if self._status != "infeasible" and not self._proves(self._objective):
            request = self._request if self._best is None else early
            self._polish(self._search(program, request, self._best))  # if the totals split badly
        if self._best is None:
            return Answer(self._status), None, None
        bound = self._bound if math.isfinite(self._bound) else math.nan
        status = "optimal" if self._proves(self._objective) else "limit"
        return Answer(status, self._objective, bound, program.miss(self._best)), self._best, None

    def _search_folded(self, folding: Folding, request: Request) -> Floats | None:
        """First near the relaxation's answer (a RENS heuristic), then among the units it moves."""
        rows = CapacityRows(folding.folded)
        folded, relaxed = self._tightened(folding.folded, rows, request)
        start, near = None if self._best is None else folding.totals(self._best), None
        if relaxed is not None:
            brief = replace(request, gap=request.gap / 4, nodes=1)
            for columns in (folded.whole, rows.steady(relaxed)):
                near = self._point(_rounded(folded, relaxed, columns), brief, near)
                points = (point for point in (start, near) if point is not None)
                start = min(points, key=lambda point: self._cost(folded, point), default=None)
                if start is not None and self._proves(self._cost(folded, start)):
                    return start
        found = self._search(folded, request, start)
        return start if found is None else found

    def _tightened(
        self, program: Program, rows: CapacityRows, request: Request
    ) -> tuple[Program, Floats | None]:
        """With cuts for as long as they raise the bound, and its relaxation's last answer."""
        highs, relaxed = loaded(program, request, whole=False), None
        while request.seconds:
            highs.run()
            answer, point, _ = answer_of(highs, replace(program, whole=program.whole[:0]), None)
            if point is None or answer.status != "optimal":
                break
            relaxed, gain = point, answer.objective - self._bound
            self._note_bound(answer.objective)
            if gain <= _STALLED * abs(answer.objective):
                break
            cuts, least = rows.cuts(point)
            most = np.full(len(least), np.inf)
            highs.addRows(len(least), least, most, cuts.nnz, cuts.indptr, cuts.indices, cuts.data)
            program = with_rows(program, cuts, least, most)
        return program, relaxed

    def _search(self, program: Program, request: Request, start: Floats | None) -> Floats | None:
        if not request.seconds:
            return None
        highs = loaded(program, request, whole=True, **_SEARCH)
        _start_from(start, highs)
        report_to(self._progress, highs)
        highs.run()
        answer, point, _ = answer_of(highs, program, math.nan)
        if point is None:
            self._status = answer.status
        if answer.status != "infeasible":
            self._note_bound(highs.getInfo().mip_dual_bound)
        return point

    def _point(
        self, program: Program, request: Request, start: Floats | None = None
    ) -> Floats | None:
        """Of a narrowed model, which proves nothing."""
        highs = loaded(program, request, whole=True)
        _start_from(start, highs)
        highs.run()
        return answer_of(highs, program, math.nan)[1]

    def _polish(self, point: Floats | None) -> None:
        """An incumbent's other columns need not be the best."""
        if point is not None:
            highs = loaded(_fixed(self._program, point), self._unhurried, whole=False)
            highs.run()
            self._keep(point)
            self._keep(answer_of(highs, self._program, math.nan)[1])

    def _keep(self, point: Floats | None) -> None:
        if point is not None and (cost := self._cost(self._program, point)) <= self._objective:
            self._best, self._objective = point, cost
            self._progress.note(cost, self._bound)

    def _note_bound(self, bound: float) -> None:
        self._bound = max(self._bound, bound)
        self._progress.note(self._objective, self._bound)

    def _proves(self, objective: float) -> bool:
        allowed = (self._request.gap + 1e-9) * abs(objective) + 1e-6
        return math.isfinite(objective) and objective - self._bound <= allowed

    @staticmethod
    def _cost(program: Program, point: Floats) -> float:
        return float(program.cost @ point + program.offset)


def _start_from(point: Floats | None, highs: Any) -> None:
    if point is not None:
        solution: Any = highspy.HighsSolution()
        solution.col_value = point
        highs.setSolution(solution)


def _rounded(program: Program, relaxed: Floats, columns: Ints) -> Program:
    """With each of these columns held to the whole numbers next to its relaxed value."""
    least, most = program.least.copy(), program.most.copy()
    least[columns] = np.floor(relaxed[columns] + WHOLE)
    most[columns] = np.ceil(relaxed[columns] - WHOLE)
    return replace(program, least=least, most=most)


def _fixed(program: Program, values: Floats) -> Program:
    """With each whole column at its value, unless that is NaN."""
    given = program.whole[np.isfinite(values[program.whole])]
    least, most = program.least.copy(), program.most.copy()
    least[given] = most[given] = values[given].clip(least[given], most[given])
    return replace(program, least=least, most=most)
