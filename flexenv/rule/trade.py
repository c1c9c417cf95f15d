"""The merit-order rule's imports and exports."""

from ..arrays import Row
from ..jit.arithmetic import clip
from ..jit.decorators import kernel
from ..plant.fleets import most_without_loss
from ..plant.repair import award_range
from ..plant.tables import EXPORT, IMPORT, Plant, State, World


@kernel
def imports_before_units(plant: Plant, world: World, time: int, need_mw: float) -> float:
    """How much of a need is imported, if units count at their full-load price."""
    prices, imported = world.trade_prices[time], 0.0
    for i, link in enumerate(plant.interconnectors):
        left = need_mw - _cheaper_trade(plant, world, time, prices[IMPORT, i], i, exports=False)
        for unit in plant.units:
            left -= unit.max_mw * (unit.full_load_price <= prices[IMPORT, i])
        if prices[IMPORT, i] < plant.rules[0].shed_price:
            imported += clip(left, 0.0, plant.providers[link.provider].max_mw)
    return imported


@kernel
def ask_trade(plant: Plant, world: World, state: State) -> None:
    """Each link takes its place in the merit order, once the other resources have been asked."""
    system = state.system[0]
    need = system.load_forecast_mw * (1.0 - system.response_share) - system.wind_forecast_mw
    for power in state.providers[len(plant.units) : plant.interconnectors[0].provider]:
        need -= power.asked_mw
    now = system.origin + system.step
    for i, link in enumerate(plant.interconnectors):
        own = state.providers[link.provider]
        own.asked_mw = 0.0
        for way in (IMPORT, EXPORT):
            price = world.trade_prices[now, way, i]
            left = need - _supply_beside_reserves(plant, world, state, price, way == EXPORT)
            left -= _cheaper_trade(plant, world, now, price, i, exports=True)
            left += system.wind_forecast_mw * (price < -plant.rules[0].spill_price)
            left -= max(system.load_forecast_mw, 0.0) * (price > plant.rules[0].shed_price)
            low, high = (0.0, own.high_mw) if way == IMPORT else (own.low_mw, 0.0)
            own.asked_mw += clip(left, low, high)


@kernel
def _supply_beside_reserves(
    plant: Plant, world: World, state: State, price: float, for_export: bool
) -> float:
    """What the units give at a price, if they leave room for reserves where that pays.

    A MW of room is worth its product's shortfall price, so trade may lose up to that much on it.
    """
    supply = _units_supply(plant, state, price)
    if for_export:
        supply = min(supply, _most_for_export(plant, state))
    for product in plant.products:
        if product.up:
            regardless = _units_supply(plant, state, price - product.shortfall_price)
            supply = min(supply, max(_output_with_room(plant, world, state, product), regardless))
    for product in plant.products:
        if not product.up:
            regardless = _units_supply(plant, state, price + product.shortfall_price)
            supply = max(supply, min(_output_with_room(plant, world, state, product), regardless))
    return supply


@kernel
def _most_for_export(plant: Plant, state: State) -> float:
    """The units' reach, less all up requirements, even those that other resources could hold.

    On rts-gmlc, exporting that margin too earns far less than the shedding and overload it brings.
    """
    least = most = 0.0
    for power in state.providers[: len(plant.units)]:
        least, most = least + power.low_mw, most + power.high_mw
    for k, product in enumerate(plant.products):
        most -= state.needs[k].required_mw * product.up
    return max(least, most)


@kernel
def _output_with_room(plant: Plant, world: World, state: State, product: Row) -> float:
    """The units' most output that leaves room for an up product and dearer ones; or their least.

    Room is measured from their limits, not from this step's reach. What they gain by backing away
    from their reach is gone a step later, so they would never stop.
    """
    required = minutes = 0.0
    for k, other in enumerate(plant.products):
        if other.up == product.up and other.shortfall_price >= product.shortfall_price:
            required += state.needs[k].required_mw
            minutes = max(minutes, other.response_minutes)
    for r in range(len(plant.units), plant.interconnectors[0].provider):
        power = state.providers[r]
        if product.up:
            required -= most_without_loss(plant, world, state, r) - power.asked_mw
        else:
            required -= power.asked_mw - power.low_mw
    limit = can_hold = 0.0
    for g in range(len(plant.units)):
        bottom, top = award_range(plant, state, g)
        provider = plant.providers[g]
        rate = provider.up_mw_per_min if product.up else provider.down_mw_per_min
        limit += top if product.up else bottom
        can_hold += min(top - bottom, rate * minutes)
    room = clip(required, 0.0, can_hold)
    return limit - room if product.up else limit + room


@kernel
def _units_supply(plant: Plant, state: State, price: float) -> float:
    supply = 0.0
    for g in range(len(plant.units)):
        output = 0.0
        for piece in plant.unit_pieces[g]:
            output = max(output, piece.to_mw * (piece.price <= price))
        supply += clip(output, state.providers[g].low_mw, state.providers[g].high_mw)
    return supply


@kernel
def _cheaper_trade(
    plant: Plant, world: World, time: int, price: float, own: int, exports: bool
) -> float:
    """What the other links give at a price. Of two alike, the earlier counts as cheaper."""
    given = 0.0
    for i, link in enumerate(plant.interconnectors):
        limits, prices = plant.providers[link.provider], world.trade_prices[time]
        if i != own:
            given += limits.max_mw * ((prices[IMPORT, i], i) < (price, own))
            given += limits.min_mw * (exports and (prices[EXPORT, i], i) > (price, own))
    return given
