"""The merit-order rule's awards, around set points that are already asked."""

from ..arrays import Row
from ..jit.arithmetic import clip
from ..jit.decorators import kernel
from ..plant.fleets import most_without_loss
from ..plant.network import find_planned_flows
from ..plant.repair import award_range
from ..plant.tables import Plant, State, World
from .network import deliverable_mw


@kernel
def ask_awards(plant: Plant, world: World, state: State, up: bool, extra_mw: float) -> None:
    """Fill each zone's requirements, then the system's, from the cheapest that could deliver.

    `extra_mw` is added to the product that bears the schedule's gap, or taken off it.
    """
    find_planned_flows(plant, state, asked=True)
    for zone in range(plant.zone_shares.shape[1] - 1, -2, -1):  # -1 is the whole system
        left = 0.0
        for k in range(len(plant.products)):
            product, need = plant.products[k], state.needs[k]
            wanted = need.required_mw + extra_mw * product.covers_schedule_gap
            if zone >= 0:
                wanted = need.required_mw * plant.zone_shares[k, zone]
            elif plant.zone_shares.shape[1]:
                wanted -= _asked_mw(state, k)
            need.unfilled_mw = max(wanted, 0.0) if product.up == up else 0.0
            left += need.unfilled_mw
        for rank in plant.ranks:
            r = rank.by_offer
            if left <= 0.0:
                break
            offline = r < len(plant.units) and not state.units[r].online
            if not offline and (zone < 0 or zone == plant.providers[r].zone):
                left -= _ask_provider(plant, world, state, up, r)


@kernel
def dearer_than_shedding(plant: Plant, state: State) -> float:
    """The MW of up requirements that no award covers, and that cost more than shedding would."""
    missing = 0.0
    for k in range(len(plant.products)):
        if plant.products[k].up and plant.products[k].shortfall_price > plant.rules[0].shed_price:
            missing += max(state.needs[k].required_mw - _asked_mw(state, k), 0.0)
    return missing


@kernel
def _asked_mw(state: State, k: int) -> float:
    total = 0.0
    for r in range(len(state.providers)):
        total += state.awards[r, k].asked_mw
    return total


@kernel
def is_due_in_a_step(product: Row, step_hours: float) -> bool:
    """Whether balancing counts on all of an award at once. A slower reserve has more time."""
    slower = product.response_minutes > round(60 * step_hours) and not product.flexible_ramp
    due: bool = product.deployable and not slower
    return due


@kernel
def _ask_provider(plant: Plant, world: World, state: State, up: bool, r: int) -> float:
    power, provider = state.providers[r], plant.providers[r]
    bottom, top = award_range(plant, state, r)
    room = top - power.asked_mw if up else power.asked_mw - bottom
    if room <= 0.0:
        return 0.0
    high = most_without_loss(plant, world, state, r)
    reach = high - power.asked_mw if up else power.asked_mw - power.low_mw
    rate = provider.up_mw_per_min if up else provider.down_mw_per_min
    earlier = added = 0.0
    for k in range(len(plant.products) if power.has_awards else 0):
        earlier += state.awards[r, k].asked_mw * (plant.products[k].up == up)
    for k in range(len(plant.products)):
        product, need = plant.products[k], state.needs[k]
        if need.unfilled_mw > 0.0:
            at_once = product.shares_ramp or is_due_in_a_step(product, plant.rules[0].step_hours)
            limit = reach if at_once or (product.deployable and r >= len(plant.units)) else room
            limit = min(limit, rate * product.response_minutes) - earlier - added
            more = clip(limit, 0.0, need.unfilled_mw)
            if product.deployable:
                more = deliverable_mw(plant, state, r, up, more)
            state.awards[r, k].asked_mw += more
            need.unfilled_mw -= more
            added += more
    power.has_awards |= added > 0.0
    return added
