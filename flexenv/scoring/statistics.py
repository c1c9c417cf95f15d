"""How sure a comparison is."""

import math

import numpy as np
import pandas as pd

_RESAMPLES = 4000


def worst_tenth(costs: "pd.Series[float]") -> float:
    """The mean of the dearest tenth of the episodes, rounded up to a whole number of them."""
    return float(costs.nlargest(math.ceil(len(costs) / 10)).mean())


def paired_intervals(
    episodes: pd.DataFrame, metric: str = "total_cost", against: str | None = None
) -> pd.DataFrame:
    """95% bootstrap intervals of each controller's mean, and of its excess over `against`.

    That is by default the one with the lowest mean.
    Episodes are resampled together for all controllers, so only those that all have run count.
    With one episode the intervals are NaN.
    """
    table = episodes.pivot(index="episode", columns="controller", values=metric).dropna()
    table = table[list(episodes["controller"].unique())]
    values = table.to_numpy(float) if len(table) else np.full((1, table.shape[1]), np.nan)
    picks = np.random.default_rng(0).integers(len(values), size=(_RESAMPLES, len(values)))
    means = np.array([values[pick].mean(axis=0) for pick in picks])
    best = list(table).index(against) if against else int(values.mean(axis=0).argmin())
    columns = {"mean": values.mean(axis=0), "excess": (values - values[:, [best]]).mean(axis=0)}
    for name, samples in (("mean", means), ("excess", means - means[:, [best]])):
        ends = np.quantile(samples, [0.025, 0.975], axis=0) * (1 if len(values) > 1 else np.nan)
        columns |= {f"{name}_low": ends[0], f"{name}_high": ends[1]}
    return pd.DataFrame(columns, index=table.columns)
