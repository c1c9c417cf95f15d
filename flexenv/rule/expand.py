"""From the knobs of a `compact` action to a whole decision. All zeros is sensible."""

import math

from ..arrays import Floats, Row
from ..jit.decorators import kernel
from ..plant.demand import find_response
from ..plant.repair import apply_commitment, clear_awards
from ..plant.tables import LOAD, TOLERANCE_MW, WIND, Plant, State, World
from .awards import ask_awards, dearer_than_shedding
from .commitment import ask_only_what_is_allowed, want_units
from .dispatch import ask_balance
from .knobs import DOWN_ROOM, HOLDING, QUICK_MARGIN, SLOW_MARGIN, knob
from .network import relieve_lines, usable_share
from .prices import ask_prices
from .resources import ask_resources

_ROUNDS = 3  # of shedding load to free up awards, where missing those costs more


@kernel
def _holding(plant: Plant, world: World, setting: float, up: bool) -> float:
    """MW on top of the requirements. With no flexible ramp product, 0 covers the next error."""
    holding: float = setting * HOLDING * plant.rules[0].capacity_mw
    for product in plant.products:
        if product.flexible_ramp:
            return holding
    load, wind = world.leads[LOAD, 0], world.leads[WIND, 0]
    spread = (
        math.hypot(load.above_mw, wind.below_mw) if up else math.hypot(load.below_mw, wind.above_mw)
    )
    return holding + spread


@kernel
def ask_compact(plant: Plant, world: World, state: State, action: Floats, columns: Row) -> None:
    for value in action:
        state.system[0].repaired |= abs(value) > 1.0
    if state.system[0].step == 0:
        ask_prices(plant, state, knob(action, columns.tariff), knob(action, columns.incentive))
    find_response(plant, state)
    ask_commitment(plant, world, state, action, columns)
    apply_commitment(plant, state)
    _dispatch(plant, world, state, action, columns)


@kernel
def ask_commitment(plant: Plant, world: World, state: State, action: Floats, columns: Row) -> None:
    capacity = plant.rules[0].capacity_mw
    slow_mw = knob(action, columns.slow_margin) * SLOW_MARGIN * capacity
    quick_mw = knob(action, columns.quick_margin) * QUICK_MARGIN * capacity
    want_units(plant, world, state, slow_mw, quick_mw, knob(action, columns.interruption))
    ask_only_what_is_allowed(plant, state)


@kernel
def _dispatch(plant: Plant, world: World, state: State, action: Floats, columns: Row) -> None:
    rules = plant.rules[0]
    up, down = knob(action, columns.up_holding), knob(action, columns.down_holding)
    down_mw = down * HOLDING * rules.capacity_mw
    room_mw = knob(action, columns.down_room) * DOWN_ROOM * rules.capacity_mw
    shed_mw = 0.0
    for _ in range(_ROUNDS):
        clear_awards(state)
        ask_resources(plant, world, state, action, columns)
        ask_balance(plant, world, state, down_mw, room_mw, shed_mw)
        if rules.limited_lines:
            relieve_lines(plant, state, usable_share(knob(action, columns.line_margin)))
        if not len(plant.products):
            return
        ask_awards(plant, world, state, up=True, extra_mw=_holding(plant, world, up, up=True))
        missing = dearer_than_shedding(plant, state)
        if missing <= TOLERANCE_MW:
            break
        shed_mw += missing
    ask_awards(plant, world, state, up=False, extra_mw=_holding(plant, world, down, up=False))
