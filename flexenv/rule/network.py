"""The merit-order rule's care for the lines."""

import math

from ..jit.decorators import kernel
from ..plant.network import find_planned_flows
from ..plant.tables import TOLERANCE_MW, Plant, State

_MARGIN = 0.1  # of each limit, kept free at a zero knob; none at -1, and twice this at 1


@kernel
def usable_share(knob: float) -> float:
    return 1.0 - _MARGIN * (1.0 + knob)


@kernel
def relieve_lines(plant: Plant, state: State, usable: float) -> None:
    """Move output between pairs of units until no flow exceeds `usable` times its limit."""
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
def _move_best_pair(plant: Plant, state: State, n: int, excess: float) -> bool:
    """The pair that relieves the line most cheaply, if that is cheaper than the overload."""
    side, shifts = math.copysign(1.0, state.lines[n].planned_mw), plant.shifts[n]
    down = up = -1
    cheapest = plant.rules[0].overload_price
    for i in range(len(plant.units)):
        if state.providers[i].asked_mw - state.providers[i].low_mw <= TOLERANCE_MW:
            continue
        for j in range(len(plant.units)):
            relief = side * (shifts[i].power - shifts[j].power)
            if (
                relief > 1e-3
                and state.providers[j].high_mw - state.providers[j].asked_mw > TOLERANCE_MW
            ):
                price = (plant.providers[j].offer - plant.providers[i].offer) / relief
                if price < cheapest:
                    down, up, cheapest = i, j, price
    if down < 0:
        return False
    lower, raised = state.providers[down], state.providers[up]
    moved = excess / (side * (shifts[down].power - shifts[up].power))
    moved = min(moved, lower.asked_mw - lower.low_mw, raised.high_mw - raised.asked_mw)
    lower.asked_mw -= moved
    raised.asked_mw += moved
    for m in range(len(plant.lines)):
        state.lines[m].planned_mw += moved * (
            plant.shifts[m, up].power - plant.shifts[m, down].power
        )
    return True


@kernel
def deliverable_mw(plant: Plant, state: State, r: int, up: bool, wanted: float) -> float:
    """As much of an award as the lines allow. `planned_mw` goes on as if it were deployed."""
    sign = 1.0 if up else -1.0
    for n in range(len(plant.lines)):
        shift = sign * plant.shifts[n, r].award
        if shift != 0.0:
            room = plant.lines[n].limit_mw - math.copysign(1.0, shift) * state.lines[n].planned_mw
            wanted = min(wanted, max(room, 0.0) / abs(shift))
    for n in range(len(plant.lines)):
        state.lines[n].planned_mw += sign * plant.shifts[n, r].award * wanted
    return wanted
