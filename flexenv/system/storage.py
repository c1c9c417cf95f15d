"""Battery storage (Che et al. 2019)."""

from typing import Self

from pydantic import model_validator

from .base import Bus, Efficiency, NonNegative, Positive, Share, Spec


class Storage(Spec):
    """Power is at the grid side."""

    bus: Bus | None = None
    capacity_mwh: Positive
    charge_mw: NonNegative
    discharge_mw: NonNegative
    charge_efficiency: Efficiency = 0.9
    discharge_efficiency: Efficiency = 0.9
    self_discharge_per_hour: Share = 0.0
    min_soc: Share = 0.0
    max_soc: Share = 1.0
    initial_soc: Share = 0.5
    offer_per_mwh: NonNegative = 0.0
    end_per_mwh: NonNegative  # for the distance from the initial energy after the last step

    @property
    def min_mw(self) -> float:
        return -self.charge_mw

    @property
    def max_mw(self) -> float:
        return self.discharge_mw

    def offer(self) -> float:
        return self.offer_per_mwh

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._require_order("min_soc", "initial_soc")
        self._require_order("initial_soc", "max_soc")
        leak = self.self_discharge_per_hour * self.initial_soc * self.capacity_mwh
        if leak and (
            self.self_discharge_per_hour > 0.5 or 2 * leak > self.charge_mw * self.charge_efficiency
        ):
            raise ValueError(
                f"self_discharge_per_hour is {self.self_discharge_per_hour:g}, which loses "
                f"{leak:g} MW; charge_mw must be able to make up twice that"
            )
        return self
