"""The state of a batch of environments, and of one of them."""

from typing import Any

import numpy as np

from ..arrays import Ints
from ..jit.decorators import kernel
from . import tables
from .tables import LINES, Plant, State


def blank_state(plant: Plant, count: int) -> State:
    units, providers, products = len(plant.units), len(plant.providers), len(plant.products)

    def blank(*shape: int, dtype: Any = float) -> Any:
        return np.zeros((count, *shape), dtype)

    return State(
        system=blank(1, dtype=tables.SYSTEM),
        units=blank(units, dtype=tables.UNIT_STATE),
        fleets=blank(len(plant.fleets), dtype=tables.FLEET_STATE),
        providers=blank(providers, dtype=tables.PROVIDER_STATE),
        awards=blank(providers, products, dtype=tables.AWARD),
        needs=blank(products, dtype=tables.NEED),
        prices=blank(len(plant.responsive_buses), 4, dtype=tables.PRICE),
        lines=blank(len(plant.lines), dtype=tables.BRANCH_STATE),
        sites=blank(plant.site_shifts.shape[1], dtype=tables.SITE_STATE),
        recent_mw=blank(plant.rules["urc_window"][0], units),
        forecast_mw=blank(2, len(plant.forecast_leads)),
        ledger=blank(len(LINES)),
        totals=blank(len(LINES)),
    )


def rows_of(batch: State, rows: Ints) -> State:
    """A copy of these environments."""
    return State(*(array.take(rows, axis=0) for array in batch))


def put_rows(batch: State, rows: Ints, source: State) -> None:
    for array, new in zip(batch, source, strict=True):
        array.view(np.uint8)[rows] = new.view(np.uint8)  # much quicker than field by field


@kernel
def one_of(batch: State, n: int) -> State:
    return State(
        batch.system[n],
        batch.units[n],
        batch.fleets[n],
        batch.providers[n],
        batch.awards[n],
        batch.needs[n],
        batch.prices[n],
        batch.lines[n],
        batch.sites[n],
        batch.recent_mw[n],
        batch.forecast_mw[n],
        batch.ledger[n],
        batch.totals[n],
    )


@kernel
def start_as_given(plant: Plant, state: State) -> None:
    for g in range(len(plant.units)):
        unit, own = plant.units[g], state.units[g]
        own.online, own.status_steps = unit.initial_online, unit.initial_steps
        state.providers[g].actual_mw = unit.initial_mw
