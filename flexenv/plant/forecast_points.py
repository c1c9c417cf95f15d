"""The few forecasts that the observation shows and the merit-order rule uses.

They depend on no action, so they are tabled for a whole episode, with its requirements.
"""

import math

import numpy as np

from ..arrays import Ints
from ..jit.decorators import entry_kernel, kernel
from ..system.time import Time
from .forecasts import Moment, forecast, last_net_load, requirement
from .sites import place_forecast
from .tables import CHANGE, LOAD, WIND, Outlooks, Plant, State, World

_HOURS = (0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 6, 8, 10, 12, 15, 18, 23)
NEWEST_ERROR = 0.4  # its weight in the running mean; assumed


def forecast_leads(time: Time) -> Ints:
    """Leads in steps: the coming step, the next, then wider and wider."""
    leads = np.unique(np.append([0, 1], np.round(np.array(_HOURS) / time.step_hours)))
    return np.asarray(leads[leads < time.steps], dtype=np.int64)


def blank_outlooks(plant: Plant, rows: int) -> Outlooks:
    shape = rows, plant.rules["steps"][0]
    return Outlooks(
        forecast_mw=np.zeros((*shape, 2, len(plant.forecast_leads))),
        required_mw=np.zeros((*shape, len(plant.products))),
        changes=np.zeros(shape, CHANGE),
    )


@entry_kernel
def fill_outlooks(
    plant: Plant, world: World, tabled: Outlooks, rows: Ints, origins: Ints, first: int, last: int
) -> None:
    """Table these steps of the episodes that begin at `origins`. Leads stop at their end."""
    steps, leads = plant.rules[0].steps, plant.forecast_leads
    for n in range(len(rows)):
        for step in range(first, last):
            row, now = rows[n], origins[n] + step
            ahead, changes = tabled.forecast_mw[row, step], tabled.changes[row, step]
            for signal in (LOAD, WIND):
                for i in range(len(leads)):
                    lead = min(leads[i], steps - step - 1)
                    ahead[signal, i] = forecast(plant, world, signal, now, lead)
            net, before = ahead[LOAD, 0] - ahead[WIND, 0], last_net_load(plant, world, now)
            changes.net_change_mw = net - before
            changes.wind_surprise_mw = ahead[WIND, 0] - world.series[WIND, now].day_ahead_mw
            at = Moment(now, 0, step, ahead[LOAD, 0], net, before, 0)
            for k in range(len(plant.products)):
                tabled.required_mw[row, step, k] = requirement(plant, world, k, at)


@kernel
def update_forecasts(tabled: Outlooks, state: State) -> None:
    """Look up the coming step."""
    system = state.system[0]
    ahead = tabled.forecast_mw[system.outlook, system.step]
    for signal in (LOAD, WIND):
        for i in range(ahead.shape[1]):
            state.forecast_mw[signal, i] = ahead[signal, i]
    for k, required in enumerate(tabled.required_mw[system.outlook, system.step]):
        state.needs[k].coming_mw = required
    changes = tabled.changes[system.outlook, system.step]
    system.net_change_mw, system.wind_surprise_mw = changes.net_change_mw, changes.wind_surprise_mw


@kernel
def track_error(world: World, state: State) -> None:
    """A running mean of how far net load misses its one-step forecast. Errors come in spells."""
    system = state.system[0]
    if system.step == 0:
        load, wind = world.leads[LOAD, 0], world.leads[WIND, 0]
        system.recent_error_mw = math.hypot(load.above_mw, wind.below_mw) / 2
    else:
        missed = system.load_mw - system.load_forecast_mw - system.wind_mw + system.wind_forecast_mw
        system.recent_error_mw += NEWEST_ERROR * (abs(missed) - system.recent_error_mw)


@kernel
def announce(world: World, state: State) -> None:
    """Fix the forecast and the requirements that the coming step is settled against."""
    system = state.system[0]
    system.load_forecast_mw = state.forecast_mw[LOAD, 0]
    system.wind_forecast_mw = state.forecast_mw[WIND, 0]
    place_forecast(world, state)
    for need in state.needs:
        need.required_mw = need.coming_mw
