"""Load and wind on the config's time step."""

from dataclasses import dataclass
from datetime import date
from functools import cache

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..errors import InputError
from ..system import rts_gmlc
from ..system.config import Config, Gusts, Series, Time

_RTS_FIRST_DAY = date(2020, 1, 1)
_RTS_STEP_MINUTES = 5


@dataclass(frozen=True)
class Signal:
    """One quantity, step by step from midnight, and the range that its forecasts are kept in."""

    actual_mw: Floats
    day_ahead_mw: Floats
    lowest_mw: float
    highest_mw: float


def first_day(config: Config) -> date | None:
    """The date of the first step, if the series have dates."""
    return _RTS_FIRST_DAY if config.load.rts_gmlc_areas else None


def load_and_wind(config: Config) -> tuple[Signal, Signal]:
    load = _signal(config, config.load, "load")
    if config.wind is None:
        calm = np.zeros_like(load.actual_mw)
        return load, Signal(calm, calm, 0.0, 0.0)
    wind = _signal(config, config.wind, "wind")
    if len(wind.actual_mw) != len(load.actual_mw):
        raise InputError(
            f"load has {len(load.actual_mw)} steps and wind has {len(wind.actual_mw)}; "
            "they must cover the same time"
        )
    return load, wind


def _signal(config: Config, series: Series, kind: str) -> Signal:
    highest = np.inf
    if areas := series.rts_gmlc_areas:
        if kind == "wind":
            farms = rts_gmlc.wind_farms(areas)
            name, columns, highest = "WIND/{}_wind.csv", list(farms), sum(farms.values())
            highest *= series.scale
        else:
            name, columns = "Load/{}_regional_Load.csv", [str(area) for area in sorted(set(areas))]
        actual, day_ahead = _rts_series(name, columns, config.time.step_minutes)
    else:
        actual = np.array(series.actual_mw, dtype=float)
        day_ahead = np.array(series.day_ahead_mw or actual, dtype=float)
    if series.gusts:
        peak = highest / series.scale if 0 < highest < np.inf else actual.max(initial=0.0)
        actual = np.clip(actual + peak * _gusts(series.gusts, config.time, len(actual)), 0, peak)
    if config.forecast.method == "perfect":
        return Signal(series.scale * actual, series.scale * actual, -np.inf, np.inf)
    lowest = min(0.0, series.scale * day_ahead.min(initial=0.0))
    return Signal(series.scale * actual, series.scale * day_ahead, lowest, highest)


def _gusts(gusts: Gusts, time: Time, steps: int) -> Floats:
    """Noise through a damped oscillator whose swings fade within about one period."""
    from scipy.signal import lfilter

    turn = time.step_hours / gusts.period_hours
    damping = np.exp(-turn)
    poles = [1, -2 * damping * np.cos(2 * np.pi * turn), damping**2]
    swings = lfilter([1.0], poles, np.random.default_rng(gusts.seed).normal(size=steps))
    return np.asarray(gusts.share * swings / (swings.std() or 1.0))


def _rts_series(name: str, columns: list[str], step_minutes: int) -> tuple[Floats, Floats]:
    """Five-minute actuals averaged per step, and the hourly forecast drawn through mid-hours."""
    fine = _rts_file(name.format("REAL_TIME"))[columns].to_numpy(float).sum(axis=1)
    hourly = _rts_file(name.format("DAY_AHEAD"))[columns].to_numpy(float).sum(axis=1)
    actual = fine.reshape(-1, step_minutes // _RTS_STEP_MINUTES).mean(axis=1)
    mid_steps = (np.arange(len(actual)) + 0.5) * step_minutes / 60
    return actual, np.interp(mid_steps, np.arange(len(hourly)) + 0.5, hourly)


@cache
def _rts_file(name: str) -> pd.DataFrame:
    return pd.read_csv(rts_gmlc.data_folder() / "timeseries_data_files" / name)
