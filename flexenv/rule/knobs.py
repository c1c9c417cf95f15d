"""The `compact` action: a few knobs in [-1, 1], of which a system has those for what it holds."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Table
from ..jit.arithmetic import clip
from ..jit.decorators import kernel
from ..plant.tables import Plant

# Each knob in the action's order, and whether a plant has it.
_KNOBS: dict[str, Callable[[Plant], object]] = {
    "slow_margin": lambda plant: plant.rules["committable"][0],
    "quick_margin": lambda plant: plant.rules["committable"][0],
    "up_holding": lambda plant: len(plant.products),
    "down_holding": lambda plant: len(plant.products),
    "fleet_power": lambda plant: len(plant.fleets),
    "storage_power": lambda plant: len(plant.stores),
    "interruption": lambda plant: plant.rules["interruptible"][0],
    "tariff": lambda plant: plant.rules["tariffs"][0],
    "incentive": lambda plant: plant.incentive_payments[0, -1] > 0,
    "line_margin": lambda plant: plant.rules["limited_lines"][0],
    "down_room": lambda plant: plant.zone_shares.size,
    "hydro_power": lambda plant: len(plant.hydro),
}
_COLUMNS = np.dtype([(name, np.int64) for name in _KNOBS])
_ABSENT = -1

# What a knob at 1 adds, as a share of the units' capacity.
SLOW_MARGIN, QUICK_MARGIN, HOLDING, DOWN_ROOM = 0.3, 0.15, 0.04, 0.1


def compact_sizes(plant: Plant) -> dict[str, int]:
    sizes = {name: 1 if has(plant) else 0 for name, has in _KNOBS.items()}
    if plant.rules["separate_knobs"][0]:
        sizes |= {"fleet_power": len(plant.fleets), "storage_power": len(plant.stores)}
    return sizes


def knob_columns(action_sizes: dict[str, int]) -> Table:
    """One row with each knob's first column in the action, for `knob(action, columns.tariff)`."""
    sizes = np.array([action_sizes.get(name, 0) for name in _KNOBS])
    return np.array([tuple(np.where(sizes, sizes.cumsum() - sizes, _ABSENT))], _COLUMNS)


@kernel
def knob(action: Floats, column: int) -> float:
    """A knob that the action lacks is at zero."""
    return 0.0 if column == _ABSENT else clip(action[column], -1.0, 1.0)


@kernel
def own_knob(plant: Plant, action: Floats, first: int, index: int) -> float:
    """That of one fleet or store. Without `separate_knobs`, all of a kind share the first."""
    return knob(action, first + index * (plant.rules[0].separate_knobs and first != _ABSENT))
