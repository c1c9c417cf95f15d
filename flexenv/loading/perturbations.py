"""What a config adds to a series or takes out of it: gusts, forecast error and spikes."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats
from ..errors import InputError
from ..system.series import ForecastError, Gusts, Spikes
from ..system.time import Time

_ERROR_MINUTES = 15
# Parts of the error's variance: its share, the hours in which it fades, and its cycles an hour.
# Fitted to Elia's day-ahead load error of 2022, whose autocorrelation is 0.94 after 15 minutes,
# 0.86 after an hour, 0.59 after four and 0.38 after a day. What is left is white.
_ERROR_PARTS = ((0.45, 4.6, 0.0), (0.3, 80.0, 0.0), (0.22, 80.0, 1 / 24))
_LEAST_NEIGHBOURS = 2  # on each side; with one, every peak would count as a spike


def gust_shares(gusts: Gusts, time: Time, steps: int) -> Floats:
    """Noise through a damped oscillator whose swings fade within about one period."""
    from scipy.signal import lfilter

    turn = time.step_hours / gusts.period_hours
    damping = np.exp(-turn)
    poles = [1, -2 * damping * np.cos(2 * np.pi * turn), damping**2]
    swings = lfilter([1.0], poles, np.random.default_rng(gusts.seed).normal(size=steps))
    return np.asarray(gusts.share * swings / (swings.std() or 1.0))


@lru_cache(maxsize=4)
def error_shares(error: ForecastError, step_minutes: int, steps: int) -> Floats:
    """Drawn by the quarter of an hour, so that a seed gives the same error at every step length."""
    count = -(-steps * step_minutes // _ERROR_MINUTES)
    lags = np.arange(2 * count)
    hours = np.minimum(lags, 2 * count - lags) * _ERROR_MINUTES / 60
    correlation = np.sum(
        [
            share * np.exp(-hours / fade) * np.cos(2 * np.pi * cycles * hours)
            for share, fade, cycles in _ERROR_PARTS
        ],
        axis=0,
    )
    correlation[0] = 1.0
    white = np.fft.rfft(np.random.default_rng(error.seed).normal(size=len(lags)))
    drawn = np.fft.irfft(white * np.sqrt(np.fft.rfft(correlation).real.clip(0)))[:count]
    if step_minutes < _ERROR_MINUTES:
        middles = (np.arange(steps) + 0.5) * step_minutes / _ERROR_MINUTES - 0.5
        return np.asarray(error.share * np.interp(middles, np.arange(count), drawn))
    by_minute = np.repeat(drawn, _ERROR_MINUTES)[: steps * step_minutes]
    return np.asarray(error.share * by_minute.reshape(steps, -1).mean(axis=1))


def without_spikes(values: Floats, spikes: Spikes, step_minutes: int) -> tuple[Floats, int]:
    """The values, and how many were replaced. One within a window of a gap or an end stays."""
    side = round(spikes.window_hours * 30 / step_minutes)
    if side < _LEAST_NEIGHBOURS:
        raise InputError(
            f"load.spikes.window_hours is {spikes.window_hours:g}, but with {step_minutes}-minute "
            f"values it must be at least {_LEAST_NEIGHBOURS * step_minutes / 30:g}"
        )

    def windows(of: Floats) -> Floats:
        return sliding_window_view(np.pad(of, side, constant_values=np.nan), 2 * side + 1)

    # The median ignores a spike, but keeps a step. The mean then makes a ramp of that.
    trend = windows(np.median(windows(values), axis=1)).mean(axis=1)
    spiked = np.abs(values - trend) > spikes.share * np.nanmean(np.abs(values))
    return np.where(spiked, trend, values), int(spiked.sum())
