"""Forecasts and requirements. An actual value from `now` on is read only where a config asks."""

import math
from typing import NamedTuple

from ..arrays import Floats, Row, Table
from ..jit.arithmetic import clip
from ..jit.decorators import entry_kernel, kernel
from .tables import LOAD, WIND, Plant, World


@kernel
def _error(samples: Table, time: int) -> float:
    if time < 0:
        return 0.0
    error: float = samples[time].actual_mw - samples[time].day_ahead_mw
    return 0.0 if math.isnan(error) else error  # a gap before the episode


@kernel
def forecast(plant: Plant, world: World, signal: int, now: int, lead: int) -> float:
    """Load or wind at `now + lead`; flexenv.series.forecast describes the model."""
    samples, weights, day = (
        world.series[signal],
        world.leads[signal, lead],
        plant.rules[0].steps_per_day,
    )
    if len(world.issued_mw) and not weights.truth:
        issue = world.latest_issue[signal, now]
        since = now + lead - issue.time
        if since < world.issued_mw.shape[1]:
            given: float = world.issued_mw[issue.row, since]
            if not math.isnan(given):
                return clip(given, weights.lowest_mw, weights.highest_mw)
    seen, beyond = now + weights.seen, lead - weights.seen
    if not 0 <= beyond < day:  # a division is slow, and seldom needed
        beyond %= day
    value: float = (
        weights.constant
        + (1.0 + weights.day_ahead) * samples[now + lead].day_ahead_mw
        + weights.last_error * _error(samples, seen - 1)
        + weights.earlier_error * _error(samples, seen - 2)
        + weights.daily_error * _error(samples, seen + beyond - day)
    )
    if weights.truth:
        value += weights.truth * _error(samples, now + lead)
    return clip(value, weights.lowest_mw, weights.highest_mw)


@kernel
def last_net_load(plant: Plant, world: World, now: int) -> float:
    """The last step's actual net load; the forecast where the series has no past."""
    net = math.nan
    if now > 0:
        net = world.series[LOAD, now - 1].actual_mw - world.series[WIND, now - 1].actual_mw
    if math.isnan(net):
        net = forecast(plant, world, LOAD, now, 0) - forecast(plant, world, WIND, now, 0)
    return net


@kernel
def _error_margin(world: World, product: Row, lead: int, net_mw: float) -> float:
    """Yang et al. 2023, Eqs. 19-20. They do not say of what the errors are shares."""
    load, wind = world.leads[LOAD, lead], world.leads[WIND, lead]
    margin: float = max(load.error_mw, wind.error_mw)
    if not product.error_in_mw:
        margin = max(load.error_share, wind.error_share) * abs(net_mw)
    return margin


class Moment(NamedTuple):
    """A step of the episode, as forecast from `now`, `lead` steps before it."""

    now: int
    lead: int
    step: int
    load_mw: float
    net_mw: float
    net_before_mw: float
    error_lead: int  # at which the forecast error is taken


@kernel
def requirement(plant: Plant, world: World, k: int, at: Moment) -> float:
    product = plant.products[k]
    required: float = world.required_mw[at.step, k] + product.load_share * max(at.load_mw, 0.0)
    if not product.flexible_ramp:
        return required
    if product.ramp_ahead:  # Kim et al. 2017, Eqs. 1-2
        later = min(at.lead + product.ramp_ahead, world.series.shape[1] - 1 - at.now)
        change = forecast(plant, world, LOAD, at.now, later) - at.net_mw
        change -= forecast(plant, world, WIND, at.now, later)
        margin = 0.0
    else:  # Yang et al. 2023, Eqs. 20-21
        change = at.net_mw - at.net_before_mw
        margin = _error_margin(world, product, at.error_lead, at.net_mw)
    required += max((change if product.up else -change) + margin + product.ramp_margin_mw, 0.0)
    return required


@entry_kernel
def look_ahead(
    plant: Plant, world: World, now: int, step: int, forecasts: Floats, required: Floats
) -> float:
    """Fill forecasts[signal, lead] and required[2, lead, product]; return the last net load.

    required[0] has the error of a forecast one step ahead, as the plant will settle it.
    required[1] has the error of each lead.
    """
    last = last_net_load(plant, world, now)
    before = last
    for lead in range(forecasts.shape[1]):
        load = forecasts[LOAD, lead] = forecast(plant, world, LOAD, now, lead)
        wind = forecasts[WIND, lead] = forecast(plant, world, WIND, now, lead)
        for kind in range(2):
            at = Moment(now, lead, step + lead, load, load - wind, before, kind * lead)
            for k in range(len(plant.products)):
                required[kind, lead, k] = requirement(plant, world, k, at)
        before = load - wind
    return last
