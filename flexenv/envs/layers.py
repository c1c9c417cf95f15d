"""The layers: who decides what, and how often.

Each layer owns some columns of the `units` action, which is the knobs and then an order for each
unit. Together the layers make that whole action.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from gymnasium.spaces import Box, MultiBinary, Space

from ..arrays import Flags, Floats, Ints
from ..control.view import View
from ..errors import InputError, unknown
from ..plant.tables import Plant, State
from ..rule.knobs import compact_sizes, knob_columns
from ..rule.orders import ORDER_BEYOND
from . import kernels
from .batch import action_masks

LAYERS = SLOW_UNITS, QUICK_UNITS, DISPATCH = "slow_units", "quick_units", "dispatch"
LAYER_ACTIONS = ("compact", "units", "commit")
_OWNERS = {"slow_margin": SLOW_UNITS, "quick_margin": QUICK_UNITS, "interruption": QUICK_UNITS}


def check_layer(name: object) -> str:
    if not isinstance(name, str) or name not in LAYERS:
        raise unknown("layer", name, LAYERS)
    return name


@dataclass(frozen=True)
class Layer:
    name: str
    every: int  # steps from one decision to the next
    knobs: dict[str, int]  # with their sizes
    knob_columns: Ints  # in the whole action
    units: Ints  # those that it starts and stops
    first_order: int  # the column of the first unit's order in the whole action
    whole_size: int

    def form(self, action: str) -> str:
        """Dispatch has no units, so it has its knobs in any form."""
        if action not in LAYER_ACTIONS:
            raise unknown("action for a layer", action, LAYER_ACTIONS)
        return "compact" if self.name == DISPATCH else action

    def sizes(self, action: str) -> dict[str, int]:
        """Its action's slices in order."""
        count = len(self.units)
        forms = {"units": self.knobs | {"units": count}, "commit": {"online": count}}
        return forms.get(self.form(action), self.knobs)

    def size(self, action: str) -> int:
        return sum(self.sizes(action).values())

    def space(self, action: str) -> Space[Any]:
        """It notes its layer, since a saved model keeps no more of its task."""
        if not (size := self.size(action)):
            raise InputError(f"the {self.name} layer has nothing to decide in this system")
        binary = self.form(action) == "commit"
        space: Space[Any] = MultiBinary(size) if binary else Box(-1.0, 1.0, (size,), np.float32)
        vars(space)["layer"] = self.name
        return space

    def masks(self, whole: Flags) -> Flags:
        """Its own units' part of the masks."""
        by_unit = whole.reshape(*whole.shape[:-1], -1, 2)
        return by_unit[..., self.units, :].reshape(*whole.shape[:-1], 2 * len(self.units))

    def own_part(self, values: Floats, action: str, alone: bool) -> Floats | None:
        """Of whole actions [environment, value]. Who plays it `alone` may give only that."""
        if alone and values.shape[1] == self.size(action):
            return values
        orders = self.first_order + self.units
        whole, columns = {
            "compact": (self.first_order, self.knob_columns),
            "units": (self.whole_size, np.append(self.knob_columns, orders)),
            "commit": (self.whole_size - self.first_order, self.units),
        }[action]
        if values.shape[1] != whole:
            return None
        return values[:, columns] if len(columns) else np.zeros((len(values), self.size(action)))

    def write(self, whole: Floats, rows: Ints, values: Floats, action: str) -> None:
        """Put its actions [environment, value] into those rows of the whole ones."""
        orders, form = self.first_order + self.units, self.form(action)
        if form == "commit":
            whole[np.ix_(rows, orders)] = np.where(values > ORDER_BEYOND, 1.0, -1.0)
        else:
            columns = np.append(self.knob_columns, orders if form == "units" else orders[:0])
            whole[np.ix_(rows, columns)] = values


def layers_of(plant: Plant) -> dict[str, Layer]:
    """In the order in which they decide. A unit that must run is in none."""
    sizes = {name: size for name, size in compact_sizes(plant).items() if size}
    owners = np.repeat([_OWNERS.get(name, DISPATCH) for name in sizes], [*sizes.values()])
    slow, free = plant.units["slow"], ~plant.units["must_run"]
    members = {SLOW_UNITS: free & slow, QUICK_UNITS: free & ~slow, DISPATCH: free & False}
    layers = {}
    for name, units in members.items():
        decides = name == DISPATCH or units.any()
        layers[name] = Layer(
            name=name,
            every=int(plant.rules[f"{name}_every"][0]),
            knobs={k: n for k, n in sizes.items() if decides and _OWNERS.get(k, DISPATCH) == name},
            knob_columns=np.array(
                [i for i, own in enumerate(owners) if decides and own == name], int
            ),
            units=np.flatnonzero(units),
            first_order=len(owners),
            whole_size=len(owners) + len(units),
        )
    return layers


def playable_layers(plant: Plant) -> list[str]:
    """Those that have something to decide."""
    return [name for name, layer in layers_of(plant).items() if layer.size("units")]


def layered_masks(view: View) -> Flags:
    """[1, 2 x unit]: the masks of all layers' units, for decisions that hold for their periods."""
    plant, _, state = view.for_the_rule
    return action_masks(plant, state, layered=True)


def rule_commitment(view: View, action: Floats) -> tuple[Flags, Flags]:
    """The units that the rule would want, given a `units` action, and those it would steer down."""
    plant, world, state = view.for_the_rule
    scratch = State(*(array.copy() for array in state))
    kernels.ask_units_only(plant, world, scratch, knob_columns(compact_sizes(plant)), action)
    return scratch.units["asked_online"][0], scratch.units["stopping"][0]
