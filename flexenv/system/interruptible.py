"""Interruptible load (Che et al. 2019)."""

from typing import Self

from pydantic import model_validator

from .base import Bus, Count, NonNegative, Positive, Spec
from .units import Initial, Polynomial, Unit

_LONG_AGO_HOURS = 1e4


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
