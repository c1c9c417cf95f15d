"""The merit-order rule's care for the lines."""

import math

from ..jit.arithmetic import clip
from ..jit.decorators import kernel
from ..plant.network import find_planned_flows
from ..plant.tables import TOLERANCE_MW, Plant, State

_MARGIN = 0.1  # of each limit, kept free at a zero knob; none at -1, and twice this at 1


@kernel
def usable_share(knob: float) -> float:
    return 1.0 - _MARGIN * (1.0 + knob)


@kernel
def relieve_lines(plant: Plant, state: State, usable: float) -> None:
    """Move output between pairs of units or sites until flows fit `usable` times their limits."""
    find_planned_flows(plant, state, asked=True)
    for _ in range(4 * len(plant.units)):
        worst, excess = 0, 0.0
        for n in range(len(plant.lines)):
            over = abs(state.lines[n].planned_mw) - usable * plant.lines[n].limit_mw
            if over > excess:
                worst, excess = n, over
        if excess <= TOLERANCE_MW or not _move_best_pair(plant, state, worst, excess):
            break


@kernel
def _movable(plant: Plant, state: State, i: int, up: bool) -> float:
    """How far a unit can move. Past the units come the sites, which move by their spill."""
    if i < len(plant.units):
        power = state.providers[i]
        room: float = power.high_mw - power.asked_mw if up else power.asked_mw - power.low_mw
        return room
    site = state.sites[i - len(plant.units)]
    share: float = site.asked_spill_share if up else 1.0 - site.asked_spill_share
    return float(site.forecast_mw) * share


@kernel
def _shift(plant: Plant, n: int, i: int) -> float:
    units = len(plant.units)
    shift: float = plant.shifts[n, i].power if i < units else plant.site_shifts[n, i - units]
    return shift


@kernel
def _offer(plant: Plant, i: int) -> float:
    offer: float = plant.providers[i].offer if i < len(plant.units) else -plant.rules[0].spill_price
    return offer


@kernel
def _move(plant: Plant, state: State, i: int, more_mw: float) -> None:
    if i < len(plant.units):
        state.providers[i].asked_mw += more_mw
    else:
        site = state.sites[i - len(plant.units)]
        site.asked_spill_share = clip(site.asked_spill_share - more_mw / site.forecast_mw, 0.0, 1.0)


@kernel
def _move_best_pair(plant: Plant, state: State, n: int, excess: float) -> bool:
    """The pair that relieves the line most cheaply, if that is cheaper than the overload."""
    side = math.copysign(1.0, state.lines[n].planned_mw)
    movers = len(plant.units) + len(state.sites) * plant.rules[0].named_sites
    down = up = -1
    cheapest = plant.rules[0].overload_price
    for i in range(movers):
        if _movable(plant, state, i, up=False) <= TOLERANCE_MW:
            continue
        for j in range(movers):
            relief = side * (_shift(plant, n, i) - _shift(plant, n, j))
            if relief > 1e-3 and _movable(plant, state, j, up=True) > TOLERANCE_MW:
                price = (_offer(plant, j) - _offer(plant, i)) / relief
                if price < cheapest:
                    down, up, cheapest = i, j, price
    if down < 0:
        return False
    moved = excess / (side * (_shift(plant, n, down) - _shift(plant, n, up)))
    moved = min(moved, _movable(plant, state, down, up=False), _movable(plant, state, up, up=True))
    _move(plant, state, down, -moved)
    _move(plant, state, up, moved)
    for m in range(len(plant.lines)):
        state.lines[m].planned_mw += moved * (_shift(plant, m, up) - _shift(plant, m, down))
    return True


@kernel
def deliverable_mw(plant: Plant, state: State, r: int, up: bool, wanted: float) -> float:
    """As much of an award as the lines allow. `planned_mw` goes on as if it were deployed."""
    sign, lines, shifts = 1.0 if up else -1.0, state.lines, plant.shifts
    for n in range(len(lines) if wanted else 0):
        shift = sign * shifts[n, r].award
        if shift != 0.0:
            room = plant.lines[n].limit_mw - math.copysign(1.0, shift) * lines[n].planned_mw
            wanted = min(wanted, max(room, 0.0) / abs(shift))
    for n in range(len(lines) if wanted else 0):
        lines[n].planned_mw += sign * shifts[n, r].award * wanted
    return wanted
