"""Battery storage and interruptible load (Che et al. 2019)."""

from typing import Self

from pydantic import model_validator

from .base import Bus, Count, Efficiency, NonNegative, Positive, Share, Spec
from .units import Initial, Polynomial, Unit

_LONG_AGO_HOURS = 1e4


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


class Interruptible(Spec):
    """A contract to cut a load. The plant treats it as a unit with a longest run and few starts."""

    bus: Bus | None = None
    min_mw: NonNegative = 0.0
    max_mw: Positive
    shortest_hours: NonNegative = 0.0
    longest_hours: Positive
    calls: Count  # in an episode
    compensation: Polynomial  # $ for each hour

    def as_unit(self, name: str) -> Unit:
        return Unit(
            name=name,
            bus=self.bus,
            min_mw=self.min_mw,
            max_mw=self.max_mw,
            min_up_hours=self.shortest_hours,
            cost=self.compensation,
            initial=Initial(online=False, hours=_LONG_AGO_HOURS),
        )

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._require_order("min_mw", "max_mw")
        self._require_order("shortest_hours", "longest_hours")
        return self
