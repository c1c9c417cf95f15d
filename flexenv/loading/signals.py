"""Load and wind on the config's time step. NaN marks a gap."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np

from ..arrays import Flags, Floats
from ..errors import InputError
from ..readers import rts_gmlc
from ..system.config import Config
from ..system.series import Series
from .realism import error_shares, gust_shares, without_spikes


@dataclass(frozen=True)
class Signal:
    """One quantity, step by step from midnight, and the range that its forecasts are kept in."""

    actual_mw: Floats
    day_ahead_mw: Floats
    lowest_mw: float
    highest_mw: float
    lag: int = 0  # steps, if the day-ahead forecast is made of earlier actuals

    def known(self) -> Flags:
        return np.asarray(np.isfinite(self.actual_mw + self.day_ahead_mw))


def first_day(config: Config) -> date | None:
    """The date of the first step, if the series have dates."""
    return rts_gmlc.FIRST_DAY if config.load.rts_gmlc_areas else config.first_day


def persistence_days(config: Config) -> int:
    """How old a value must be to stand in for a forecast: older than any lead is long."""
    return math.ceil(config.leads / config.time.steps_per_day)


def load_and_wind(config: Config) -> tuple[Signal, Signal]:
    """To the plant, solar is more wind."""
    load = _signal(config, config.load, "load")
    calm = np.zeros_like(load.actual_mw)
    wind = Signal(calm, calm, 0.0, 0.0)
    for kind, series in (("wind", config.wind), ("solar", config.solar)):
        if series is None:
            continue
        more = _signal(config, series, kind)
        if len(more.actual_mw) != len(calm):
            raise InputError(
                f"load has {len(calm)} steps and {kind} has {len(more.actual_mw)}; "
                "they must cover the same time"
            )
        wind = Signal(
            wind.actual_mw + more.actual_mw,
            wind.day_ahead_mw + more.day_ahead_mw,
            0.0,
            wind.highest_mw + more.highest_mw,
            max(wind.lag, more.lag),
        )
    return load, wind


def _values(config: Config, series: Series, kind: str) -> tuple[Floats, Floats, int]:
    """Actual and day-ahead values, and the count of spikes, which go before any averaging."""
    areas, minutes, replaced = series.rts_gmlc_areas, config.time.step_minutes, 0
    if areas and kind == "wind":
        actual, day_ahead = rts_gmlc.series("WIND/{}_wind.csv", [*rts_gmlc.wind_farms(areas)])
    elif areas:
        columns = [str(area) for area in sorted(set(areas))]
        actual, day_ahead = rts_gmlc.series("Load/{}_regional_Load.csv", columns)
    else:
        actual = np.array(series.actual_mw, dtype=float)
        day_ahead = np.array(series.day_ahead_mw or (), dtype=float)
    if series.spikes:
        source_minutes = rts_gmlc.STEP_MINUTES if areas else minutes
        actual, replaced = without_spikes(actual, series.spikes, source_minutes)
    if areas:
        actual, day_ahead = rts_gmlc.on_steps(actual, day_ahead, minutes)
    return actual, day_ahead, replaced


def spike_notes(config: Config) -> list[str]:
    if not (spikes := config.load.spikes):
        return []
    replaced = _values(config, config.load, "load")[2]
    return [
        f"load: {replaced:,} values lay over {100 * spikes.share:g}% of the mean load "
        f"from its {spikes.window_hours:g}-hour trend, and are replaced by it"
    ]


def _signal(config: Config, series: Series, kind: str) -> Signal:
    highest, lag = np.inf, 0
    actual, day_ahead, _ = _values(config, series, kind)
    if series.rts_gmlc_areas and kind == "wind":
        highest = sum(rts_gmlc.wind_farms(series.rts_gmlc_areas).values())
    if series.gusts:
        peak = highest if highest < np.inf else np.nanmax(actual)
        gusts = peak * gust_shares(series.gusts, config.time, len(actual))
        actual = np.clip(actual + gusts, 0, peak)
    if config.forecast.method == "perfect":
        day_ahead = actual
    elif not len(day_ahead):
        lag = persistence_days(config) * config.time.steps_per_day
        day_ahead = np.append(np.full(lag, np.nan), actual)[: len(actual)]
    if series.forecast_error and config.forecast.method != "perfect":
        shares = error_shares(series.forecast_error, config.time.step_minutes, len(actual))
        day_ahead = day_ahead + np.nanmean(np.abs(actual)) * shares
    highest = highest * series.scale if highest < np.inf else highest
    lowest = -np.inf if kind == "load" else 0.0  # load may be given net of small generation
    return Signal(series.scale * actual, series.scale * day_ahead, lowest, highest, lag)
