"""A network that decides which units run, with one set of weights for all of them.

Each unit that may switch gets a score from what describes it, its place in the merit order, and a
summary of the whole observation. It runs if that is above zero. The others keep their status.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from flexenv.arrays import Flags, Floats, Ints, Observation, Table
from flexenv.envs.layers import layers_of
from flexenv.plant.tables import TOLERANCE_MW, Plant

Layer = tuple[Floats, Floats]  # weight [inputs, outputs] and bias
_DESCRIBING = ("size", "least", "price", "start_price", "min_up", "min_down", "demand")
_WINDOW_HOURS = np.array([0.0, 1.0, 4.0, 8.0, 24.0])
_FINE = 10.0  # a unit is about a tenth of the system
_AFTER_NOTICE_HOURS = np.array([2.0, 8.0, 24.0])


def unit_facts(plant: Plant, layer: str | None = None) -> Table:
    """What the network knows of each unit beforehand, in the observation's scales."""
    units, rules = plant.units, plant.rules[0]
    size = np.maximum(units["max_mw"], TOLERANCE_MW)
    usual = max(np.abs(units["full_load_price"]) @ size / size.sum(), 1e-9)
    longest = units["max_up"].astype(float)
    last_age = (longest - rules["commit_every"] + 0.5).clip(0)
    facts = {
        "size": size / rules["capacity_mw"] * _FINE,
        "least": units["min_mw"] / size,
        "price": np.arcsinh(units["full_load_price"] / usual),
        "start_price": np.arcsinh(plant.starts["cost"][:, -1] / size / usual),
        "min_up": np.log1p(units["min_up"] * rules["step_hours"]) / 2,
        "min_down": np.log1p(units["min_down"] * rules["step_hours"]) / 2,
        "demand": units["is_interruptible"],
        "must_run": units["must_run"],
        "stops_under": (units["shutdown_mw"] + TOLERANCE_MW) / size + 1e-7,  # float32's rounding
        "ends_after": np.where(units["is_interruptible"], last_age / (last_age + longest), 1.0),
        "running_rank": np.argsort(plant.ranks["by_running_cost"][: len(units)]),
        "starting_rank": np.argsort(plant.ranks["by_starting_cost"][: len(units)]),
    }
    if rules["longest_notice"]:
        facts["notice_hours"] = units["start_notice"] * rules["step_hours"]
    if layer:
        facts["in_layer"] = np.isin(np.arange(len(units)), layers_of(plant)[layer].units)
    return as_table(facts)


def lead_hours(plant: Plant) -> Floats:
    return np.asarray(plant.forecast_leads * plant.rules["step_hours"][0])


def as_table(columns: Mapping[str, Any]) -> Table:
    return np.array([*zip(*columns.values(), strict=True)], [(name, float) for name in columns])


class Choices(NamedTuple):
    """The units that may switch, in a batch of observations."""

    held: Flags  # [observation, unit]: the status of the others
    rows: Ints  # [choice]: its observation
    units: Ints
    inputs: Floats  # [choice, input]


