"""A link to a neighbouring system, which buys and sells at its own prices."""

from statistics import fmean
from typing import Self

from pydantic import model_validator

from .base import Bus, ByStep, NonNegative, Spec


class Interconnector(Spec):
    """Prices are known for the whole episode. It holds no reserve."""

    bus: Bus | None = None
    import_mw: NonNegative = 0.0
    export_mw: NonNegative = 0.0
    price_per_mwh: ByStep
    fee_per_mwh: NonNegative = 0.0  # on top of an import's price, and off an export's

    @property
    def min_mw(self) -> float:
        return -self.export_mw

    @property
    def max_mw(self) -> float:
        return self.import_mw

    def offer(self) -> float:
        """Its place in the order in which forecast errors are balanced."""
        return fmean([price for price in self.price_per_mwh if price is not None] or [0.0])

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.import_mw and not self.export_mw:
            raise ValueError("import_mw or export_mw must be above 0")
        return self
