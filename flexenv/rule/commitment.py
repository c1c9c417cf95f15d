"""The merit-order rule's commitment: which units to want, given two margins."""

import math

from ..arrays import Row
from ..jit.decorators import kernel
from ..plant.repair import is_chance_to_commit, is_committed, may_start, may_stop, must_stop
from ..plant.tables import LOAD, WIND, Plant, State, World
from .needs import KEEP_SLOW_HOURS, SLOW_START_LOADING, Peaks, peak_needs
from .notice import order_ahead

_WIND_KEPT = 0.5  # spilling the rest for a few hours costs less than a restart


@kernel
def _room(plant: Plant, state: State) -> float:
    """What the next hours leave for more minimum output, after the units wanted so far."""
    leads, total, count = plant.forecast_leads, 0.0, 0.0
    for i in range(len(leads)):
        if leads[i] * plant.rules[0].step_hours <= KEEP_SLOW_HOURS:
            total += state.forecast_mw[LOAD, i] - _WIND_KEPT * state.forecast_mw[WIND, i]
            count += 1.0
    room = total / count
    for g in range(len(plant.units)):
        room -= plant.units[g].min_mw * state.units[g].asked_online
    return room


@kernel
def want_units(
    plant: Plant,
    world: World,
    state: State,
    slow_mw: float,
    quick_mw: float,
    calls: float,
) -> None:
    """Set `asked_online` to the units wanted at the next commitment, whatever their output now.

    `calls` above 0 is the share of interruptible loads to call before any quick unit. Otherwise
    they are the last resort, and under -0.5 not even that. Units with orders count first.

    A start that is on its way has been paid for, so it is kept until it is due. Then the unit is
    judged as one that runs.
    """
    wait = -state.system[0].step % plant.rules[0].commit_every
    next_chance = state.system[0].step + wait
    slow_held = quick_held = coming = 0.0
    for g in range(len(plant.units)):
        unit, own = plant.units[g], state.units[g]
        if own.online:
            own.asked_online = unit.must_run or own.status_steps + wait < unit.min_up
            own.asked_online |= own.ordered_on and not must_stop(plant, unit, own)
            own.asked_online &= not own.known_out
        else:
            own.asked_online = (unit.must_run or own.ordered_on) and may_start(unit, own)
            if unit.start_notice and not (own.starting and own.start_step == next_chance):
                own.asked_online |= is_committed(own) and not own.ordered
                coming += unit.max_mw * own.asked_online
                continue
        slow_held += unit.max_mw * (own.asked_online and (unit.slow or unit.cheap))
        quick_held += unit.max_mw * (own.asked_online and not (unit.slow or unit.cheap))
    if not (plant.rules[0].committable or plant.rules[0].interruptible):
        return
    if calls > 0.0:
        quick_held += _call_loads(plant, state, calls * _load_mw(plant))
    peaks = peak_needs(plant, world, state, next_chance, coming > 0.0)
    soon, day = peaks.soon, peaks.day + slow_mw
    if plant.rules[0].cheap_quick_units:
        slow_held += _want_cheap(plant, state, peaks)
    slow_held = _keep(plant, state, slow_held, peaks.keep_slow + slow_mw, math.inf, slow=True)
    if slow_held < day:
        slow_held = _keep(plant, state, slow_held, day, _room(plant, state) + slow_mw, slow=True)
    slow_held = _start(plant, state, slow_held, soon + slow_mw, day, slow=True)
    if plant.rules[0].longest_notice and wait == 0:
        order_ahead(plant, world, state, slow_held + coming, slow_mw)
    held = _keep(
        plant, state, slow_held + quick_held, peaks.keep_quick + quick_mw, math.inf, slow=False
    )
    if wait and not plant.rules[0].interruptible:
        return  # the rest only starts units, which cannot be done now
    held = _start(plant, state, held, soon + quick_mw, math.inf, slow=False)
    held = _start(plant, state, held, soon + min(slow_mw, quick_mw), math.inf, slow=True)
    if calls >= -0.5 and peaks.now > held:
        _call_loads(plant, state, peaks.now - held)


@kernel
def _undecided(own: Row) -> bool:
    return not (own.asked_online or own.ordered)


@kernel
def _want_cheap(plant: Plant, state: State, peaks: Peaks) -> float:
    """Want the cheap quick units that still cheaper ones leave work for; return their size."""
    cheaper = wanted = 0.0
    room = _room(plant, state)
    for rank in plant.ranks[: len(plant.units)]:
        unit, own = plant.units[rank.by_running_cost], state.units[rank.by_running_cost]
        if unit.cheap and _undecided(own) and unit.min_mw <= room:
            if own.online:
                own.asked_online = not own.known_out and peaks.keep_quick > cheaper
            elif peaks.soon - cheaper >= SLOW_START_LOADING * unit.max_mw:
                own.asked_online = may_start(unit, own)
            wanted += unit.max_mw * own.asked_online
            room -= unit.min_mw * own.asked_online
        may_stay = own.online and not unit.cheap and not own.ordered
        cheaper += unit.max_mw * (own.asked_online or may_stay)
    return wanted


@kernel
def _load_mw(plant: Plant) -> float:
    total = 0.0
    for unit in plant.units:
        total += unit.max_mw * unit.is_interruptible
    return total


@kernel
def _call_loads(plant: Plant, state: State, wanted_mw: float) -> float:
    """Call interruptible loads, in order, until so much more is cut; return how much."""
    called = 0.0
    for g in range(len(plant.units)):
        unit, own = plant.units[g], state.units[g]
        if unit.is_interruptible and called < wanted_mw and _undecided(own):
            own.asked_online = (
                not must_stop(plant, unit, own) if own.online else may_start(unit, own)
            )
            called += unit.max_mw * own.asked_online
    return called


@kernel
def _keep(plant: Plant, state: State, held: float, need: float, room: float, slow: bool) -> float:
    """Keep online units, cheapest first, up to `need` and while their minimums fit in `room`."""
    for i in range(len(plant.units)):
        if held >= need:
            break
        g = plant.ranks[i].by_running_cost
        unit, own = plant.units[g], state.units[g]
        free = unit.slow == slow and not unit.is_interruptible and _undecided(own)
        if free and is_committed(own) and unit.min_mw <= room:
            own.asked_online = True
            room -= unit.min_mw
            held += unit.max_mw
    return held


@kernel
def _start(plant: Plant, state: State, held: float, need: float, peak: float, slow: bool) -> float:
    for i in range(len(plant.units)):
        if held >= need:
            break
        g = plant.ranks[i].by_starting_cost
        unit, own = plant.units[g], state.units[g]
        if own.online or unit.slow != slow or unit.is_interruptible or unit.start_notice:
            continue
        if (
            _undecided(own)
            and may_start(unit, own)
            and peak - held >= SLOW_START_LOADING * unit.max_mw
        ):
            own.asked_online = True
            held += unit.max_mw
    return held


@kernel
def ask_only_what_is_allowed(plant: Plant, state: State) -> None:
    """An unwanted unit that cannot stop yet is steered down; a start waits for its step."""
    may_switch = is_chance_to_commit(plant, state)
    for g in range(len(plant.units)):
        own = state.units[g]
        own.stopping = own.online and not own.asked_online
        stuck = own.stopping and not may_stop(plant.units[g], own, state.providers[g].actual_mw)
        if stuck or not may_switch:
            own.asked_online = is_committed(own)
