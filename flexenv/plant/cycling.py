"""Unit ramp cycling, counted as it happens (Luo et al. 2018, Eqs. 3-4).

`urc_span` is how many past steps an output is compared with: those since the unit's start or its
last URC, that step included, up to the window. None of them lies outside `least_recent_mw` to
`most_recent_mw`, which spares a steady unit the comparison.
"""

from ..jit.decorators import kernel
from .tables import LINE, URC_TOLERANCE_MW, Plant, State


@kernel
def count_cycling(plant: Plant, state: State) -> None:
    window = plant.rules[0].urc_window
    slot = state.system[0].step % window
    for g in range(len(plant.units)):
        own, output = state.units[g], state.providers[g].actual_mw
        own.urc = 0
        if not own.online:
            own.urc_span = 0
            continue
        threshold = plant.units[g].urc_threshold_mw + URC_TOLERANCE_MW
        least, most = min(own.least_recent_mw, output), max(own.most_recent_mw, output)
        if max(output - least, most - output) > threshold:
            least = most = output
            for back in range(1, own.urc_span + 1):
                earlier = state.recent_mw[slot - back, g]  # a negative index wraps round the ring
                if abs(output - earlier) > threshold:
                    own.urc = 1 if output > earlier else -1
                    state.ledger[LINE.urc_up if output > earlier else LINE.urc_down] += 1
                    own.urc_span, least, most = 0, output, output
                    break
                least, most = min(least, earlier), max(most, earlier)
        own.least_recent_mw, own.most_recent_mw = least, most
        own.urc_span = min(own.urc_span + 1, window - 1)
        state.recent_mw[slot, g] = output


@kernel
def urc_band(plant: Plant, state: State, g: int) -> tuple[float, float]:
    """The outputs that unit `g` can take in the coming step without a URC."""
    unit, slot = plant.units[g], state.system[0].step % plant.rules[0].urc_window
    low, high = unit.min_mw, unit.max_mw
    for back in range(1, state.units[g].urc_span + 1):
        low = max(low, state.recent_mw[slot - back, g] - unit.urc_threshold_mw)
        high = min(high, state.recent_mw[slot - back, g] + unit.urc_threshold_mw)
    return low, high
