"""Unit ramp cycling, counted as it happens (Luo et al. 2018, Eqs. 3-4).

`urc_span` is how many past steps an output is compared with: those since the unit's start or its
last URC, that step included, up to the window.
"""

from ..jit.decorators import kernel
from .tables import LINE, URC_TOLERANCE_MW, Plant, State


@kernel
def count_cycling(plant: Plant, state: State) -> None:
    window = plant.rules[0].urc_window
    slot = state.system[0].step % window
    for g in range(len(plant.units)):
        own, output, recent = state.units[g], state.providers[g].actual_mw, state.recent_mw[g]
        own.urc = 0
        if not own.online:
            own.urc_span = 0
            continue
        threshold = plant.units[g].urc_threshold_mw + URC_TOLERANCE_MW
        for back in range(1, own.urc_span + 1):
            change = output - recent[slot - back]  # a negative index wraps round the ring
            if abs(change) > threshold:
                own.urc = 1 if change > 0.0 else -1
                state.ledger[LINE.urc_up if change > 0.0 else LINE.urc_down] += 1
                break
        own.urc_span = min(1 if own.urc else own.urc_span + 1, window - 1)
        recent[slot] = output


@kernel
def urc_band(plant: Plant, state: State, g: int) -> tuple[float, float]:
    """The outputs that unit `g` can take in the coming step without a URC."""
    unit, recent = plant.units[g], state.recent_mw[g]
    slot = state.system[0].step % plant.rules[0].urc_window
    low, high = unit.min_mw, unit.max_mw
    for back in range(1, state.units[g].urc_span + 1):
        low = max(low, recent[slot - back] - unit.urc_threshold_mw)
        high = min(high, recent[slot - back] + unit.urc_threshold_mw)
    return low, high
