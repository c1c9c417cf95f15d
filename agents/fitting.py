"""A policy's arrays, laid out anew for the system that it is to run on.

A slice whose weights are all zero is neither read nor set, so it may have any size or be missing.
"""

from collections.abc import Mapping
from itertools import accumulate
from typing import Any

import numpy as np

from flexenv.arrays import Floats, Table
from flexenv.envs.actions import action_sizes
from flexenv.envs.layers import layers_of
from flexenv.envs.observation import observation_sizes
from flexenv.errors import PolicyMismatchError
from flexenv.plant.tables import Plant

from .switching import Layer, Switching, UnitReader, as_table, lead_hours, unit_facts

Sizes = dict[str, int]
Marks = dict[str, list[list[float]]]  # for each kind, a few figures that tell its members apart

# The slices that have values for each member of a kind.
_SLICES = {
    "forecast leads": ("net_load", "wind", "margin", "trade_prices"),
    "units": ("online", "output", "locked", "urc_room", "starting", "status_age", "available"),
    "reserve products": ("required",),
    "fleets": ("fleets", "fleets_ahead"),
    "stores": ("storage",),
    "lines": ("lines",),
    "interruptible loads": ("calls_left",),
    "hydro plants": ("hydro",),
    "interconnectors": ("trade_prices",),
}


def layout(plant: Plant, action: str = "compact", layer: str | None = None) -> dict[str, Sizes]:
    """The sizes of the slices that a policy for this plant reads and writes."""
    written = layers_of(plant)[layer].sizes(action) if layer else action_sizes(plant, action)
    return {"observation": observation_sizes(plant), "action": written}


def marks(plant: Plant) -> Marks:
    """What shows that a slice of the same size has its values in other places."""
    units, products, limits = plant.units, plant.products, plant.lines["limit_mw"]
    kinds = ("up", "flexible_ramp", "deployable", "load_share")
    max_mw = plant.providers["max_mw"]
    return _unit_marks(unit_facts(plant), lead_hours(plant)) | {
        "reserve products": _rows(*(products[name] for name in kinds)),
        "fleets": _rows(max_mw[plant.fleets["provider"]]),
        "stores": _rows(max_mw[plant.stores["provider"]], plant.stores["max_mwh"]),
        "lines": _rows(limits[np.isfinite(limits)]),
        "interruptible loads": _rows(units["max_mw"][units["is_interruptible"]]),
        "hydro plants": _rows(max_mw[plant.hydro["provider"]]),
        "interconnectors": _rows(max_mw[plant.interconnectors["provider"]]),
    }


def _unit_marks(facts: Table, leads: Floats) -> Marks:
    """Those that any file with a shared network holds, whichever release wrote it."""
    sizes = facts["size"] / facts["size"].max()
    return {"forecast leads": _rows(leads), "units": _rows(sizes, facts["least"])}


def _rows(*columns: Any) -> list[list[float]]:
    return [row.tolist() for row in np.column_stack(columns).astype(float).round(6)]


def _moved(trained: list[list[float]], here: list[list[float]]) -> bool:
    """Whether a member has left its place for another's. One that has only changed has not."""
    changed = [(old, new) for old, new in zip(trained, here, strict=False) if old != new]
    return bool({tuple(old) for old, _ in changed} & {tuple(new) for _, new in changed})


class Fit:
    """From the system that a policy's `about` describes to `plant`. A misfit is refused."""

    def __init__(self, about: Mapping[str, Any], switching: Switching | None, plant: Plant) -> None:
        self._plant, self._layer = plant, about.get("layer")
        self._trained = about["layout"]
        self._here = layout(plant, about.get("action", "compact"), self._layer)
        known, here = about.get("marks", {}), marks(plant)
        if switching:
            known = known | _unit_marks(switching.reader.facts, switching.reader.lead_hours)
        self._moved = {
            name: kind
            for kind, names in _SLICES.items()
            if _moved(known.get(kind, []), here[kind])
            for name in names
        }
        # A shared network sets the last slice of the action, and the perceptron the others.
        self._shared = [*self._trained["action"]][-1] if switching else None

    def perceptron(self, layers: list[Layer]) -> list[Layer]:
        """A knob that it does not set is zero, which leaves it to the rule."""
        *hidden, (weight, bias) = layers
        last = self._laid_out("action", weight.T).T, self._laid_out("action", bias)
        return self._reading([*hidden, last])

    def switching(self, trained: Switching) -> Switching:
        """The network is told of this system's units, in the terms that it was trained with."""
        old, facts = trained.reader, unit_facts(self._plant, self._layer)
        self._require("observation", "net_load")
        for part, name in (
            ("action", str(self._shared)),
            ("observation", old.age),
            ("observation", "starting"),
        ):
            if self._trained[part].get(name) and not self._here[part].get(name):
                self._require(part, name)
        known = as_table({name: facts[name] for name in old.facts.dtype.names or ()})
        reader = UnitReader(known, lead_hours(self._plant), self._here["observation"], old.age)
        if known["demand"][reader.own].any() and not old.facts["demand"][old.own].any():
            raise PolicyMismatchError(
                f"was trained with no interruptible load in the action's {self._shared!r} slice, "
                "but this task and config have one there"
            )
        return Switching(reader, self._reading(trained.summary), trained.layers)

    def _reading(self, layers: list[Layer]) -> list[Layer]:
        (weight, bias), *later = layers
        return [(self._laid_out("observation", weight), bias), *later]

    def _laid_out(self, part: str, rows: Floats) -> Floats:
        """`rows` has one for each value of the observation, or of the perceptron's action."""
        shared = self._shared if part == "action" else None
        old, new = (_spans(sizes[part], shared) for sizes in (self._trained, self._here))
        count = sum(map(len, new.values()))
        # Its order in memory is kept too, so that sums are rounded as on its own system.
        laid = np.zeros_like(rows, shape=(count, *rows.shape[1:]))
        for name, span in old.items():
            if rows[span].any():
                self._require(part, name)
                laid[new[name]] = rows[span]
        return laid

    def _require(self, part: str, name: str) -> None:
        trained, here = (sizes[part].get(name, 0) for sizes in (self._trained, self._here))
        if trained != here:
            raise PolicyMismatchError(
                f"was trained with {trained} values in the {part}'s {name!r} slice, but this task "
                f"and config have {here}"
            )
        if part == "observation" and name in self._moved:
            raise PolicyMismatchError(
                f"reads the observation's {name!r} slice, but this task and config have the "
                f"{self._moved[name]} in other places of it"
            )


def _spans(sizes: Sizes, without: str | None) -> dict[str, range]:
    ends = zip(sizes.items(), accumulate(sizes.values()), strict=True)
    return {name: range(end - size, end) for (name, size), end in ends if size and name != without}
