"""Fitting the intra-day forecast: the day-ahead forecast plus a correction from errors seen.

For the step `lead` steps after the one about to be taken, the correction is a linear function of
a constant, the day-ahead value, the last two errors, and the latest error seen at that time of
day. Each lead has its own weights. flexenv.plant.outlook applies them.
"""

import numpy as np

from ..arrays import Floats, Table
from ..errors import InputError
from ..system.config import Config
from .sources import Signal
from .splits import in_split, spans_within

_WEIGHTS = ("constant", "day_ahead", "last_error", "earlier_error", "daily_error")
LEAD = np.dtype(
    [
        *((name, float) for name in _WEIGHTS),
        ("lowest_mw", float),  # the forecast is kept within these two
        ("highest_mw", float),
        ("below_mw", float),  # from the forecast to the ends of its interval
        ("above_mw", float),
        ("error_share", float),  # RMSE over the reference level
    ]
)


def fit_forecast(signal: Signal, config: Config, *, relative_to_peak: bool) -> Table:
    """A LEAD row per step of the episode, from samples that lie wholly in training weeks.

    `error_share` is relative to the training weeks' peak (wind) or mean (load).
    """
    leads = np.zeros(config.time.steps, LEAD)
    leads["lowest_mw"], leads["highest_mw"] = signal.lowest_mw, signal.highest_mw
    if config.forecast.method == "perfect":
        return leads
    day = config.time.steps_per_day
    train = in_split("train", len(signal.actual_mw), day)
    error = signal.actual_mw - signal.day_ahead_mw
    every = np.arange(len(train))
    now = every[spans_within(train, every - day, every + len(leads) - 1)]
    if len(now) < 10 * len(_WEIGHTS):
        raise InputError(
            f"forecast errors are fitted on whole training weeks, and {len(train) / day:g} days of "
            f"load hold too few for episodes of {config.time.episode_hours:g} hours; give a longer "
            'series, or set forecast.method = "perfect"'
        )
    levels = np.abs(signal.actual_mw[train])
    reference = levels.max() if relative_to_peak else levels.mean()
    tail = (1 - config.forecast.interval) / 2
    recent = error[now - 1], error[now - 2]
    for lead, row in enumerate(leads):
        forecast = signal.day_ahead_mw[now + lead]
        if config.forecast.method == "corrected":
            daily = error[now + lead % day - day]
            features = np.stack([np.ones(len(now)), forecast, *recent, daily])
            weights = _least_squares(features, error[now + lead])
            for name, weight in zip(_WEIGHTS, weights, strict=True):
                row[name] = weight
            forecast = forecast + np.einsum("f,fs->s", weights, features)
        missed = signal.actual_mw[now + lead] - forecast.clip(signal.lowest_mw, signal.highest_mw)
        low, high = np.quantile(missed, [tail, 1 - tail])
        row["below_mw"], row["above_mw"] = max(-low, 0.0), max(high, 0.0)
        row["error_share"] = np.sqrt(np.mean(missed**2)) / reference if reference else 0.0
    return leads


def _least_squares(features: Floats, target: Floats) -> Floats:
    # einsum sums in one fixed order; BLAS would let the thread count into the last digits.
    gram = np.einsum("fs,gs->fg", features, features)
    weights = np.linalg.lstsq(gram, np.einsum("fs,s->f", features, target), rcond=1e-13)[0]
    return np.asarray(weights, dtype=float)
