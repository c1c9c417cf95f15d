"""How sure a comparison is.

Days of one week share their weather, so each week counts as one draw.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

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


def mean_interval(values: Floats, weeks: Ints, *, log: bool = False) -> Estimate:
    return ratio_interval(values, np.ones(len(values)), weeks, log=log)


class Paired:
    """One metric of several controllers. Each comparison is on the episodes that its sides share.

    A controller with several training seeds counts with their mean.
    """

    def __init__(self, episodes: pd.DataFrame, metric: str = "total_cost") -> None:
        rows = episodes.assign(
            week=episodes.get("week", episodes["episode"]), seed=episodes.get("training_seed", 0)
        ).fillna({"seed": 0})
        self._weeks = rows.groupby("episode")["week"].first()
        self._runs: dict[Any, pd.DataFrame] = {
            name: own.pivot(index="episode", columns="seed", values=metric).dropna()
            for name, own in rows.groupby("controller", sort=False)
        }
        self.means = pd.DataFrame(
            {n: own.mean(axis=1) for n, own in self._runs.items()}, dtype=float
        )

    def shared(self, *names: str) -> tuple[pd.DataFrame, Ints]:
        """[episode, controller] of those that these have all run, and each one's week."""
        table = self.means[[*dict.fromkeys(names or self.means)]].dropna()
        return table, self._weeks[table.index].to_numpy()

    def cheapest(self) -> Any:
        return self.shared()[0].mean().fillna(0).idxmin()

    def mean(self, name: str) -> Estimate:
        positive = bool((self._runs[name] > 0).all(axis=None))  # a cost then stays above zero
        return self._ratio([name], lambda own: (own, np.ones(len(own))), log=positive)

    def less(self, name: str, base: str) -> Estimate:
        """The mean difference."""
        return self._ratio([name, base], lambda own, other: (own - other, np.ones(len(own))))

    def above(self, name: str, base: str) -> Estimate:
        """The difference as a share of the base."""
        sums = self.shared(name, base)[0].sum()
        if (sums > 0).all():
            ratio = self._ratio([name, base], lambda own, other: (own, other), log=True)
            return Estimate(*np.subtract(ratio, 1).tolist())
        sign = np.sign(sums[base])  # exports can earn more than all costs
        return self._ratio([name, base], lambda own, other: (own - other, sign * other))

    def share_of_the_way(self, name: str, start: str, end: str) -> Estimate:
        """How much of the difference between two others it makes up. All three are uncertain."""
        return self._ratio([name, start, end], lambda own, first, last: (first - own, first - last))

    def _ratio(
        self, names: list[str], terms: Callable[..., tuple[Floats, Floats]], *, log: bool = False
    ) -> Estimate:
        """`terms` takes each one's values, and gives those above and below the line.

        What other weeks would change and what other training seeds would change add in squares.
        """
        table, weeks = self.shared(*names)
        means = {name: table[name].to_numpy() for name in table.columns}

        def with_run(name: str, values: Floats) -> float:
            above, below = terms(*(values if n == name else means[n] for n in names))
            return float(above.sum() / below.sum())

        found = ratio_interval(*terms(*(means[name] for name in names)), weeks, log=log)
        scale, back = (np.log, np.exp) if log else (np.positive, np.positive)
        with np.errstate(all="ignore"):
            middle, squares = scale(found.value), np.square(scale(found[1:]) - scale(found.value))
            for name in means:
                if (count := len(runs := self._runs[name].loc[table.index].to_numpy(float).T)) > 1:
                    each = scale([with_run(name, run) for run in runs])
                    squares += stdtrit(count - 1, 0.975) ** 2 * each.var(ddof=1) / count
            return Estimate(found.value, *back(middle + np.sqrt(squares) * [-1, 1]).tolist())


def side_by_side(episodes: pd.DataFrame, metric: str = "total_cost") -> tuple[pd.DataFrame, Ints]:
    """[episode, controller] of those that all have run, and each one's week."""
    return Paired(episodes, metric).shared()


def with_ends(name: str, estimate: Iterable[float]) -> dict[str, float]:
    """As the columns of a table."""
    return dict(zip((name, f"{name}_low", f"{name}_high"), estimate, strict=True))


def paired_intervals(
    episodes: pd.DataFrame, metric: str = "total_cost", against: str | None = None
) -> pd.DataFrame:
    """Each controller's `mean`, and its `excess` over `against`, each with `_low` and `_high`.

    `against` is by default the one with the lowest mean. `excess_median` is the median difference,
    and `excess_episodes` counts those that the two share. `won` is the share of episodes in which
    it is under `against`, or by default under all others.
    """
    paired = Paired(episodes, metric)
    base, rows = against or paired.cheapest(), {}
    for name in paired.means.columns:
        both, field = paired.shared(name, base)[0], paired.shared(*[name, base] * bool(against))[0]
        rival = field[base] if against else field.drop(columns=name).min(axis=1)
        rows[name] = {
            **with_ends("mean", paired.mean(name)),
            **with_ends("excess", paired.less(name, base)),
            "excess_median": (both[name] - both[base]).median(),
            "won": (field[name] < rival).mean(),
            "excess_episodes": len(both),
        }
    return pd.DataFrame.from_dict(rows, orient="index")
