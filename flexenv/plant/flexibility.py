"""The flexibility margin after a step (Che et al. 2019, Eqs. 6-8, 10 and 13-16)."""

from .jit import kernel
from .outlook import clip
from .tables import LINE, LOAD, WIND, Plant, State, World


@kernel
def measure_flexibility(plant: Plant, world: World, state: State) -> None:
    ledger, rules, system = state.ledger, plant.rules[0], state.system[0]
    up = down = 0.0
    for g in range(len(plant.units)):
        unit, output = plant.units[g], state.flows[g].actual_mw
        if unit.demand:
            ledger[LINE.flex_up_loads_mw] += output
        elif state.units[g].online:
            up += min(unit.max_mw - output, unit.ramp_up_mw)
            down += min(output - unit.min_mw, unit.ramp_down_mw)
    ledger[LINE.flex_up_units_mw], ledger[LINE.flex_down_units_mw] = up, down
    for f in range(len(plant.fleets)):
        limits, energy = world.envelopes[system.draw, system.step, f], state.fleets[f].energy_mwh
        stock, room = energy - limits.lower_mwh, limits.upper_mwh - energy
        ledger[LINE.flex_up_fleets_mw] += clip(stock / rules.step_hours, 0.0, limits.discharge_mw)
        ledger[LINE.flex_down_fleets_mw] += clip(room / rules.step_hours, 0.0, limits.charge_mw)
    for s in range(len(plant.stores)):
        provider = plant.providers[len(plant.units) + len(plant.fleets) + s]
        stock = state.stored_mwh[s] - plant.stores[s].min_mwh
        room = plant.stores[s].max_mwh - state.stored_mwh[s]
        ledger[LINE.flex_up_storage_mw] += clip(stock / rules.step_hours, 0.0, provider.max_mw)
        ledger[LINE.flex_down_storage_mw] += clip(room / rules.step_hours, 0.0, -provider.min_mw)
    up += ledger[LINE.flex_up_loads_mw] + ledger[LINE.flex_up_fleets_mw]
    up += ledger[LINE.flex_up_storage_mw]
    down += ledger[LINE.flex_down_fleets_mw] + ledger[LINE.flex_down_storage_mw]

    following = min(1, state.ahead_mw.shape[1] - 1)
    load, wind = state.ahead_mw[LOAD, following], state.ahead_mw[WIND, following]
    change = load - state.ahead_mw[LOAD, 0]
    demand = abs(change) + rules.flex_load_share * load + rules.flex_wind_share * wind
    ledger[LINE.flex_margin_up_mw] = up - demand * (change >= 0.0)
    ledger[LINE.flex_margin_down_mw] = down - demand * (change < 0.0)
