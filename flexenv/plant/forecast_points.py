"""The few forecasts that the observation shows and the merit-order rule uses."""

import math

import numpy as np

from ..arrays import Ints
from ..jit.decorators import kernel
from ..system.config import Time
from .forecasts import Moment, forecast, last_net_load, requirement
from .tables import LOAD, WIND, Plant, State, World

_HOURS = (0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 6, 8, 10, 12, 15, 18, 23)
_NEWEST_ERROR = 0.4  # its weight in the running mean; assumed


def forecast_leads(time: Time) -> Ints:
    """Leads in steps: the coming step, the next, then wider and wider."""
    leads = np.unique(np.append([0, 1], np.round(np.array(_HOURS) / time.step_hours)))
    return np.asarray(leads[leads < time.steps], dtype=np.int64)


@kernel
def update_forecasts(plant: Plant, world: World, state: State) -> None:
    """Forecast at each lead. Leads stop at the episode's end."""
    system, leads = state.system[0], plant.forecast_leads
    now, last_lead = system.origin + system.step, plant.rules[0].steps - system.step - 1
    for signal in (LOAD, WIND):
        for i in range(len(leads)):
            state.forecast_mw[signal, i] = forecast(
                plant, world, signal, now, min(leads[i], last_lead)
            )


@kernel
def coming_step(plant: Plant, world: World, state: State) -> Moment:
    """After the last step, that step."""
    step = min(state.system[0].step, plant.rules[0].steps - 1)
    now, load = state.system[0].origin + step, state.forecast_mw[LOAD, 0]
    net, before = load - state.forecast_mw[WIND, 0], last_net_load(plant, world, now)
    return Moment(now, 0, step, load, net, before, 0)


@kernel
def track_error(world: World, state: State) -> None:
    """A running mean of how far net load misses its one-step forecast. Errors come in spells."""
    system = state.system[0]
    if system.step == 0:
        load, wind = world.leads[LOAD, 0], world.leads[WIND, 0]
        system.recent_error_mw = math.hypot(load.above_mw, wind.below_mw) / 2
    else:
        missed = system.load_mw - system.load_forecast_mw - system.wind_mw + system.wind_forecast_mw
        system.recent_error_mw += _NEWEST_ERROR * (abs(missed) - system.recent_error_mw)


@kernel
def announce(plant: Plant, world: World, state: State) -> None:
    """Fix the forecast and the requirements that the coming step is settled against."""
    system, at = state.system[0], coming_step(plant, world, state)
    system.load_forecast_mw, system.wind_forecast_mw = at.load_mw, state.forecast_mw[WIND, 0]
    for k in range(len(plant.products)):
        state.needs[k].required_mw = requirement(plant, world, k, at)
