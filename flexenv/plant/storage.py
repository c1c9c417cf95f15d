"""Battery storage (Che et al. 2019, Eqs. 11-12 and 26-28). One net power rules out both at once."""

from ..arrays import Row, Table
from ..jit.arithmetic import clip
from ..jit.decorators import kernel
from ..system.config import Config
from .tables import LINE, STORE, Plant, State, table


def store_table(config: Config) -> Table:
    rows = [
        {
            **dict(store),
            "min_mwh": store.min_soc * store.capacity_mwh,
            "max_mwh": store.max_soc * store.capacity_mwh,
            "initial_mwh": store.initial_soc * store.capacity_mwh,
            "kept_per_step": (1 - store.self_discharge_per_hour) ** config.time.step_hours,
            "end_price": store.end_per_mwh,
            "provider": r,
        }
        for r, store in enumerate(config.storage.values(), config.columns("storage").start)
    ]
    return table(STORE, rows)


@kernel
def power_for(battery: Row, change_mwh: float, hours: float) -> float:
    """The injection that changes a store's or a fleet's energy by `change_mwh`."""
    through = 1.0 / battery.charge_efficiency if change_mwh > 0.0 else battery.discharge_efficiency
    power: float = -change_mwh * through / hours
    return power


@kernel
def begin_storage(plant: Plant, state: State) -> None:
    for store in plant.stores:
        state.providers[store.provider].energy_mwh = store.initial_mwh


@kernel
def find_storage_reach(plant: Plant, state: State) -> None:
    """A store at its minimum must charge what it leaks."""
    hours = plant.rules[0].step_hours
    for store in plant.stores:
        provider, own = plant.providers[store.provider], state.providers[store.provider]
        kept, least, most = store.kept_per_step * own.energy_mwh, provider.min_mw, provider.max_mw
        own.low_mw = clip(power_for(store, store.max_mwh - kept, hours), least, most)
        own.high_mw = clip(power_for(store, store.min_mwh - kept, hours), least, most)


@kernel
def settle_storage(plant: Plant, state: State) -> None:
    ledger, rules, hours = state.ledger, plant.rules[0], plant.rules[0].step_hours
    for store in plant.stores:
        provider, own = plant.providers[store.provider], state.providers[store.provider]
        given, taken = max(own.actual_mw, 0.0) * hours, max(-own.actual_mw, 0.0) * hours
        own.energy_mwh *= store.kept_per_step
        own.energy_mwh += taken * store.charge_efficiency - given / store.discharge_efficiency
        ledger[LINE.storage_cost] += provider.offer * given
        if state.system[0].step == rules.steps - 1:
            ledger[LINE.storage_cost] += store.end_price * abs(own.energy_mwh - store.initial_mwh)
        stock, room = own.energy_mwh - store.min_mwh, store.max_mwh - own.energy_mwh
        ledger[LINE.flex_up_storage_mw] += clip(stock / hours, 0.0, provider.max_mw)
        ledger[LINE.flex_down_storage_mw] += clip(room / hours, 0.0, -provider.min_mw)
