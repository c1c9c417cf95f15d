"""Unit ramp cycling, counted as it happens (Luo et al. 2018, Eqs. 3-4).

`urc_span` is how many past steps an output is compared with: those since the unit's start or its
last URC, that step included, up to the window. None of them lies outside `least_recent_mw` to
`most_recent_mw`, which spares a steady unit the comparison. Where URC has a price, those two are
the very lowest and highest, so that they give the room that a unit has.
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
        own.urc_span = min(own.urc_span + 1, window - 1)
        state.recent_mw[slot, g] = output
        if plant.rules[0].urc_price and least < most:
            least = most = output
            for back in range(1, own.urc_span):
                earlier = state.recent_mw[slot - back, g]
                least, most = min(least, earlier), max(most, earlier)
        own.least_recent_mw, own.most_recent_mw = least, most


@kernel
def urc_band(plant: Plant, state: State, g: int) -> tuple[float, float]:
    """The outputs that unit `g` can take in the coming step without a URC, if that has a price."""
    unit, own = plant.units[g], state.units[g]
    if not own.urc_span:
        return unit.min_mw, unit.max_mw
    return (
        max(unit.min_mw, own.most_recent_mw - unit.urc_threshold_mw),
        min(unit.max_mw, own.least_recent_mw + unit.urc_threshold_mw),
    )
