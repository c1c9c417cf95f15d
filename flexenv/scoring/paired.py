"""Controllers against each other, episode by episode, with intervals over weeks and seeds."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ..arrays import Floats, Ints
from .statistics import Estimate, mean_interval, ratio_interval


@dataclass(frozen=True)
class _Shared:
    """The runs of some controllers on the episodes that they all have."""

    names: tuple[str, ...]  # one may come twice
    runs: dict[str, Floats]  # [training seed, episode]
    weeks: Ints

    def means(self) -> list[Floats]:
        return [self.runs[name].mean(axis=0) for name in self.names]

    def estimate(self, of: Callable[..., Estimate], *, log: bool = False) -> Estimate:
        """`of` takes each one's values by episode, and gives an interval over the weeks.

        How far other weeks and other training seeds could move the value add in squares.
        """
        means = self.means()
        found, (scale, back) = of(*means), (np.log, np.exp) if log else (np.positive, np.positive)
        with np.errstate(all="ignore"):
            middle = scale(found.value)
            squares = np.square(scale(found[1:]) - middle)
            for name, runs in self.runs.items():
                if len(runs) > 1:
                    pairs = [*zip(self.names, means, strict=True)]
                    each = [of(*(run if n == name else m for n, m in pairs)).value for run in runs]
                    error = np.std(scale(each), ddof=1) / math.sqrt(len(runs))
                    squares += (stdtrit(len(runs) - 1, 0.975) * error) ** 2
            return Estimate(found.value, *back(middle + np.sqrt(squares) * [-1, 1]).tolist())

    def weighted(self, *weights: float) -> Estimate:
        """The mean of a weighted sum of them."""

        def of(*values: Floats) -> Estimate:
            return mean_interval(np.sum(np.transpose(values) * weights, axis=1), self.weeks)

        return self.estimate(of)

    def ratio(self, above: Floats, below: Floats) -> Estimate:
        """Of two weighted sums. Its interval has each r for which above - r below could be 0.

        That is Fieller's (1954) interval. It has no ends if `below` itself could be 0.
        """
        from scipy.optimize import brentq

        top, bottom = self.weighted(*above), self.weighted(*below)
        value = top.value / bottom.value if bottom.value else math.nan
        if math.isnan(value + bottom.low):
            return Estimate(value, math.nan, math.nan)
        if top == (0, 0, 0):  # as for a controller against itself
            return top
        if bottom.low <= 0 <= bottom.high:
            return Estimate(value, -math.inf, math.inf)

        def inside(r: float) -> float:
            _, low, high = self.weighted(*(above - r * below))
            return min(-low, high)

        if (step := inside(value) / abs(bottom.value)) < 1e-9:
            return Estimate(value, value, value)
        ends = []
        for way in (-step, step):
            while inside(value + way) > 0:
                way *= 2
            ends.append(brentq(inside, value, value + way, xtol=1e-6 * step))
        return Estimate(value, *ends)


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
            name: own.pivot(index="episode", columns="seed", values=metric).dropna().astype(float)
            for name, own in rows.groupby("controller", sort=False)
        }
        self.means = pd.DataFrame({name: own.mean(axis=1) for name, own in self._runs.items()})

    def shared(self, *names: str) -> tuple[pd.DataFrame, Ints]:
        """[episode, controller] of those that these, or else all, have run; and each one's week."""
        table = self.means[[*dict.fromkeys(names or self.means)]].dropna()
        return table, self._weeks.loc[table.index].to_numpy()

    def _of(self, *names: str) -> _Shared:
        table, weeks = self.shared(*names)
        return _Shared(
            names, {n: self._runs[n].loc[table.index].to_numpy().T for n in names}, weeks
        )

    def cheapest(self) -> Any:
        return self.shared()[0].mean().fillna(0).idxmin()

    def mean(self, name: str) -> Estimate:
        """On a log scale where it can be, so that a cost stays above zero."""
        own = self._of(name)
        log, days = bool((own.runs[name] > 0).all()), np.ones(len(own.weeks))
        return own.estimate(
            lambda values: ratio_interval(values, days, own.weeks, log=log), log=log
        )

    def less(self, name: str, base: str) -> Estimate:
        """The mean difference."""
        return self._of(name, base).weighted(1, -1)

    def above(self, name: str, base: str) -> Estimate:
        """The difference as a share of the base's size."""
        both = self._of(name, base)
        sign = np.sign(both.means()[1].sum())  # exports can earn more than everything costs
        return both.ratio(np.array([1.0, -1.0]), np.array([0.0, sign]))

    def share_of_the_way(self, name: str, start: str, end: str) -> Estimate:
        """How much of the difference between two others it makes up. All three are uncertain."""
        return self._of(name, start, end).ratio(np.array([-1.0, 1, 0]), np.array([0.0, 1, -1]))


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
