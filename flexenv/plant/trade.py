"""Imports and exports, at each interconnector's price of the moment."""

import numpy as np

from ..arrays import Floats, Table
from ..jit.decorators import kernel
from ..loading.schedules import trade_prices
from ..system.config import Config
from .tables import EXPORT, IMPORT, INTERCONNECTOR, LINE, Plant, State, World, table


def interconnector_table(config: Config) -> Table:
    columns = config.columns("interconnectors")
    return table(INTERCONNECTOR, [{"provider": r} for r in range(columns.start, columns.stop)])


def prices_with_fees(config: Config) -> Floats:
    """[time, IMPORT or EXPORT, interconnector]."""
    fees = [link.fee_per_mwh for link in config.interconnectors.values()]
    return np.ascontiguousarray(trade_prices(config)[:, None] + np.outer([1, -1], fees))


@kernel
def find_trade_reach(plant: Plant, state: State) -> None:
    for link in plant.interconnectors:
        limits, own = plant.providers[link.provider], state.providers[link.provider]
        own.low_mw, own.high_mw = limits.min_mw, limits.max_mw


@kernel
def settle_trade(plant: Plant, world: World, state: State) -> None:
    ledger, system = state.ledger, state.system[0]
    for i, link in enumerate(plant.interconnectors):
        energy = state.providers[link.provider].actual_mw * plant.rules[0].step_hours
        way = IMPORT if energy > 0.0 else EXPORT
        ledger[LINE.trade_cost] += world.trade_prices[system.origin + system.step, way, i] * energy
        ledger[LINE.import_mwh] += max(energy, 0.0)
        ledger[LINE.export_mwh] += max(-energy, 0.0)
