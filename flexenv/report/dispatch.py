"""Who served the load, step by step, in layers that add up to it."""

import re
from itertools import cycle
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..plant.build import build_plant
from ..scoring.trajectory import Trajectory
from ..system.config import Config

COLOURS = {
    "must-run units": "#7f7f8c",
    "slow units": "#a9805a",
    "quick units": "#e8a33d",
    "wind": "#7fb8de",
    "solar": "#f5dd4b",
    "wind and solar": "#7fb8de",
    "fleets": "#4daf7c",
    "storage": "#8e6bbf",
    "hydro": "#1f4788",
    "trade": "#55c2c3",
    "interrupted": "#f29bb2",
    "demand response": "#c9a0dc",
    "shed": "#d62728",
    "surplus": "#7a1416",
    "spill": "#d3e5f2",
}
_FUELS = {
    "nuclear|uranium": "#b0578d",
    "lignite|brown": "#7a5c3e",
    "coal": "#55555e",
    "gas|^ng$": "#e8a33d",
    "oil|diesel": "#a6411f",
    "bio|waste|wood": "#7a9a3b",
}
_OTHERS = ("#c98b6b", "#8c9eb5", "#d4b483", "#6f8f72", "#bf7a9e", "#9a8f3f", "#e07b54", "#6b6f9e")
_NONE_MW = 1e-6


class Layer(NamedTuple):
    name: str
    colour: str
    mw: Floats  # [step], into the grid


def unit_groups(config: Config) -> list[str]:
    """Each unit's fuel, or else how it is run."""
    slow = build_plant(config).units["slow"]
    return [
        unit.fuel or f"{'must-run' if unit.must_run else 'slow' if slow[g] else 'quick'} units"
        for g, unit in enumerate(config.units)
    ]


def pooled_kind(config: Config) -> str:
    """What the site that is no single plant holds."""
    return " and ".join(kind for kind in ("wind", "solar") if getattr(config, kind)) or "wind"


def supply_layers(config: Config, run: Trajectory) -> list[Layer]:
    """Those that are ever in use. Charging, exports and surplus are negative."""
    units, given = len(config.units), run.site_mw[:, 1] - run.site_mw[:, 2]
    kinds = np.array([site.kind if site else pooled_kind(config) for site in config.sites()])
    parts = {kind: given[:, kinds == kind] for kind in dict.fromkeys(kinds.tolist())}
    for section in ("hydro", "interconnectors", "storage", "fleets"):
        name = "trade" if section == "interconnectors" else section
        parts[name] = run.actual_mw[:, config.columns(section)]
    parts["interrupted"] = run.actual_mw[:, units : run.online.shape[1]]
    parts["demand response"] = run.ledger["response_mwh"][:, None] / config.time.step_hours
    parts |= {"shed": run.shed_mw[:, None], "surplus": -run.surplus_mw[:, None]}
    layers = _unit_layers(config, run.actual_mw[:, :units])
    for name, mw in parts.items():
        both = (mw.clip(0), mw.clip(max=0))
        layers += [Layer(name, COLOURS[name], side.sum(axis=1)) for side in both]
    return [layer for layer in layers if np.abs(layer.mw).max() > _NONE_MW]


def _unit_layers(config: Config, output_mw: Floats) -> list[Layer]:
    """Cheapest at the bottom."""
    groups, spare = np.array(unit_groups(config)), cycle(_OTHERS)
    prices = build_plant(config).units["full_load_price"][: len(groups)]
    layers: list[Layer] = []
    for name in sorted({*groups.tolist()}, key=lambda g: (np.median(prices[groups == g]), g)):
        usual = (own for fuel, own in _FUELS.items() if re.search(fuel, name.lower()))
        colour = next(usual, COLOURS.get(name))
        if colour is None or colour in [layer.colour for layer in layers]:
            colour = next(spare)
        label = f"{name} units" if name in COLOURS and not name.endswith("units") else name
        layers.append(Layer(label, colour, output_mw[:, groups == name].sum(axis=1)))
    return layers
