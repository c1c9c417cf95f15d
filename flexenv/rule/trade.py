"""The merit-order rule's imports and exports."""

from ..jit.arithmetic import clip
from ..jit.decorators import kernel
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
    """Each link takes its place in the merit order, as far as the units can keep their reserves."""
    system = state.system[0]
    need = system.load_forecast_mw * (1.0 - system.response_share) - system.wind_forecast_mw
    for power in state.providers[len(plant.units) : plant.interconnectors[0].provider]:
        need -= power.asked_mw
    least = most = 0.0
    for power in state.providers[: len(plant.units)]:
        least, most = least + power.low_mw, most + power.high_mw
    for k, product in enumerate(plant.products):
        most -= state.needs[k].required_mw * product.up
        least += state.needs[k].required_mw * (not product.up)
    now = system.origin + system.step
    for i, link in enumerate(plant.interconnectors):
        own = state.providers[link.provider]
        own.asked_mw = 0.0
        for way in (IMPORT, EXPORT):
            price = world.trade_prices[now, way, i]
            left = need - clip(_units_supply(plant, state, price), least, max(least, most))
            left -= _cheaper_trade(plant, world, now, price, i, exports=True)
            left += system.wind_forecast_mw * (price < -plant.rules[0].spill_price)
            left -= max(system.load_forecast_mw, 0.0) * (price > plant.rules[0].shed_price)
            low, high = (0.0, own.high_mw) if way == IMPORT else (own.low_mw, 0.0)
            own.asked_mw += clip(left, low, high)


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
