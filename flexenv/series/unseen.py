"""The weather of the unseen split: RTS-GMLC's load areas and wind plants that a system lacks."""

import math
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..loading.signals import Signal, load_and_wind, make_signal, with_schedules
from ..readers.cases import rts_gmlc
from ..system.config import Config
from ..system.series import Series


def unseen_signals(config: Config) -> tuple[Signal, Signal]:
    """Load and wind as whole years, one after another, in which areas and plants take turns.

    A whole year of each pair gives every episode a past from its own area and plant.
    """
    areas, buses = _unused(config)
    loads = [_load_of(config, area) for area in areas]
    winds = [_wind_of(config, bus) for bus in buses] or [load_and_wind(config)[1]]
    years = math.lcm(len(loads), len(winds))
    return _in_turn(loads, years), _in_turn(winds, years)


def _unused(config: Config) -> tuple[list[int], list[int]]:
    """The other load areas, and the buses of the other wind plants if the system has wind."""
    load, wind = config.load, config.wind
    if any(series.actual_mw is not None for _, series in config.signals().values()):
        raise InputError(
            "the unseen split takes its weather from RTS-GMLC, but this system has series of its "
            "own; hold out some of their days with [splits], and use the test split"
        )
    if others := sorted(config.signals().keys() - {"load", "wind"}):
        raise InputError(
            f"the unseen split has weather for load and wind alone, but this system has {others[0]}"
        )
    areas = [area for area in rts_gmlc.AREAS if area not in (load.rts_gmlc_areas or ())]
    own = rts_gmlc.wind_buses(wind.rts_gmlc_areas, wind.rts_gmlc_bus) if wind else []
    buses = [bus for bus in rts_gmlc.wind_buses(rts_gmlc.AREAS, None) if own and bus not in own]
    if not areas or (own and not buses):
        raise InputError(
            "the unseen split takes the load areas and wind plants of RTS-GMLC that a system does "
            f"not use, but this one uses every {'wind plant' if areas else 'load area'}"
        )
    return areas, buses


def _load_of(config: Config, area: int) -> Signal:
    """Its actuals and its forecasts each have the mean of the system's own.

    They are scaled apart, since area 1 draws 8% less than its day-ahead series and the others do
    not. A forecast model that has learnt to take off those 8% would else be as far out.
    """
    own = make_signal(config, "load", config.load)
    other = make_signal(config, "load", _elsewhere(config.load, area, rts_gmlc_areas=(area,)))
    pairs = (own.actual_mw, other.actual_mw), (own.day_ahead_mw, other.day_ahead_mw)
    actual, day_ahead = (theirs * (ours.mean() / (theirs.mean() or 1.0)) for ours, theirs in pairs)
    return with_schedules(replace(own, actual_mw=actual, day_ahead_mw=day_ahead), config)


def _wind_of(config: Config, bus: int) -> Signal:
    """With the installed capacity of the system's own."""
    own = config.wind
    assert own is not None
    ours = own.scale * rts_gmlc.capacity_mw("wind", own.rts_gmlc_areas, own.rts_gmlc_bus)
    scale = ours / rts_gmlc.capacity_mw("wind", None, bus)
    other = _elsewhere(own, bus, rts_gmlc_areas=None, rts_gmlc_bus=bus, scale=scale)
    return make_signal(config, "wind", other)


def _elsewhere(series: Series, place: int, **changes: object) -> Series:
    """What is drawn at random is drawn afresh for each place."""
    for key in ("forecast_error", "gusts"):
        if drawn := getattr(series, key):
            seed = int(np.random.SeedSequence([drawn.seed, place]).generate_state(1)[0])
            changes[key] = drawn.model_copy(update={"seed": seed})
    return series.model_copy(update=changes)


def _in_turn(signals: list[Signal], years: int) -> Signal:
    each = [signals[year % len(signals)] for year in range(years)]
    return replace(
        signals[0],
        actual_mw=np.concatenate([one.actual_mw for one in each]),
        day_ahead_mw=np.concatenate([one.day_ahead_mw for one in each]),
    )
