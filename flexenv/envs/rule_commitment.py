"""The merit-order rule's commitment: which units to want, given two margins."""

import math

from ..arrays import Ints
from ..plant.jit import kernel
from ..plant.repair import may_start, may_stop, must_stop
from ..plant.tables import LOAD, WIND, Plant, State, World

_SOON_HOURS = 1.5  # a start answers a deficit this close
_KEEP_QUICK_HOURS = 3.0
_KEEP_SLOW_HOURS = 4.0
_PEAK_HOURS = (
    24.0  # slow units are dear to restart, so they stay for the next peak if there is room
)
_WIND_KEPT = 0.5  # spilling the rest for a few hours costs less than a restart
_SLOW_START_LOADING = 0.4  # a slow unit starts if the peak needs this share of it


@kernel
def _peak_need(plant: Plant, world: World, leads: Ints, state: State, hours: float) -> float:
    """The highest forecast net load within `hours`, with even-paced charging and up reserves."""
    rules, system = plant.rules[0], state.system[0]
    reach = max(hours / rules.step_hours, rules.commit_every - 1)
    load_share, fixed = 1.0 - max(system.response_share, 0.0), 0.0
    for k in range(len(plant.products)):
        if plant.products[k].up:
            load_share += plant.products[k].load_share
            fixed += world.required_mw[system.step, k]
    peak = 0.0
    for i in range(len(leads)):
        if leads[i] > reach:
            break
        need = load_share * state.ahead_mw[LOAD, i] - state.ahead_mw[WIND, i] + fixed
        step = min(system.step + leads[i], rules.steps - 1)
        for f in range(len(plant.fleets)):
            pace = world.envelopes[system.draw, step, f].even_mwh
            pace -= world.envelopes[system.draw, step - 1, f].even_mwh if step else 0.0
            need += pace / plant.fleets[f].charge_efficiency / rules.step_hours
        peak = max(peak, need)
    return peak


@kernel
def _room(plant: Plant, leads: Ints, state: State) -> float:
    """What the next hours leave for more minimum output, after the units wanted so far."""
    total = count = 0.0
    for i in range(len(leads)):
        if leads[i] * plant.rules[0].step_hours <= _KEEP_SLOW_HOURS:
            total += state.ahead_mw[LOAD, i] - _WIND_KEPT * state.ahead_mw[WIND, i]
            count += 1.0
    room = total / count
    for g in range(len(plant.units)):
        room -= plant.units[g].min_mw * state.units[g].asked_online
    return room


@kernel
def want_units(
    plant: Plant,
    world: World,
    leads: Ints,
    state: State,
    slow_mw: float,
    quick_mw: float,
    calls: float,
) -> None:
    """Set `asked_online` to the units wanted at the next commitment, whatever their output now.

    `calls` above 0 is the share of interruptible loads to call before any quick unit. Otherwise
    they are the last resort, and under -0.5 not even that.
    """
    wait = -state.system[0].step % plant.rules[0].commit_every
    slow_held = quick_held = 0.0
    for g in range(len(plant.units)):
        unit, own = plant.units[g], state.units[g]
        own.asked_online = unit.must_run or (own.online and own.status_steps + wait < unit.min_up)
        slow_held += unit.max_mw * (own.asked_online and unit.slow)
        quick_held += unit.max_mw * (own.asked_online and not unit.slow)
    quick_held += _call_loads(plant, state, calls * _load_mw(plant))
    soon = _peak_need(plant, world, leads, state, _SOON_HOURS)
    later = _peak_need(plant, world, leads, state, _KEEP_SLOW_HOURS) + slow_mw
    slow_held = _keep(plant, state, True, slow_held, later, math.inf)
    day = _peak_need(plant, world, leads, state, _PEAK_HOURS) + slow_mw
    slow_held = _keep(plant, state, True, slow_held, day, _room(plant, leads, state) + slow_mw)
    slow_held = _start(plant, state, True, slow_held, soon + slow_mw, day)
    later = _peak_need(plant, world, leads, state, _KEEP_QUICK_HOURS) + quick_mw
    held = _keep(plant, state, False, slow_held + quick_held, later, math.inf)
    held = _start(plant, state, False, held, soon + quick_mw, math.inf)
    held = _start(plant, state, True, held, soon + min(slow_mw, quick_mw), math.inf)
    if calls >= -0.5:
        _call_loads(plant, state, _peak_need(plant, world, leads, state, 0.0) - held)


@kernel
def _load_mw(plant: Plant) -> float:
    total = 0.0
    for unit in plant.units:
        total += unit.max_mw * unit.demand
    return total


@kernel
def _call_loads(plant: Plant, state: State, wanted_mw: float) -> float:
    """Call interruptible loads, in order, until so much more is cut; return how much."""
    called = 0.0
    for g in range(len(plant.units)):
        unit, own = plant.units[g], state.units[g]
        if unit.demand and called < wanted_mw and not own.asked_online:
            own.asked_online = (
                not must_stop(plant, unit, own) if own.online else may_start(unit, own)
            )
            called += unit.max_mw * own.asked_online
    return called


@kernel
def _keep(plant: Plant, state: State, slow: bool, held: float, need: float, room: float) -> float:
    """Keep online units, cheapest first, up to `need` and while their minimums fit in `room`."""
    for i in range(len(plant.units)):
        g = plant.ranks[i].by_running_cost
        unit, own = plant.units[g], state.units[g]
        free = unit.slow == slow and not unit.demand and own.online and not own.asked_online
        if free and held < need and unit.min_mw <= room:
            own.asked_online = True
            room -= unit.min_mw
            held += unit.max_mw
    return held


@kernel
def _start(plant: Plant, state: State, slow: bool, held: float, need: float, peak: float) -> float:
    for i in range(len(plant.units)):
        if held >= need:
            break
        g = plant.ranks[i].by_starting_cost
        unit, own = plant.units[g], state.units[g]
        available = (
            not own.online and not own.asked_online and not unit.demand and may_start(unit, own)
        )
        if unit.slow == slow and available and peak - held >= _SLOW_START_LOADING * unit.max_mw:
            own.asked_online = True
            held += unit.max_mw
    return held


@kernel
def ask_only_what_is_allowed(plant: Plant, state: State) -> None:
    """An unwanted unit that cannot stop yet is steered down; a start waits for its step."""
    may_switch = state.system[0].step % plant.rules[0].commit_every == 0
    for g in range(len(plant.units)):
        own = state.units[g]
        own.stopping = own.online and not own.asked_online
        stuck = own.stopping and not may_stop(plant.units[g], own, state.flows[g].actual_mw)
        if stuck or not may_switch:
            own.asked_online = own.online