class UnitReader:
    """Finds the choices in observations. It sees nothing else, so it needs no environment."""

    def __init__(
        self, facts: Table, lead_hours: Floats, sizes: dict[str, int], age: str | None = None
    ) -> None:
        """`age` names the slice that the network takes for the time since a unit's last switch."""
        self.facts, self.lead_hours = facts, lead_hours
        self.age = age or ("status_age" if sizes.get("status_age") else "locked")
        ends = zip(sizes.items(), accumulate(sizes.values()), strict=True)
        self._slices = {name: slice(end - size, end) for (name, size), end in ends if size}
        self._described = np.column_stack([facts[name] for name in _DESCRIBING])
        self._windows = lead_hours[:, None] <= _WINDOW_HOURS  # [lead, window]
        self._weights = self._windows * np.gradient(np.append(lead_hours, 24.0))[:-1, None]
        self._weights /= self._weights.sum(axis=0)
        known = facts.dtype.names or ()
        self.own = facts["in_layer"] > 0 if "in_layer" in known else np.ones(len(facts), bool)
        self.inputs = len(_DESCRIBING) + 4 + 2 * len(_WINDOW_HOURS)
        self._reads_notice = "notice_hours" in known
        if self._reads_notice:
            self.inputs += 2 + 2 * len(_AFTER_NOTICE_HOURS)
            # [unit, lead, window]: from the last forecast point that is within the unit's notice
            first = lead_hours[np.searchsorted(lead_hours, facts["notice_hours"], "right") - 1]
            after = (lead_hours - first[:, None])[:, :, None]
            self._after_notice = (after >= 0) & (after <= _AFTER_NOTICE_HOURS)
        # [other, unit]: the other's size if it comes first
        self._cheaper, self._sooner = (
            facts["size"][:, None] * (facts[rank][:, None] < facts[rank])
            for rank in ("running_rank", "starting_rank")
        )

    def __call__(self, observations: Observation) -> Choices:
        seen = {name: observations[:, columns] for name, columns in self._slices.items()}
        # A unit that is starting counts as online: wanting it keeps its order.
        online, size = seen["online"] + seen.get("starting", 0) > 0, self.facts["size"]
        held, free = self._freedom(seen, online)
        rows, units = chosen = (free & self.own).nonzero()
        # What runs beside a unit if it is the last to start, or the last to stop.
        startable, stoppable = free & ~online, free & online
        beside = np.where(
            online,
            ((held & ~free) @ size)[:, None] + stoppable @ self._cheaper,
            (held @ size)[:, None] + startable @ self._sooner,
        )[chosen]
        cheaper = (held @ self._cheaper)[chosen]
        net = seen["net_load"] * _FINE
        peaks = np.maximum.accumulate(net, axis=1)[:, self._windows.sum(axis=0) - 1]
        loading = ((net[rows] - cheaper[:, None]) / size[units, None]).clip(0, 1)
        inputs = [
            self._described[units],
            *(values[chosen] for values in (2.0 * online - 1, seen["output"], seen[self.age])),
            cheaper / _FINE,
            np.arcsinh(2 * (peaks[rows] - beside[:, None])),
            loading @ self._weights,
        ]
        if self._reads_notice:
            later = self._after_notice[units]
            highest = np.where(later, net[rows, :, None], -np.inf).max(axis=1)
            inputs += [
                np.log1p(self.facts["notice_hours"][units]) / 2,
                seen["starting"][chosen],
                np.arcsinh(2 * (highest - beside[:, None])),
                (loading[:, :, None] * later).sum(axis=1) / later.sum(axis=1),
            ]
        return Choices(held, rows, units, np.column_stack(inputs))

    def _freedom(self, seen: dict[str, Observation], online: Flags) -> tuple[Flags, Flags]:
        """The environment's action masks, as far as the observation shows them."""
        facts, may_run = self.facts, seen.get("available", np.ones_like(online)) > 0
        chance = (seen["time"][:, 3:] > 0) & (seen["locked"] == 0)
        if "calls_left" in seen:
            loads = facts["demand"] > 0
            may_run[:, loads] &= online[:, loads] | (seen["calls_left"] > 0)
        if "status_age" in seen:
            may_run &= ~(chance & online & (seen["status_age"] > facts["ends_after"]))
        must_run, stuck = facts["must_run"] > 0, online & (seen["output"] > facts["stops_under"])
        return may_run & (online | (chance & must_run)), may_run & chance & ~must_run & ~stuck


@dataclass(frozen=True)
class Switching:
    """The network as plain arrays. `summary` is added to the first layer; all are ReLU."""

    reader: UnitReader
    summary: list[Layer]  # of the observation
    layers: list[Layer]  # of a unit's inputs

    def __call__(self, observations: Observation) -> Flags:
        online, rows, units, inputs = self.reader(observations)
        if len(rows):
            (weight, bias), *later = self.layers
            first = inputs @ weight + bias + _run(self.summary, observations)[rows]
            online[rows, units] = _run(later, np.maximum(first, 0.0))[:, 0] > 0
        return online[:, self.reader.own]


def _run(layers: list[Layer], values: Floats | Observation) -> Floats:
    for weight, bias in layers[:-1]:
        values = np.maximum(values @ weight + bias, 0.0)
    return values @ layers[-1][0] + layers[-1][1]
