"""A good first point for a MILP, by rounding its relaxation a few binaries at a time.

HiGHS's own heuristics begin after its rounds of cuts, which take a minute on a model with ten
scenarios. Each step here is a warm LP, and the whole dive takes about as long as the first.
"""

import math
from typing import Any

import highspy
import numpy as np

from flexenv.arrays import Ints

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
    while True:
        values = np.array(highs.getSolution().col_value)[binaries]
        open_ = np.flatnonzero(np.abs(values - values.round()) > _WHOLE)
        if not len(open_):
            return bound, True
        chosen = open_[np.argsort(-values[open_], kind="stable")][: int(_SHARE * len(open_)) or 1]
        up = values[chosen[0]] > _ROUND_UP
        columns = binaries[chosen[values[chosen] > _ROUND_UP] if up else chosen]
        if not _solves_with(highs, columns, float(up)):
            free = program.least[columns], program.most[columns]
            highs.changeColsBounds(len(columns), columns, *free)
            if not any(_solves_with(highs, columns[:1], float(to)) for to in (up, not up)):
                return bound, False


def _solves_with(highs: Any, columns: Ints, value: float) -> bool:
    highs.changeColsBounds(len(columns), columns, *np.full((2, len(columns)), value))
    return _solves(highs)


def _solves(highs: Any) -> bool:
    highs.run()
    return bool(highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)
