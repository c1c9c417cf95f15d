"""Whether a system can serve its load at all."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..notes import warning
from ..system.config import Config
from .signals import Signal

_TINY = 0.02  # a peak under this share of the capacity is most likely in another unit


class Adequacy(NamedTuple):
    capacity_mw: dict[str, float]  # by kind, without wind and sun, vehicles or demand response
    peak_load_mw: float
    peak_net_load_mw: float  # less wind and sun
    short_steps: int  # in which net load is above all that capacity
    steps: int


def adequacy(config: Config, load: Signal, wind: Signal) -> Adequacy:
    capacity = {
        "units": sum(unit.max_mw for unit in config.units),
        "hydro": sum(plant.max_mw for plant in config.hydro.values()),
        "storage": sum(store.max_mw for store in config.storage.values()),
        "imports": sum(link.import_mw for link in config.interconnectors.values()),
        "interruptible load": sum(cut.max_mw for cut in config.interruptible.values()),
    }
    net: Floats = load.actual_mw - wind.actual_mw
    net = net[np.isfinite(net)]
    return Adequacy(
        capacity_mw={kind: mw for kind, mw in capacity.items() if mw},
        peak_load_mw=float(np.nanmax(load.actual_mw, initial=0.0)),
        peak_net_load_mw=float(net.max(initial=0.0)),
        short_steps=int((net > sum(capacity.values()) + 1e-6).sum()),
        steps=len(net),
    )


def capacity_warnings(found: Adequacy, tolerated: float = 0.0) -> list[str]:
    """`tolerated` is a share of the steps."""
    capacity = sum(found.capacity_mw.values())
    if found.short_steps > tolerated * found.steps:
        said = (
            f"load cannot be served in {found.short_steps:,} of {found.steps:,} steps: less wind "
            f"and sun it peaks at {found.peak_net_load_mw:,.0f} MW, against a capacity of "
            f"{capacity:,.0f} MW"
        )
        return [warning(said)]
    if found.peak_load_mw < _TINY * capacity:
        said = (
            f"load peaks at {found.peak_load_mw:,.3g} MW, against a capacity of {capacity:,.0f} "
            "MW; check its unit, or set load.peak_mw"
        )
        return [warning(said)]
    return []
