"""Battery storage (Che et al. 2019, Eqs. 11-12 and 26-28). One net power rules out both at once."""

from ..arrays import Row
from .jit import kernel
from .outlook import clip
from .tables import LINE, Plant, State


@kernel
def power_for(battery: Row, change_mwh: float, hours: float) -> float:
    """The injection that changes a store's or a fleet's energy by `change_mwh`."""
    through = 1.0 / battery.charge_efficiency if change_mwh > 0.0 else battery.discharge_efficiency
    power: float = -change_mwh * through / hours
    return power


@kernel
def find_storage_reach(plant: Plant, state: State) -> None:
    """A store at its minimum must charge what it leaks."""
    first, hours = len(plant.units) + len(plant.fleets), plant.rules[0].step_hours
    for s in range(len(plant.stores)):
        store, provider, flow = plant.stores[s], plant.providers[first + s], state.flows[first + s]
        kept = store.kept_per_step * state.stored_mwh[s]
        least, most = provider.min_mw, provider.max_mw
        flow.low_mw = clip(power_for(store, store.max_mwh - kept, hours), least, most)
        flow.high_mw = clip(power_for(store, store.min_mwh - kept, hours), least, most)


@kernel
def settle_storage(plant: Plant, state: State) -> None:
    first, rules = len(plant.units) + len(plant.fleets), plant.rules[0]
    for s in range(len(plant.stores)):
        store, energy = plant.stores[s], state.flows[first + s].actual_mw * rules.step_hours
        given, taken = max(energy, 0.0), max(-energy, 0.0)
        state.stored_mwh[s] *= store.kept_per_step
        state.stored_mwh[s] += taken * store.charge_efficiency - given / store.discharge_efficiency
        state.ledger[LINE.storage_cost] += plant.providers[first + s].offer * given
        if state.system[0].step == rules.steps - 1:
            distance = abs(state.stored_mwh[s] - store.initial_mwh)
            state.ledger[LINE.storage_cost] += store.end_price * distance
