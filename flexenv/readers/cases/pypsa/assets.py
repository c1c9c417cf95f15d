"""A PyPSA network's parts. Each remembers what was read of it, so that the rest can be named."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ....arrays import Floats
from ....notes import warning
from ...tables.names import listed
from .clock import Clock

# These bear on investment, on AC power flow or on maps, but not on a linear dispatch.
_NO_BEARING = {
    *("name", "carrier", "type", "control", "weight", "active", "build_year", "lifetime"),
    *("capital_cost", "overnight_cost", "discount_rate", "fom_cost", "length", "terrain_factor"),
    *("q_set", "r", "g", "b", "x", "model", "num_parallel", "tap_ratio", "tap_side"),
    *("tap_position", "cyclic_state_of_charge_per_period", "e_cyclic_per_period"),
    *(f"{size}_nom_{end}" for size in "pse" for end in ("min", "max", "mod")),
}


@dataclass
class Asset:
    """What is asked of it counts as honoured."""

    kind: str
    name: str
    static: dict[str, Any]
    varying: dict[str, Floats]  # [snapshot]
    unread: set[str]  # the inputs that differ from their defaults
    remarks: list[str] = field(default_factory=list)

    def __getitem__(self, key: str) -> Any:
        """One value. Of a series, that is the mean."""
        self.unread.discard(key)
        if key not in self.varying:
            return self.static.get(key, math.nan)
        if np.ptp(values := self.varying[key]) > 0:
            self.remark(f"{key} varies, and its mean is used")
            return float(np.nanmean(values))
        return float(values[0])

    def series(self, key: str) -> Floats:
        """By snapshot, or one value if it does not vary."""
        self.unread.discard(key)
        values = self.varying.get(key, np.array([self.static[key]], float))
        return values[:1] if (values == values[0]).all() else values

    def varies(self, key: str) -> bool:
        return key in self.varying and bool(np.ptp(self.varying[key]) > 0)

    def size(self, key: str) -> float:
        given = float(self[key])
        if not self[f"{key}_extendable"]:
            return given
        built = float(self.static.get(f"{key}_opt", 0.0))
        self.remark(f"{key} is not extended, but fixed at {key}_opt if solved, and else as given")
        return built if built > 0 else given

    def within(self, key: str, value: float, low: float, high: float = math.inf) -> float:
        """The nearest value that a config can hold."""
        if not low - 1e-9 <= value <= high + 1e-9:
            self.remark(
                f"{key} is {'raised' if value < low else 'lowered'} to what a config allows"
            )
        return min(max(value, low), high)

    def pass_over(self, *keys: str) -> None:
        """For inputs that have no effect on this asset in PyPSA either."""
        self.unread -= set(keys)

    def remark(self, text: str) -> None:
        self.remarks.append(text)

    def leave_out(self, reason: str) -> None:
        self.unread.clear()
        self.remarks = [f"left out, {reason}"]


def read_assets(network: Any, kind: str) -> list[Asset]:
    """The active ones. `kind` is a list's name, such as storage_units."""
    component = network.components[kind]
    inputs = component.defaults[component.defaults.status.str.startswith("Input")].default
    inputs = inputs.drop(_NO_BEARING, errors="ignore")
    assets = []
    for name, static in component.static.to_dict("index").items():
        if static.get("active", True):
            tables = component.dynamic.items()
            varying = {key: table[name].to_numpy(float) for key, table in tables if name in table}
            unread = {
                key
                for key, default in inputs.items()
                if not all(_same(value, default) for value in set(varying.get(key, [static[key]])))
            }
            assets.append(Asset(kind, str(name), static, varying, unread))
    return assets


def _same(value: Any, default: Any) -> bool:
    return bool(value == default or (value != value and default != default))


def remarks_on(assets: list[Asset]) -> list[str]:
    """A warning for each remark, with the assets that it is about."""
    names = defaultdict(list)
    for asset in assets:
        for text in {*asset.remarks, *(f"{key} is left out" for key in asset.unread)}:
            names[asset.kind, text].append(asset.name)
    return [
        warning(f"{kind} {listed(own, 5)}: {text}") for (kind, text), own in sorted(names.items())
    ]


def by_step(asset: Asset, key: str, clock: Clock, times: float = 1.0) -> list[float | None]:
    return clock.by_step(times * asset.series(key))
