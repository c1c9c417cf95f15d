"""The merit-order rule's set points, for a commitment that is already applied."""

from ..plant.cycling import urc_band
from ..plant.jit import kernel
from ..plant.outlook import clip
from ..plant.storage import power_for
from ..plant.tables import TOLERANCE_MW, Plant, State, World

_CATCH_UP_HOURS = 1.0  # a fleet that is off its even pace returns to it over this time


@kernel
def most_without_loss(plant: Plant, world: World, state: State, r: int) -> float:
    """A provider's highest injection that leaves no vehicle short of charge in this step."""
    rules, system, flow, f = plant.rules[0], state.system[0], state.flows[r], r - len(plant.units)
    if not 0 <= f < len(plant.fleets):
        highest: float = flow.high_mw
        return highest
    limits = world.envelopes[system.draw, system.step, f]
    least = limits.even_mwh if system.step == rules.steps - 1 else limits.lower_mwh
    power = power_for(plant.fleets[f], least - state.fleets[f].energy_mwh, rules.step_hours)
    return clip(power, flow.low_mw, flow.high_mw)


@kernel
def ask_fleets(plant: Plant, world: World, state: State, knob: float) -> None:
    """0 charges at an even pace, -1 as fast as possible, and 1 gives all that can be spared."""
    rules, system = plant.rules[0], state.system[0]
    for f in range(len(plant.fleets)):
        flow, limits = state.flows[len(plant.units) + f], world.envelopes[system.draw]
        before = limits[system.step - 1, f].even_mwh if system.step else 0.0
        behind = before - state.fleets[f].energy_mwh
        steps = clip(_CATCH_UP_HOURS / rules.step_hours, 1.0, rules.steps - system.step)
        change = limits[system.step, f].even_mwh - before + behind / steps
        most = most_without_loss(plant, world, state, len(plant.units) + f)
        even = clip(power_for(plant.fleets[f], change, rules.step_hours), flow.low_mw, most)
        flow.asked_mw = even + abs(knob) * ((most if knob > 0.0 else flow.low_mw) - even)


@kernel
def ask_storage(plant: Plant, state: State, knob: float) -> None:
    """0 returns to the initial energy by the end, -1 charges at full power, and 1 discharges."""
    rules = plant.rules[0]
    for s in range(len(plant.stores)):
        store, flow = plant.stores[s], state.flows[len(plant.units) + len(plant.fleets) + s]
        away = store.initial_mwh - store.kept_per_step * state.stored_mwh[s]
        back = power_for(store, away / (rules.steps - state.system[0].step), rules.step_hours)
        back = clip(back, flow.low_mw, flow.high_mw)
        flow.asked_mw = back + abs(knob) * ((flow.high_mw if knob > 0.0 else flow.low_mw) - back)


@kernel
def ask_units(plant: Plant, state: State, needed: float, room_mw: float) -> float:
    """Load the units in price order; return what is still short, or negative if over.

    First the cheapest are each lifted a step's ramp off their minimum, until that makes `room_mw`.
    Where URC has a price, each stays within its room. Balancing's range is free to hold that.
    """
    for g in range(len(plant.units)):
        flow = state.flows[g]
        flow.bottom_mw, flow.top_mw = flow.low_mw, flow.high_mw
        if plant.rules[0].urc_price:
            low, high = urc_band(plant, state, g)
            flow.bottom_mw = clip(low, flow.low_mw, flow.high_mw)
            flow.top_mw = clip(high, flow.low_mw, flow.high_mw)
        flow.asked_mw = flow.bottom_mw
        needed -= flow.asked_mw
    for rank in plant.ranks[: len(plant.units)]:
        if room_mw <= 0.0:
            break
        unit, flow = plant.units[rank.by_running_cost], state.flows[rank.by_running_cost]
        room = min(room_mw, unit.ramp_down_mw, max(flow.top_mw - unit.min_mw, 0.0))
        lift = clip(unit.min_mw + room - flow.asked_mw, 0.0, max(needed, 0.0)) * (room > 0.0)
        flow.asked_mw += lift
        needed -= lift
        room_mw -= room
    for piece in plant.pieces:
        if needed <= 0.0:
            break
        if piece.provider < len(plant.units):
            flow = state.flows[piece.provider]
            moved = clip(min(piece.to_mw, flow.top_mw) - flow.asked_mw, 0.0, needed)
            flow.asked_mw += moved
            needed -= moved
    return needed


@kernel
def _cycle_units(plant: Plant, state: State, short: float) -> float:
    """Go beyond URC room with as few units as possible: the one with most reach first."""
    while abs(short) > TOLERANCE_MW:
        best, most = 0, 0.0
        for g in range(len(plant.units)):
            flow = state.flows[g]
            reach = (flow.high_mw if short > 0.0 else flow.low_mw) - flow.asked_mw
            if abs(reach) > abs(most):
                best, most = g, reach
        if abs(most) <= TOLERANCE_MW:
            break
        moved = most if abs(most) < abs(short) else short
        state.flows[best].asked_mw += moved
        short -= moved
    return short


@kernel
def _worth_more_than(plant: Plant, state: State, up: bool, price: float) -> float:
    """The deployable requirements in one direction whose shortfall is dearer than `price`."""
    required = 0.0
    for k in range(len(plant.products)):
        product = plant.products[k]
        if product.up == up and product.deployable and product.shortfall_price > price:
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
    for flow in state.flows[len(plant.units) :]:
        short -= flow.asked_mw
    down = _worth_more_than(plant, state, False, plant.rules[0].spill_price)
    spill = 0.0
    if down > 0.0:
        reach = short
        for r in range(len(plant.providers)):
            reach += state.flows[r].asked_mw * (r >= len(plant.units)) - state.flows[r].low_mw
        spill = clip(down + down_mw - reach, 0.0, system.wind_forecast_mw)
    short = ask_units(plant, state, short + spill, down + room_mw)
    for r in range(len(plant.units), len(plant.providers)):
        flow = state.flows[r]
        moved = clip(flow.asked_mw + short, flow.low_mw, most_without_loss(plant, world, state, r))
        short -= moved - flow.asked_mw
        flow.asked_mw = moved
    if plant.rules[0].urc_price:
        short = _cycle_units(plant, state, short)
    system.asked_shed_share = system.asked_spill_share = 0.0
    protected = 0.0
    for k in range(len(plant.products)):
        protected += plant.products[k].shortfall_price
    if not protected:
        return  # with no requirement to protect, a binding plan could only cost more
    short += shed_mw - spill
    if short > 0.0 and system.load_forecast_mw > 0.0:
        system.asked_shed_share = min(short / system.load_forecast_mw, 1.0)
    elif short < 0.0 and system.wind_forecast_mw > 0.0:
        system.asked_spill_share = min(-short / system.wind_forecast_mw, 1.0)
