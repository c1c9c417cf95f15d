"""Forecasts and requirements. An actual value from `now` on is read only where a config asks."""

from ..arrays import Floats, Row, Table
from .jit import entry_kernel, kernel
from .tables import LOAD, WIND, Plant, World


@kernel
def _error(samples: Table, time: int) -> float:
    if time < 0:
        return 0.0
    error: float = samples[time].actual_mw - samples[time].day_ahead_mw
    return error


@kernel
def forecast(plant: Plant, world: World, signal: int, now: int, lead: int) -> float:
    """Load or wind at `now + lead`; flexenv.series.forecast describes the model."""
    samples, weights, day = (
        world.series[signal],
        world.leads[signal, lead],
        plant.rules[0].steps_per_day,
    )
    seen = now + weights.seen
    value: float = (
        weights.constant
        + (1.0 + weights.day_ahead) * samples[now + lead].day_ahead_mw
        + weights.last_error * _error(samples, seen - 1)
        + weights.earlier_error * _error(samples, seen - 2)
        + weights.daily_error * _error(samples, seen + (lead - weights.seen) % day - day)
    )
    if weights.truth:
        value += weights.truth * _error(samples, now + lead)
    return clip(value, weights.lowest_mw, weights.highest_mw)


@kernel
def clip(value: float, low: float, high: float) -> float:
    return max(low, min(value, high))


@kernel
def last_net_load(plant: Plant, world: World, now: int) -> float:
    """The last step's actual net load; the forecast where the series has no past."""
    if now == 0:
        return forecast(plant, world, LOAD, 0, 0) - forecast(plant, world, WIND, 0, 0)
    net: float = world.series[LOAD, now - 1].actual_mw - world.series[WIND, now - 1].actual_mw
    return net


@kernel
def error_share(world: World, lead: int) -> float:
    """Yang et al. 2023, Eq. 19."""
    share: float = max(world.leads[LOAD, lead].error_share, world.leads[WIND, lead].error_share)
    return share


@kernel
def requirement(product: Row, load: float, net: float, before: float, error: float) -> float:
    """The part that follows the forecast (flexible ramp: Yang et al. 2023, Eqs. 20-21)."""
    required: float = product.load_share * max(load, 0.0)
    if product.flexible_ramp:
        change = net - before if product.up else before - net
        required += max(change + error * abs(net), 0.0)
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
            error = error_share(world, kind * lead)
            for k in range(len(plant.products)):
                moving = requirement(plant.products[k], load, load - wind, before, error)
                required[kind, lead, k] = world.required_mw[step + lead, k] + moving
        before = load - wind
    return last
