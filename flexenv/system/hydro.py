"""A hydro plant, whose water is an energy budget for each episode."""

from typing import Self

from pydantic import model_validator

from .base import Bus, ByStep, Count, NonNegative, Positive, Spec


class Hydro(Spec):
    """The budget is known from the start. Water that is left at the end is worth nothing."""

    bus: Bus | None = None
    min_mw: NonNegative = 0.0  # as long as the budget covers it
    max_mw: Positive
    mwh_per_day: NonNegative | None = None
    inflow_mw: ByStep | None = None  # the budget is its sum over the episode
    rts_gmlc_bus: Count | None = None  # the inflow of the hydro plants there
    offer_per_mwh: NonNegative = 0.0

    def offer(self) -> float:
        return self.offer_per_mwh

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._require_order("min_mw", "max_mw")
        if [self.mwh_per_day, self.inflow_mw, self.rts_gmlc_bus].count(None) != 2:
            raise ValueError("mwh_per_day, inflow_mw or rts_gmlc_bus must be given, but only one")
        if (lowest := min(filter(None, self.inflow_mw or ()), default=0)) < 0:
            raise ValueError(f"inflow_mw holds {lowest:g}, but cannot be negative")
        return self
