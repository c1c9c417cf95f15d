"""Fitting the intra-day forecast: the day-ahead forecast plus a correction from errors seen.

For the step `lead` steps after the one about to be taken, the correction is a linear function of
a constant, the day-ahead value, the last two errors, and the latest error seen at that time of
day. Each lead has its own weights. flexenv.plant.forecasts applies them. Where the system brings
a rolling forecast of its own, that stands in the fitted one's place.
"""

import numpy as np

from ..arrays import Flags, Floats, Ints, Table
from ..errors import InputError
from ..loading.gaps import spans_within
from ..loading.signals import Signal
from ..system.config import Config
from .regression import least_squares
from .splits import training_steps

_WEIGHTS = ("constant", "day_ahead", "last_error", "earlier_error", "daily_error")
LEAD = np.dtype(
    [
        *((name, float) for name in _WEIGHTS),
        ("truth", float),  # weight on the error still to come: a revealed step, or a leak
        ("seen", np.int64),  # 1 where the coming step's error counts as the last one seen
        ("lowest_mw", float),  # the forecast is kept within these two
        ("highest_mw", float),
        ("below_mw", float),  # from the forecast to the ends of its interval
        ("above_mw", float),
        ("band_share", float),  # and this share of the way to the ends of the day-ahead band
        ("error_mw", float),  # RMSE
        ("error_share", float),  # the same over the training weeks' peak wind, or mean load
    ]
)


def fit_forecast(signal: Signal, config: Config, *, wind: bool) -> Table:
    """A LEAD row per step of the episode, from samples that lie wholly in training weeks."""
    method = config.forecast.method
    leads = np.zeros(config.leads, LEAD)
    leads["lowest_mw"], leads["highest_mw"] = -np.inf, np.inf
    if method == "blend":  # Luo et al. 2018 take the load as known
        updated = round(config.forecast.blend_hours / config.time.step_hours)
        leads["band_share"] = np.minimum(np.arange(len(leads)) / (updated + 1), 1) * wind
        leads["truth"] = 1 - leads["band_share"]
    elif method != "perfect":
        known = int(config.forecast.reveal_current)
        leads["truth"][:known], leads["seen"][known:] = 1.0, known
        _fit(leads[known:], signal, config, wind)
    return leads


def _fit(leads: Table, signal: Signal, config: Config, wind: bool) -> None:
    leads["lowest_mw"], leads["highest_mw"] = signal.lowest_mw, signal.highest_mw
    day = config.time.steps_per_day
    train = _training(signal, config)
    error = signal.error_mw
    now = _origins(train, day, len(leads) - 1)
    if len(now) < 10 * len(_WEIGHTS):
        raise _too_short(signal, config)
    levels = np.abs(signal.actual_mw[train])
    reference = levels.max() if wind else levels.mean()
    for lead, row in enumerate(leads):
        forecast = signal.day_ahead_mw[now + lead]
        if config.forecast.method == "corrected":
            features = _features(signal, error, now, lead, day)
            weights = least_squares(features, error[now + lead])
            for name, weight in zip(_WEIGHTS, weights, strict=True):
                row[name] = weight
            forecast = forecast + np.einsum("f,fs->s", weights, features)
        forecast = _or_issued(signal, now - row["seen"], lead + row["seen"], forecast)
        missed = signal.actual_mw[now + lead] - forecast.clip(signal.lowest_mw, signal.highest_mw)
        low, high = _ends(missed, config)
        row["below_mw"], row["above_mw"] = max(-low, 0.0), max(high, 0.0)
        row["error_mw"] = error_mw = np.sqrt(np.mean(missed**2))
        row["error_share"] = error_mw / reference if reference else 0.0


def _or_issued(signal: Signal, now: Ints, lead: Ints | int, fitted_mw: Floats) -> Floats:
    if signal.issues is None:
        return fitted_mw
    issued = signal.day_ahead_mw[now + lead] + signal.issues.at(now, lead)
    return np.where(np.isnan(issued), fitted_mw, issued)


