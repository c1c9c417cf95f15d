"""Forced outages. Each unit fails and is repaired by chance alone, whether it runs or not.

The chance of each unit in each step is a hash of the episode's `outage_seed`, so nothing that a
controller does can change what it meets.
"""

import math
from typing import Any

import numpy as np

from ..arrays import Flags
from ..jit.arithmetic import clip
from ..jit.decorators import entry_kernel, kernel
from ..readers.cases.rts_gmlc import outage_hours
from ..system.config import Config
from ..system.units import Outage, Unit
from .tables import Plant, State

# SplitMix64's constants (Steele, Lea and Flood 2014).
_STRIDE, _FIRST, _SECOND = map(
    np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB)
)


def outage_chances(unit: Unit, config: Config) -> dict[str, float]:
    """A unit's chances in one step."""
    outage = unit.outage
    if outage is None and config.outages:
        to_failure, to_repair = outage_hours(unit.max_mw)
        outage = Outage(hours_to_failure=to_failure, hours_to_repair=to_repair)
    if outage is None:
        return NEVER_FAILS
    hours, often = config.time.step_hours, config.outages.frequency if config.outages else 1.0
    return {
        "failure_chance": -math.expm1(-often * hours / outage.hours_to_failure),
        "repair_chance": -math.expm1(-hours / outage.hours_to_repair),
    }


NEVER_FAILS = {"failure_chance": 0.0, "repair_chance": 1.0}


@kernel
def _mixed(seed: Any, count: int) -> Any:
    bits = np.uint64(seed) + _STRIDE * np.uint64(count + 1)
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return bits ^ (bits >> np.uint64(31))


@kernel
def seed_outages(state: State) -> None:
    """Each day has its own outages, whatever number the episode was begun with."""
    system = state.system[0]
    system.outage_seed = np.int64(_mixed(system.outage_seed, system.origin))


@kernel
def _works(plant: Plant, outage_seed: int, g: int, step: int, worked: bool) -> bool:
    """Whether a unit is available in a step. An episode begins with the long-run chance of it."""
    unit = plant.units[g]
    bits = _mixed(_mixed(outage_seed, g), step)
    chance = float(bits >> np.uint64(11)) * 2.0**-53
    if step == 0:
        share_out = unit.failure_chance / (unit.failure_chance + unit.repair_chance)
        works: bool = plant.rules[0].initial_given or chance >= share_out
    else:
        works = chance >= unit.failure_chance if worked else chance < unit.repair_chance
    return works


@entry_kernel
def fill_availability(plant: Plant, outage_seed: int, available: Flags) -> None:
    """[step, unit], for the whole episode."""
    for g in range(len(plant.units)):
        works = True
        for step in range(len(available)):
            works = _works(plant, outage_seed, g, step, works)
            available[step, g] = works


@kernel
def draw_outages(plant: Plant, state: State) -> None:
    """Before a step. A repair is known at once, but a failure only if forecasts are perfect."""
    system, rules = state.system[0], plant.rules[0]
    seed, step = system.outage_seed, system.step
    for g in range(len(plant.units) if rules.outages else 0):
        own = state.units[g]
        works = _works(plant, seed, g, step, not own.out)
        own.failing = step > 0 and not own.out and not works
        own.known_out = not works and (rules.outages_foreseen or not own.failing)


@entry_kernel
def redraw_failures(plant: Plant, batch: State) -> None:
    """Those of the coming step, after `outage_seed` has changed. What is known stays."""
    for n in range(len(batch.system)):
        system = batch.system[n, 0]
        for g in range(len(plant.units) if system.step else 0):
            own = batch.units[n, g]
            works = _works(plant, system.outage_seed, g, system.step, True)
            own.failing = not (own.out or own.known_out or works)


@kernel
def trip_units(plant: Plant, state: State) -> None:
    """After the decision: a unit that fails leaves the schedule, and its start is lost.

    A start that was ordered in this same step is not charged.
    """
    system = state.system[0]
    system.lost_mw = 0.0
    for g in range(len(plant.units) if plant.rules[0].outages else 0):
        own, power = state.units[g], state.providers[g]
        own.out = own.known_out or own.failing
        if not own.out:
            continue
        own.starting, own.start_cost = False, 0.0
        if own.online:
            system.lost_mw += clip(power.asked_mw, power.low_mw, power.high_mw)
            own.online, power.low_mw, power.high_mw = False, 0.0, 0.0
            own.status_steps = 1 if own.was_online else own.earlier_steps + 1
            own.starts -= not own.was_online


@kernel
def release_contingency(plant: Plant, state: State) -> None:
    """Up awards that are not deployable otherwise now are, pro rata, up to what was lost."""
    held = 0.0
    for r in range(len(plant.providers)):
        held += _contingency_mw(plant, state, r)
    if held > 0.0:
        share = min(state.system[0].lost_mw / held, 1.0)
        for r in range(len(plant.providers)):
            state.providers[r].held_up_mw += share * _contingency_mw(plant, state, r)


@kernel
def _contingency_mw(plant: Plant, state: State, r: int) -> float:
    held = 0.0
    for k in range(len(plant.products)):
        if plant.products[k].up and not plant.products[k].deployable:
            held += state.awards[r, k].mw
    return held
