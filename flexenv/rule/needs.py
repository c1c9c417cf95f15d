"""The capacity that the merit-order rule sees a need for, from the forecast."""

from typing import NamedTuple

from ..jit.decorators import kernel
from ..plant.tables import LOAD, WIND, Plant, State, World
from .resources import left_to_units

SOON_HOURS = 1.5  # a start answers a deficit this close
KEEP_SLOW_HOURS = 4.0
SLOW_START_LOADING = 0.4  # a slow unit starts if the peak needs this share of it
_KEEP_QUICK_HOURS = 3.0
_PEAK_HOURS = 24.0  # slow units are dear to restart, so they stay for the next peak if they fit


class Peaks(NamedTuple):
    """The highest need within each time."""

    now: float
    soon: float
    keep_quick: float
    keep_slow: float
    day: float


@kernel
def _reserves(plant: Plant, world: World, state: State) -> tuple[float, float]:
    """Load with its up reserves is this share of the forecast, plus so many MW."""
    system = state.system[0]
    load_share, fixed = 1.0 - max(system.response_share, 0.0), 0.0
    for k in range(len(plant.products)):
        if plant.products[k].up:
            load_share += plant.products[k].load_share
            fixed += world.required_mw[system.step, k]
    return load_share, fixed


@kernel
def _need(plant: Plant, world: World, state: State, i: int, reserves: tuple[float, float]) -> float:
    """The net load at forecast point `i`, with even-paced charging and up reserves."""
    system, lead = state.system[0], plant.forecast_leads[i]
    need = reserves[0] * state.forecast_mw[LOAD, i] - state.forecast_mw[WIND, i] + reserves[1]
    need += world.even_pace_mw[system.draw, min(system.step + lead, plant.rules[0].steps - 1)]
    return left_to_units(plant, world, state, lead, need)


@kernel
def _ordered_mw(plant: Plant, state: State, after: int, until: int) -> float:
    """The capacity of the wanted starts that come after one step, and by another."""
    ordered = 0.0
    for g in range(len(plant.units)):
        own = state.units[g]
        if own.starting and own.asked_online and after < own.start_step <= until:
            ordered += plant.units[g].max_mw
    return ordered


@kernel
def peak_needs(plant: Plant, world: World, state: State, next_chance: int, coming: bool) -> Peaks:
    """Starts that are `coming` after the next chance to commit lower the need from their time."""
    rules, leads, reserves = plant.rules[0], plant.forecast_leads, _reserves(plant, world, state)
    now = soon = keep_quick = keep_slow = day = peak = 0.0
    for i in range(len(leads)):
        need = _need(plant, world, state, i, reserves)
        if coming:
            need -= _ordered_mw(plant, state, next_chance, state.system[0].step + leads[i])
        peak = max(peak, need)
        lead = leads[i] if leads[i] >= rules.commit_every else 0
        now = peak if lead == 0 else now
        soon = peak if lead <= SOON_HOURS / rules.step_hours else soon
        keep_quick = peak if lead <= _KEEP_QUICK_HOURS / rules.step_hours else keep_quick
        keep_slow = peak if lead <= KEEP_SLOW_HOURS / rules.step_hours else keep_slow
        day = peak if lead <= _PEAK_HOURS / rules.step_hours else day
    return Peaks(now, soon, keep_quick, keep_slow, day)


@kernel
def needs_from(plant: Plant, world: World, state: State, lead: int) -> tuple[float, float]:
    """The highest need soon after a lead, and at any time after it.

    Forecast points lie far apart at long leads, so the first one from the lead always counts.
    """
    leads, reserves = plant.forecast_leads, _reserves(plant, world, state)
    soon = later = 0.0
    first = True
    for i in range(len(leads)):
        if leads[i] >= lead or i == len(leads) - 1:
            later = max(later, _need(plant, world, state, i, reserves))
            if first or leads[i] - lead <= SOON_HOURS / plant.rules[0].step_hours:
                soon, first = later, False
    return soon, later
