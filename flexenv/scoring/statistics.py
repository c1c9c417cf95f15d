"""How sure a comparison is."""

import numpy as np
import pandas as pd

_RESAMPLES = 4000


def paired_intervals(episodes: pd.DataFrame, metric: str = "total_cost") -> pd.DataFrame:
    """95% bootstrap intervals of each controller's mean, and of its excess over the lowest.

    Episodes are resampled together for all controllers, so only those that all have run count.
    With one episode the intervals are NaN.
    """
    table = episodes.pivot(index="episode", columns="controller", values=metric).dropna()
    table = table[list(episodes["controller"].unique())]
    values = table.to_numpy(float)
    picks = np.random.default_rng(0).integers(len(values), size=(_RESAMPLES, len(values)))
    means = np.array([values[pick].mean(axis=0) for pick in picks])
    best = int(values.mean(axis=0).argmin())
    columns = {"mean": values.mean(axis=0), "excess": (values - values[:, [best]]).mean(axis=0)}
    for name, samples in (("mean", means), ("excess", means - means[:, [best]])):
        ends = np.quantile(samples, [0.025, 0.975], axis=0) * (1 if len(values) > 1 else np.nan)
        columns |= {f"{name}_low": ends[0], f"{name}_high": ends[1]}
    return pd.DataFrame(columns, index=table.columns)
