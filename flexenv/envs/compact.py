"""The `compact` action: a few knobs that a merit-order rule expands. Zero is sensible."""

from ..arrays import Floats, Ints
from ..plant.jit import kernel
from ..plant.outlook import clip
from ..plant.repair import apply_commitment
from ..plant.tables import Plant, State, World
from .rule_commitment import ask_only_what_is_allowed, want_units
from .rule_dispatch import ask_awards, ask_balance, ask_fleets

KNOBS = ("slow_margin", "quick_margin", "up_holding", "down_holding", "fleet_power")

# What a knob at 1 adds, as a share of the units' capacity.
_SLOW_MARGIN, _QUICK_MARGIN, _HOLDING = 0.3, 0.15, 0.04


def compact_sizes(plant: Plant) -> dict[str, int]:
    return dict.fromkeys(KNOBS, 1)


@kernel
def ask_compact(plant: Plant, world: World, leads: Ints, state: State, action: Floats) -> None:
    capacity = plant.rules[0].capacity_mw
    for knob in action:
        state.system[0].repaired |= abs(knob) > 1.0
    slow = clip(action[0], -1.0, 1.0) * _SLOW_MARGIN * capacity
    quick = clip(action[1], -1.0, 1.0) * _QUICK_MARGIN * capacity
    want_units(plant, world, leads, state, slow, quick)
    ask_only_what_is_allowed(plant, state)
    apply_commitment(plant, state)
    ask_fleets(plant, world, state, clip(action[4], -1.0, 1.0))
    ask_balance(plant, world, state)
    ask_awards(plant, world, state, True, clip(action[2], -1.0, 1.0) * _HOLDING * capacity)
    ask_awards(plant, world, state, False, clip(action[3], -1.0, 1.0) * _HOLDING * capacity)
