"""A PyPSA network's parts. Each remembers what was read of it, so that the rest can be named."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ....arrays import Floats
from ....notes import warning
from ...tables.names import listed

# These bear on investment, on AC power flow or on maps, but not on a linear dispatch.
_NO_BEARING = {
    *("name", "carrier", "type", "control", "weight", "active", "build_year", "lifetime"),
    *("capital_cost", "overnight_cost", "discount_rate", "fom_cost", "length", "terrain_factor"),
    *("q_set", "r", "g", "b", "x", "model", "num_parallel", "tap_ratio", "tap_side"),
    *("tap_position", "cyclic_state_of_charge_per_period", "e_cyclic_per_period"),
    *("v_nom", "y", "unit", "location", "v_mag_pu_set", "v_mag_pu_min", "v_mag_pu_max"),
    *("co2_emissions", "color", "nice_name", "max_growth", "max_relative_growth"),
    *(f"{size}_nom_{end}" for size in "pse" for end in ("min", "max", "mod")),
}


@dataclass
class Asset:
    """What is asked of it counts as honoured."""

    kind: str
    name: str
    static: dict[str, Any]
    varying: dict[str, Floats]  # [snapshot]
    curves: dict[str, Floats]  # [breakpoint, (share of its size, value up to there)]
    unread: set[str]  # the inputs that differ from their defaults
    solved: bool  # whether the network holds an optimum
    remarks: list[str] = field(default_factory=list)

    def __getitem__(self, key: str) -> Any:
        """One value. Of a series or a curve, that is the mean."""
        if key in self.varying or key in self.curves:
            return self.mean(key, self.series(key))
        self.unread.discard(key)
        return self.static[key]

    def peek(self, key: str) -> Floats:
        """All the values that it takes, without counting it as honoured."""
        if key in self.curves:
            return self.curves[key][1:, 1]
        return self.varying.get(key, np.array([self.static[key]], float))

    def series(self, key: str) -> Floats:
        """By snapshot, or one value if it does not vary."""
        self.unread.discard(key)
        if key in self.curves:
            self.remark(f"{key} is piecewise, and its mean is used")
            widths = np.diff(self.curves[key][:, 0])
            return np.array([np.average(self.peek(key), weights=widths)])
        return self.peek(key) if self.varies(key) else self.peek(key)[:1]

    def varies(self, key: str) -> bool:
        return key in self.varying and len(np.unique(self.varying[key])) > 1

    def mean(self, key: str, values: Floats) -> float:
        if (values == values[0]).all():
            return float(values[0])
        self.remark(f"{key} varies, and its mean is used")
        return float(values.mean())

    def size(self, key: str) -> float:
        given = float(self[key])
        if not self[f"{key}_extendable"]:
            return given
        self.remark(f"{key} is not extended, but fixed at {key}_opt if solved, and else as given")
        return float(self.static[f"{key}_opt"]) or (0.0 if self.solved else given)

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


def read_assets(component: Any, solved: bool) -> list[Asset]:
    """The active ones. PyPSA's own table says which inputs there are, so that none is missed."""
    table = component.defaults
    inputs = table[~table.status.str.startswith("Output")].default
    inputs = inputs.drop(_NO_BEARING, errors="ignore").to_dict()
    assets = []
    for name, static in component.static.to_dict("index").items():
        asset = Asset(component.list_name, str(name), static, {}, {}, set(), solved)
        for key, default in inputs.items():
            values = [static.get(key, default)]
            if name in component.dynamic.get(key, ()):
                series = component.dynamic[key][name]
                if series.isna().any() and default == default:
                    asset.remark(f"{key} has blanks, which are read as its default of {default:g}")
                values = asset.varying[key] = series.fillna(default).to_numpy(float)
            if not all(_same(value, default) for value in set(values)):
                asset.unread.add(key)
        for key, curves in component.piecewise.items():
            if key not in _NO_BEARING and name in curves and len(own := curves[name].dropna()):
                asset.curves[key] = np.column_stack([own.drop(columns=key), own[key]])
                asset.unread.add(key)
        assets.append(asset)
    return [asset for asset in assets if asset.static.get("active", True)]


def _same(value: Any, default: Any) -> bool:
    return bool(value == default or (value != value and default != default))


def remarks_on(assets: list[Asset]) -> list[str]:
    """A warning for each remark, with the assets that it is about."""
    names = defaultdict(list)
    for asset in assets:
        for text in {*asset.remarks, *(f"{key} is left out" for key in asset.unread)}:
            names[asset.kind, text].append(asset.name)
    return [
        warning(f"{kind} {listed(own, 5)}: {text}; to compare with PyPSA, do the same there")
        for (kind, text), own in sorted(names.items())
    ]
