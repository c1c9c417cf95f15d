"""A good first point for a MILP, by rounding its relaxation a few binaries at a time.

HiGHS's own heuristics begin after its rounds of cuts, which take a minute on a model with ten
scenarios. Each step here is a warm LP, and the whole dive takes about as long as the first.
"""

import math
from typing import Any

import highspy
import numpy as np

from flexenv.arrays import Floats, Ints

from .program import Program

_SHARE = 0.2  # of the fractional binaries, fixed in each step
_ROUND_UP = 0.3  # a unit too many costs little, and one too few may shed load
_WHOLE = 1e-6


def dive(highs: Any, program: Program) -> tuple[float, bool]:
    """The relaxation's optimum, and whether `highs` is left as a solved LP with whole binaries."""
    binaries = program.whole
    if program.least[binaries].min() < 0 or program.most[binaries].max() > 1 or not _solves(highs):
        return -math.inf, False
    bound: float = highs.getInfo().objective_function_value
    highs.setOptionValue("solver", "simplex")
    while True:
        point = np.array(highs.getSolution().col_value)
        columns = binaries[np.abs(point - point.round())[binaries] > _WHOLE]
        if not len(columns):
            return bound, True
        columns, values = _next_to_fix(columns, *_leeway(program, point, columns))
        if not _solves_with(highs, columns, values):
            free = program.least[columns], program.most[columns]
            highs.changeColsBounds(len(columns), columns, *free)
            if not any(_solves_with(highs, columns[:1], to) for to in (values[:1], 1 - values[:1])):
                return bound, False


def _next_to_fix(columns: Ints, lowest: Floats, highest: Floats) -> tuple[Ints, Floats]:
    """Binaries that can be whole at no cost wait until last, so that they constrain nothing."""
    open_ = np.flatnonzero((lowest > _WHOLE) & (highest < 1 - _WHOLE))
    if not len(open_):
        return columns, (lowest > _WHOLE).astype(float)
    leaning = lowest[open_] / (lowest + (1 - highest))[open_]
    chosen = np.argsort(-leaning, kind="stable")[: int(_SHARE * len(open_)) or 1]
    if up := leaning[chosen[0]] > _ROUND_UP:
        chosen = chosen[leaning[chosen] > _ROUND_UP]
    return columns[open_[chosen]], np.full(len(chosen), float(up))


def _leeway(program: Program, point: Floats, columns: Ints) -> tuple[Floats, Floats]:
    """How low and how high each column can go alone, at the same cost and within the rows.

    A battery that gives a tenth of its power may have a mode of 0.1, though it means 1.
    """
    own, rows = program.matrix[:, columns].tocoo(), program.matrix @ point
    own.eliminate_zeros()
    steps = np.array([program.lower - rows, program.upper - rows])[:, own.row] / own.data
    down, up = np.outer([-1.0, 1.0], program.cost[columns] == 0)
    np.maximum.at(down, own.col, steps.min(axis=0).clip(max=0))
    np.minimum.at(up, own.col, steps.max(axis=0).clip(min=0))
    return point[columns] + down, point[columns] + up


def _solves_with(highs: Any, columns: Ints, values: Floats) -> bool:
    highs.changeColsBounds(len(columns), columns, values, values)
    return _solves(highs)


def _solves(highs: Any) -> bool:
    highs.run()
    return bool(highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)
