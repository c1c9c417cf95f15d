"""The `compact` action: a few knobs that a merit-order rule expands. Zero is sensible."""

import math

from ..arrays import Floats, Ints
from ..plant.demand import ask_prices_by_rule, find_response
from ..plant.jit import kernel
from ..plant.outlook import clip
from ..plant.repair import apply_commitment
from ..plant.tables import LOAD, TOLERANCE_MW, WIND, Plant, State, World
from .rule_awards import ask_awards, dearer_than_shedding
from .rule_commitment import ask_only_what_is_allowed, want_units
from .rule_dispatch import ask_balance, ask_fleets, ask_storage
from .rule_network import relieve_lines, usable_share

# What a knob at 1 adds, as a share of the units' capacity.
SLOW_MARGIN, QUICK_MARGIN, HOLDING = 0.3, 0.15, 0.04
_ROOM = 0.1
_ROUNDS = 3  # of shedding load to free up awards, where missing those costs more


def compact_sizes(plant: Plant) -> dict[str, int]:
    """A system has the knobs for what it holds, in this order."""
    products, fleets = int(len(plant.products) > 0), int(len(plant.fleets) > 0)
    return {
        "slow_margin": int(plant.rules["committable"][0]),
        "quick_margin": int(plant.rules["committable"][0]),
        "up_holding": products,
        "down_holding": products,
        "fleet_power": fleets,
        "storage_power": int(len(plant.stores) > 0),
        "interruption": int(plant.rules["interruptible"][0]),
        "tariff": int(plant.rules["tariffs"][0]),
        "incentive": int(plant.payments[0, -1] > 0),
        "line_margin": int(plant.rules["limited_lines"][0]),
        "down_room": int(plant.zone_shares.size > 0),
    }


@kernel
def _take(action: Floats, at: int, present: bool) -> tuple[float, int]:
    return (clip(action[at], -1.0, 1.0), at + 1) if present else (0.0, at)


@kernel
def _holding(plant: Plant, world: World, up: bool, knob: float) -> float:
    """MW on top of the requirements. With no flexible ramp product, 0 covers the next error."""
    holding: float = knob * HOLDING * plant.rules[0].capacity_mw
    for product in plant.products:
        if product.flexible_ramp:
            return holding
    load, wind = world.leads[LOAD, 0], world.leads[WIND, 0]
    spread = (
        math.hypot(load.above_mw, wind.below_mw) if up else math.hypot(load.below_mw, wind.above_mw)
    )
    return holding + spread


@kernel
def ask_compact(plant: Plant, world: World, leads: Ints, state: State, action: Floats) -> None:
    rules, capacity = plant.rules[0], plant.rules[0].capacity_mw
    for knob in action:
        state.system[0].repaired |= abs(knob) > 1.0
    slow, at = _take(action, 0, rules.committable)
    quick, at = _take(action, at, rules.committable)
    up, at = _take(action, at, len(plant.products) > 0)
    down, at = _take(action, at, len(plant.products) > 0)
    fleets, at = _take(action, at, len(plant.fleets) > 0)
    storage, at = _take(action, at, len(plant.stores) > 0)
    calls, at = _take(action, at, rules.interruptible)
    tariff, at = _take(action, at, rules.tariffs)
    incentive, at = _take(action, at, plant.payments[0, -1] > 0.0)
    lines, at = _take(action, at, rules.limited_lines)
    room, at = _take(action, at, plant.zone_shares.size > 0)
    if state.system[0].step == 0:
        ask_prices_by_rule(plant, state, tariff, incentive)
    find_response(plant, state)
    slow, quick = slow * SLOW_MARGIN * capacity, quick * QUICK_MARGIN * capacity
    want_units(plant, world, leads, state, slow, quick, calls)
    ask_only_what_is_allowed(plant, state)
    apply_commitment(plant, state)
    shed_mw = 0.0
    for _ in range(_ROUNDS):
        ask_fleets(plant, world, state, fleets)
        ask_storage(plant, state, storage)
        ask_balance(
            plant, world, state, down * HOLDING * capacity, room * _ROOM * capacity, shed_mw
        )
        if rules.limited_lines:
            relieve_lines(plant, state, usable_share(lines))
        if not len(plant.products):
            break
        ask_awards(plant, world, state, True, _holding(plant, world, True, up))
        missing = dearer_than_shedding(plant, state)
        if missing <= TOLERANCE_MW:
            break
        shed_mw += missing
    if len(plant.products):
        ask_awards(plant, world, state, False, _holding(plant, world, False, down))
