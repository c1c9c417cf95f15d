"""Load and wind on the config's time step. NaN marks a gap."""

import math
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats
from ..errors import InputError
from ..notes import warning
from ..readers.cases import rts_gmlc
from ..system.config import Config
from ..system.series import Series
from .issues import Issues
from .perturbations import error_shares, gust_shares, without_spikes
from .schedules import extra_loads, inflows, series_steps, trade_prices

_MOST_MW = 1e8  # twenty times the world's load


@dataclass(frozen=True)
class Signal:
    """One quantity, step by step from midnight, and the range that its forecasts are kept in."""

    actual_mw: Floats
    day_ahead_mw: Floats
    lowest_mw: float
    highest_mw: float
    lag: int = 0  # steps, if the day-ahead forecast is made of earlier actuals
    issues: Issues | None = None

    @cached_property
    def error_mw(self) -> Floats:
        return self.actual_mw - self.day_ahead_mw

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
    load = make_signal(config, "load", config.load)
    return with_schedules(load, config), _sum(site_signals(config))


def with_schedules(load: Signal, config: Config) -> Signal:
    """With the extra loads. A gap in a price or an inflow is one in the load too."""
    others = np.hstack([trade_prices(config), inflows(config)])
    extra = extra_loads(config).sum(axis=1) + 0 * others.sum(axis=1)
    return replace(load, actual_mw=load.actual_mw + extra, day_ahead_mw=load.day_ahead_mw + extra)


def site_signals(config: Config) -> list[Signal]:
    """The wind or sun at each of the config's sites."""
    steps, own = series_steps(config), {}
    for name, (_, series) in [*config.signals().items()][1:]:
        own[name] = make_signal(config, name, series)
        if len(own[name].actual_mw) != steps:
            raise InputError(
                f"load has {steps} steps and {name} has {len(own[name].actual_mw)}; "
                "they must cover the same time"
            )
    calm = Signal(np.zeros(steps), np.zeros(steps), 0.0, 0.0)
    pooled = _sum([calm, *(own.pop(kind) for kind in ("wind", "solar") if kind in own)])
    return [pooled, *own.values()][-len(config.sites()) :]


def _sum(signals: list[Signal]) -> Signal:
    return Signal(
        np.sum([one.actual_mw for one in signals], axis=0),
        np.sum([one.day_ahead_mw for one in signals], axis=0),
        0.0,
        sum(one.highest_mw for one in signals),
        max(one.lag for one in signals),
        Issues.sum([one.issues for one in signals if one.issues]),
    )


def _values(config: Config, series: Series, kind: str) -> tuple[Floats, Floats, int]:
    """Actual and day-ahead values, and the count of spikes, which go before any averaging."""
    areas, minutes, replaced = series.rts_gmlc_areas, config.time.step_minutes, 0
    published = series.actual_mw is None
    if published and kind != "load":
        actual, day_ahead = rts_gmlc.output(kind, areas, series.rts_gmlc_bus)
    elif areas:
        columns = [str(area) for area in sorted(set(areas))]
        actual, day_ahead = rts_gmlc.series("Load/{}_regional_Load.csv", columns)
    else:
        actual = np.array(series.actual_mw, dtype=float)
        day_ahead = np.array(series.day_ahead_mw or (), dtype=float)
    if series.spikes:
        source_minutes = rts_gmlc.STEP_MINUTES if areas else minutes
        actual, replaced = without_spikes(actual, series.spikes, source_minutes)
    if published:
        actual, day_ahead = rts_gmlc.on_steps(actual, day_ahead, minutes)
    return actual, day_ahead, replaced


def spike_notes(config: Config) -> list[str]:
    if not (spikes := config.load.spikes):
        return []
    replaced = _values(config, config.load, "load")[2]
    note = (
        f"load: {replaced:,} values lay over {100 * spikes.share:g}% of the mean load "
        f"from its {spikes.window_hours:g}-hour trend, and are replaced by it"
    )
    # The built-in load's spikes are no fault of the user's.
    return [note if config.load.rts_gmlc_areas or not replaced else warning(note)]


def make_signal(config: Config, name: str, series: Series) -> Signal:
    """`name` is the place in the config that the series has, or takes."""
    kind, highest, lag = config.signals()[name][0], np.inf, 0
    actual, day_ahead, _ = _values(config, series, kind)
    if series.actual_mw is None and kind != "load":
        highest = rts_gmlc.capacity_mw(kind, series.rts_gmlc_areas, series.rts_gmlc_bus)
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
    if (
        not (peak := series.scale * float(np.nanmax(np.abs([actual, day_ahead]), initial=0)))
        <= _MOST_MW
    ):
        key = "scale" if series.scale > 1 else "actual_mw"
        raise InputError(
            f"{name}.{key} gives up to {peak:g} MW, above the limit of {_MOST_MW:,.0f}"
        )
    highest = highest * series.scale if highest < np.inf else highest
    lowest = -np.inf if kind == "load" else 0.0  # load may be given net of small generation
    actual, day_ahead, issues = series.scale * actual, series.scale * day_ahead, None
    if series.rolling_forecast and config.forecast.method != "perfect":
        issues = Issues.of(series.rolling_forecast, series.scale, day_ahead)
    return Signal(actual, day_ahead, lowest, highest, lag, issues)
