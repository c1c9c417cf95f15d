"""What a controller decides for one step."""

from dataclasses import dataclass

from ..arrays import Flags, Floats


def one_or_each(by_site: Floats) -> float | Floats:
    return float(by_site[0]) if len(by_site) == 1 else by_site


@dataclass(frozen=True)
class Decision:
    """What a controller orders for one step. Power counts into the grid.

    The providers are, in this order, the units, interruptible loads, fleets, storage, hydro and
    interconnectors. Interruptible loads count as units too.

    Args:
        online: For each unit, whether it is to run. For a stopped one that needs notice, true
            orders its start and keeps the order, and false cancels it.
        set_point_mw: For each provider, its power.
        award_mw: By product and provider, the reserve or flexible ramp that it holds.
        stopping: For each unit, whether to steer it down to its shut-down limit and keep it there.
        shed_share: The share of the load that is cut off, whatever then happens.
        spill_share: The share of the wind and sun that is curtailed, or one for each site.
        prices: For each bus with load, the change of the low, off-peak and peak tariff, and the
            incentive, as shares of the base price. Only the first step reads them.
    """

    online: Flags
    set_point_mw: Floats
    award_mw: Floats | None = None
    stopping: Flags | None = None
    shed_share: float = 0.0
    spill_share: float | Floats = 0.0
    prices: Floats | None = None
