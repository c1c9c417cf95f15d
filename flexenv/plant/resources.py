"""The plant's one list of resources: the providers that have no status.

Each kind has a module of its own, and a line in each function here.
"""

from typing import Any

from ..arrays import Floats, Table
from ..jit.decorators import kernel
from ..system.config import Config
from .fleets import find_fleet_reach, fleet_table, settle_fleets
from .hydro import begin_hydro, find_hydro_reach, hydro_table, settle_hydro
from .storage import begin_storage, find_storage_reach, settle_storage, store_table
from .tables import Plant, State, World
from .trade import find_trade_reach, interconnector_table, settle_trade


def resource_tables(config: Config) -> dict[str, Table]:
    """Fields of the Plant."""
    return {
        "fleets": fleet_table(config),
        "stores": store_table(config),
        "hydro": hydro_table(config),
        "interconnectors": interconnector_table(config),
    }


def resource_energies(plant: Plant, energy_mwh: Floats) -> dict[str, Any]:
    """Fields of a View and of a StepReport, copied from each provider's energy."""
    return {
        "fleet_mwh": energy_mwh[plant.fleets["provider"]],
        "storage_mwh": energy_mwh[plant.stores["provider"]],
        "hydro_mwh": energy_mwh[plant.hydro["provider"]].clip(0),
    }


@kernel
def begin_resources(plant: Plant, world: World, state: State) -> None:
    """Set whatever is not zero before the first step."""
    begin_storage(plant, state)
    begin_hydro(plant, world, state)


@kernel
def find_resource_reach(plant: Plant, world: World, state: State) -> None:
    """Set `low_mw` and `high_mw`. Repair, awards and balancing need no more than these."""
    find_fleet_reach(plant, world, state)
    find_storage_reach(plant, state)
    find_hydro_reach(plant, state)
    find_trade_reach(plant, state)


@kernel
def settle_resources(plant: Plant, world: World, state: State) -> None:
    """Move the energies by `actual_mw`, and write each kind's costs and flexibility."""
    settle_fleets(plant, world, state)
    settle_storage(plant, state)
    settle_hydro(plant, state)
    settle_trade(plant, world, state)
