"""Hydro plants, each with an energy budget for the episode."""

import numpy as np

from ..arrays import Floats, Table
from ..jit.arithmetic import clip
from ..jit.decorators import kernel
from ..loading.schedules import inflows
from ..system.config import Config
from .tables import HYDRO, LINE, Plant, State, World, table


def hydro_table(config: Config) -> Table:
    columns, ones = config.columns("hydro"), {"charge_efficiency": 1, "discharge_efficiency": 1}
    return table(HYDRO, [{"provider": r, **ones} for r in range(columns.start, columns.stop)])


def budgets(config: Config) -> Floats:
    """[time, hydro plant]: the inflow of an episode that begins then, in MWh."""
    energy = np.nan_to_num(inflows(config)) * config.time.step_hours
    later = np.cumsum(np.pad(energy, ((0, config.time.steps), (0, 0)))[::-1], axis=0)[::-1]
    return np.ascontiguousarray((later[: len(energy)] - later[config.time.steps :]).clip(0))


@kernel
def begin_hydro(plant: Plant, world: World, state: State) -> None:
    for h, hydro in enumerate(plant.hydro):
        state.providers[hydro.provider].energy_mwh = world.budget_mwh[state.system[0].origin, h]


@kernel
def even_mw(plant: Plant, state: State, provider: int) -> float:
    """The steady output that uses up the budget by the episode's end."""
    rules = plant.rules[0]
    hours = max(rules.steps - state.system[0].step, 1) * rules.step_hours
    output: float = max(state.providers[provider].energy_mwh, 0.0) / hours
    return output


@kernel
def find_hydro_reach(plant: Plant, state: State) -> None:
    """Water for the minimum output of all later steps is kept back."""
    left = plant.rules[0].steps - state.system[0].step
    for hydro in plant.hydro:
        limits, own = plant.providers[hydro.provider], state.providers[hydro.provider]
        even = even_mw(plant, state, hydro.provider)
        own.low_mw = min(limits.min_mw, even)
        own.high_mw = clip(even * left - own.low_mw * (left - 1), own.low_mw, limits.max_mw)


@kernel
def settle_hydro(plant: Plant, state: State) -> None:
    ledger, hours = state.ledger, plant.rules[0].step_hours
    for hydro in plant.hydro:
        own = state.providers[hydro.provider]
        own.energy_mwh -= own.actual_mw * hours
        ledger[LINE.hydro_mwh] += own.actual_mw * hours
        ledger[LINE.hydro_cost] += plant.providers[hydro.provider].offer * own.actual_mw * hours
        ledger[LINE.flex_up_storage_mw] += own.high_mw - own.actual_mw
        ledger[LINE.flex_down_storage_mw] += own.actual_mw - own.low_mw
