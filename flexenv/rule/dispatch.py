"""The merit-order rule's set points, for a commitment that is already applied."""

from ..jit.arithmetic import clip
from ..jit.decorators import kernel
from ..plant.cycling import urc_band
from ..plant.fleets import most_without_loss
from ..plant.tables import TOLERANCE_MW, Plant, State, World


@kernel
def ask_units(plant: Plant, state: State, needed: float, room_mw: float) -> float:
    """Load the units in price order; return what is still short, or negative if over.

    First the cheapest are each lifted a step's ramp off their minimum, until that makes `room_mw`.
    Where URC has a price, each stays within its room. Balancing's range is free to hold that.
    """
    providers, count, priced = state.providers, len(plant.units), plant.rules[0].urc_price > 0.0
    for g in range(count):
        power = providers[g]
        power.bottom_mw, power.top_mw = power.low_mw, power.high_mw
        if priced and state.units[g].online:
            low, high = urc_band(plant, state, g)
            power.bottom_mw = clip(low, power.low_mw, power.high_mw)
            power.top_mw = clip(high, power.low_mw, power.high_mw)
        power.asked_mw = power.bottom_mw
        needed -= power.asked_mw
    for rank in plant.ranks[: len(plant.units)]:
        if room_mw <= 0.0:
            break
        unit, power = plant.units[rank.by_running_cost], state.providers[rank.by_running_cost]
        room = min(room_mw, unit.ramp_down_mw, max(power.top_mw - unit.min_mw, 0.0))
        lift = clip(unit.min_mw + room - power.asked_mw, 0.0, max(needed, 0.0)) * (room > 0.0)
        power.asked_mw += lift
        needed -= lift
        room_mw -= room
    for piece in plant.pieces:
        if needed <= 0.0:
            break
        if piece.provider < count:
            power = providers[piece.provider]
            moved = clip(min(piece.to_mw, power.top_mw) - power.asked_mw, 0.0, needed)
            power.asked_mw += moved
            needed -= moved
    return needed


@kernel
def _cycle_units(plant: Plant, state: State, short: float) -> float:
    """Go beyond URC room with as few units as possible: the one with most reach first."""
    while abs(short) > TOLERANCE_MW:
        best, most = 0, 0.0
        for g in range(len(plant.units)):
            power = state.providers[g]
            reach = (power.high_mw if short > 0.0 else power.low_mw) - power.asked_mw
            if abs(reach) > abs(most):
                best, most = g, reach
        if abs(most) <= TOLERANCE_MW:
            break
        moved = most if abs(most) < abs(short) else short
        state.providers[best].asked_mw += moved
        short -= moved
    return short


@kernel
def _dearer_than_spill(plant: Plant, state: State) -> float:
    """The MW of deployable down requirements that cost more to miss than spilling would."""
    required, price = 0.0, plant.rules[0].spill_price
    for k in range(len(plant.products)):
        product = plant.products[k]
        if not product.up and product.deployable and product.shortfall_price > price:
            required += state.needs[k].required_mw
    return required


@kernel
def ask_balance(
    plant: Plant, world: World, state: State, down_mw: float, room_mw: float, shed_mw: float
) -> None:
    """Meet the forecast with units, batteries, URC, and then planned shedding or spill.

    Wind is spilled, too, where the providers could otherwise not come down by the requirements
    and `down_mw` more. They keep `room_mw` more than the requirements for later steps.
    `shed_mw` is shed from the start.
    """
    system = state.system[0]
    short = system.load_forecast_mw * (1.0 - system.response_share) - system.wind_forecast_mw
    short -= shed_mw
    for power in state.providers[len(plant.units) :]:
        short -= power.asked_mw
    down = _dearer_than_spill(plant, state)
    spill = 0.0
    if down > 0.0:
        reach = short
        for r in range(len(plant.providers) - len(plant.interconnectors)):  # links hold no awards
            reach += (
                state.providers[r].asked_mw * (r >= len(plant.units)) - state.providers[r].low_mw
            )
        spill = clip(down + down_mw - reach, 0.0, system.wind_forecast_mw)
    short = ask_units(plant, state, short + spill, down + room_mw)
    for r in range(len(plant.units), len(plant.providers)):
        power = state.providers[r]
        moved = clip(
            power.asked_mw + short, power.low_mw, most_without_loss(plant, world, state, r)
        )
        short -= moved - power.asked_mw
        power.asked_mw = moved
    if plant.rules[0].urc_price:
        short = _cycle_units(plant, state, short)
    system.asked_shed_share = 0.0
    _ask_spill(state, 0.0)
    protected = 0.0
    for k in range(len(plant.products)):
        protected += plant.products[k].shortfall_price
    if not protected:
        return  # with no requirement to protect, a binding plan could only cost more
    short += shed_mw - spill
    if short > 0.0 and system.load_forecast_mw > 0.0:
        system.asked_shed_share = min(short / system.load_forecast_mw, 1.0)
    elif short < 0.0 and system.wind_forecast_mw > 0.0:
        _ask_spill(state, min(-short / system.wind_forecast_mw, 1.0))


@kernel
def _ask_spill(state: State, share: float) -> None:
    for site in state.sites:
        site.asked_spill_share = share