def _origins(train: Flags, day: int, lead: int) -> Ints:
    """The steps whose last day, and all up to this lead, lie in training weeks."""
    every = np.arange(len(train))
    return every[spans_within(train, every - day, every + lead)]


def _features(signal: Signal, error: Floats, now: Ints, lead: Ints | int, day: int) -> Floats:
    seen = error[now - 1], error[now - 2], error[now + lead % day - day]
    return np.stack(np.broadcast_arrays(1.0, signal.day_ahead_mw[now + lead], *seen))


def training_origins(train: Flags, config: Config, lead: int, most: int, back: int = 0) -> Ints:
    """Up to `most` steps from all over the training weeks, each with `back` more before it."""
    now = _origins(train, config.time.steps_per_day + back, lead)
    return now.take(np.linspace(0, len(now), min(most, len(now)), endpoint=False).astype(int))


def past_forecasts(
    signal: Signal, weights: Table, day: int, lead: Ints | int, now: Ints
) -> tuple[Floats, Floats]:
    """What was forecast for these leads in these steps, and the actuals. A day has `day` steps."""
    error, row = signal.error_mw, weights[lead]
    features = _features(signal, error, now + row["seen"], lead - row["seen"], day)
    forecast = features[1] + np.einsum("f...,f...->...", [row[n] for n in _WEIGHTS], features)
    forecast = _or_issued(signal, now, lead, forecast)
    if row["truth"].any():
        revealed = features[1] + row["truth"] * error[now + lead]
        forecast = np.where(row["truth"] > 0, revealed, forecast)
    return forecast.clip(row["lowest_mw"], row["highest_mw"]), signal.actual_mw[now + lead]


def day_ahead_band(signal: Signal, config: Config, of: Signal | None = None) -> Floats:
    """[low or high, time]: quantiles of the actuals in each forecast's bin (Luo et al., Eqs. 1-2).

    A bin with no training sample takes the nearest one's interval, moved by the distance to it.
    The band is fitted on `signal`, and laid around its forecast or that `of` another.
    """
    forecast = (of or signal).day_ahead_mw
    if config.forecast.method == "perfect":
        return np.stack([forecast] * 2)
    train, count = _training(signal, config), config.forecast.interval_bins
    top = signal.highest_mw if np.isfinite(signal.highest_mw) else signal.day_ahead_mw[train].max()
    width = top / count or 1.0
    bins, wanted = (
        np.clip(np.nan_to_num(mw) // width, 0, count - 1).astype(int)
        for mw in (signal.day_ahead_mw, forecast)
    )
    filled = np.unique(bins[train])
    ends = np.array([_ends(signal.actual_mw[train & (bins == k)], config) for k in filled])
    nearest = np.abs(np.arange(count)[:, None] - filled).argmin(axis=1)
    table = ends[nearest] + (np.arange(count) - filled[nearest])[:, None] * width
    return np.asarray(table[wanted].T.clip(0, signal.highest_mw))


def _training(signal: Signal, config: Config) -> Flags:
    train = training_steps(signal, config)
    if not train.any():
        raise _too_short(signal, config)
    return train


def _too_short(signal: Signal, config: Config) -> InputError:
    if config.splits:
        return InputError(
            "forecast errors are fitted on the days of splits.train, which are too few for "
            f"episodes of {config.time.episode_hours:g} hours; give it more, or set "
            'forecast.method = "perfect"'
        )
    days = len(signal.actual_mw) / config.time.steps_per_day
    return InputError(
        f"forecast errors are fitted on whole training weeks, and {days:g} days of load hold too "
        f"few for episodes of {config.time.episode_hours:g} hours; give a longer series, or set "
        'forecast.method = "perfect"'
    )


def _ends(samples: Floats, config: Config) -> Floats:
    tail = (1 - config.forecast.interval) / 2
    return np.quantile(samples, [tail, 1 - tail])
