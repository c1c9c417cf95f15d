"""Ranking on several criteria at once: entropy weights and TOPSIS (Hwang and Yoon 1981)."""

import numpy as np
import pandas as pd
from scipy.special import entr

from ..errors import InputError


def entropy_weights(table: pd.DataFrame) -> "pd.Series[float]":
    """A criterion weighs more, the more unevenly its values fall on the alternatives."""
    values = table.to_numpy(float)
    if len(table) < 2 or not table.shape[1]:
        raise InputError("ranking needs two alternatives or more, and a criterion")
    for name in table.columns[np.flatnonzero(~(values >= 0).all(axis=0))]:
        raise InputError(f"the criterion {name} has a negative or missing value")
    varies = np.ptp(values, axis=0) > 0
    shares = values / np.where(varies, values.sum(axis=0), 1)
    unevenness = np.where(varies, 1 - entr(shares).sum(axis=0) / np.log(len(table)), 0).clip(0)
    weights = unevenness if unevenness.any() else np.ones(len(varies))
    return pd.Series(weights / weights.sum(), table.columns)


def topsis(table: pd.DataFrame) -> pd.DataFrame:
    """Rows are alternatives, and less is better in every column. `attrs` has the weights.

    `closeness` is the distance from the worst point, over the sum of those from worst and best.
    """
    values, weights = table.to_numpy(float), entropy_weights(table)
    weighted = values / np.maximum(np.linalg.norm(values, axis=0), 1e-300) * weights.to_numpy()
    to_best = np.linalg.norm(weighted - weighted.min(axis=0), axis=1)
    to_worst = np.linalg.norm(weighted - weighted.max(axis=0), axis=1)
    span = to_best + to_worst
    ranked = table.assign(
        closeness=np.divide(to_worst, span, out=np.ones(len(span)), where=span > 0)
    )
    ranked["rank"] = ranked["closeness"].rank(ascending=False, method="min").astype(int)
    ranked.attrs["weights"] = weights.to_dict()
    return ranked.sort_values("rank", kind="stable")
