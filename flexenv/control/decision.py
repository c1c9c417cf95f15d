"""What a controller decides for one step."""

from dataclasses import dataclass

from ..arrays import Flags, Floats


def one_or_each(by_site: Floats) -> float | Floats:
    return float(by_site[0]) if len(by_site) == 1 else by_site


@dataclass(frozen=True)
class Decision:
    """Providers are the units, interruptible loads, fleets, storage, hydro and interconnectors.

    Power is into the grid.
    """

    online: Flags  # [unit]
    set_point_mw: Floats  # [provider]
    award_mw: Floats | None = None  # [product, provider]
    stopping: Flags | None = None  # [unit]: steer down to the shut-down limit and stay there
    shed_share: float = 0.0  # of the load; binding
    spill_share: float | Floats = 0.0  # of the wind, or of each site's; binding
    # [bus with load, 4], as shares of the base price: the change of the low, off-peak and peak
    # tariff, and the incentive. Only the first step reads them.
    prices: Floats | None = None
