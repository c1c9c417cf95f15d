"""How sure a comparison is.

Days of one week share their weather, so each week counts as one draw.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ..arrays import Floats, Ints

LEAST_EPISODES, LEAST_WEEKS = 5, 2  # an interval from fewer says nothing
TOO_FEW = f"An interval needs {LEAST_EPISODES} episodes or more, from at least {LEAST_WEEKS} weeks."


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


def worst_tenth(costs: "pd.Series[float]") -> float:
    """The mean of the dearest tenth of the episodes, rounded up to a whole number of them."""
    return float(costs.nlargest(math.ceil(len(costs) / 10)).mean())


def enough_for_interval(weeks: Ints) -> bool:
    """`weeks` has each episode's."""
    return len(weeks) >= LEAST_EPISODES and len(np.unique(weeks)) >= LEAST_WEEKS


def ratio_interval(above: Floats, below: Floats, weeks: Ints, *, log: bool = False) -> Estimate:
    """The ratio of two sums over episodes, in a 95% interval. With too few, that is NaN.

    With `log`, for sums that are both positive, it is found for the ratio's logarithm.
    """
    week = np.unique(weeks, return_inverse=True)[1]
    tops, bottoms = np.bincount(week, above), np.bincount(week, below)
    with np.errstate(all="ignore"):
        # With all weeks, and then without each.
        ratios = (tops.sum() - np.append(0, tops)) / (bottoms.sum() - np.append(0, bottoms))
        if not enough_for_interval(weeks):
            return Estimate(float(ratios[0]), math.nan, math.nan)
        values = np.log(ratios) if log else ratios
        ends = values[0] + _jackknife(values[0] - values[1:], np.bincount(week))
        return Estimate(float(ratios[0]), *(np.exp(ends) if log else ends).tolist())


def _jackknife(pulls: Floats, days: Ints) -> Floats:
    """How far an interval reaches down and up, from what leaving out each week changes.

    The quantile is Student's, for as many even weeks as would weigh the same. A few bad days skew
    costs, so the side that the weeks lean to is widened by Johnson's (1978) term.
    """
    count = len(pulls)
    error = math.sqrt((count - 1) * np.mean(pulls**2))
    quantile = stdtrit(max(days.sum() ** 2 / np.sum(days**2) - 1, 1), 0.975)
    skew = np.nan_to_num(np.mean((pulls - pulls.mean()) ** 3) / pulls.std(ddof=1) ** 3)
    skew *= count**2 / max((count - 1) * (count - 2), 1)  # few weeks understate it
    lean = np.clip(skew * (2 * quantile**2 + 1) / (6 * math.sqrt(count)), -quantile, quantile)
    return error * np.array([min(lean, 0) - quantile, max(lean, 0) + quantile])


def mean_interval(values: Floats, weeks: Ints) -> Estimate:
    return ratio_interval(values, np.ones(len(values)), weeks)
