"""A fleet: the vehicles of one charging station."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .base import Bus, Count, Efficiency, NonNegative, Number, OneOrMany, Positive, Share, Spec

LONGEST_STAY_HOURS = 24.0
_Hour = Annotated[NonNegative, Field(le=LONGEST_STAY_HOURS)]


class Spread(Spec):
    """A normal distribution truncated to [low, high]; uniform there if `mean` is left out."""

    low: Number
    high: Number
    mean: Number | None = None
    sd: Positive | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for lower, upper in (("low", "high"), ("low", "mean"), ("mean", "high")):
            self._require_order(lower, upper)
        if (self.mean is None) != (self.sd is None):
            raise ValueError("mean and sd go together; leave both out for a uniform spread")
        return self


@dataclass(frozen=True)
class Station:
    """What the plant needs of any fleet, however its envelopes are made."""

    bus: str | None
    rated_mw: float
    charge_efficiency: float
    discharge_efficiency: float
    offer_per_mwh: float
    wear_per_mwh: float
    charge_beyond_target: bool

    @property
    def min_mw(self) -> float:
        return -self.rated_mw

    @property
    def max_mw(self) -> float:
        return self.rated_mw

    def offer(self) -> float:
        return self.offer_per_mwh


class Fleet(Spec):
    """Each vehicle parks once a day (Yang et al. 2023, section 3). Power is at the grid side."""

    vehicles: Count
    bus: Bus | None = None  # left out: spread over the buses as the load is
    occupancy: Spread | None = None  # the share that turns up, which nobody knows beforehand
    battery_kwh: OneOrMany
    class_weights: OneOrMany = (1.0,)
    charge_kw: OneOrMany
    discharge_kw: OneOrMany
    charge_efficiency: Efficiency = 0.9
    discharge_efficiency: Efficiency = 0.9
    arrival_hour: Spread | None = None
    departure_hour: Spread | None = None  # above 24 for the next day
    arrival_soc: Spread | None = None
    # In place of those three: logged (hour of arrival, hours parked, kWh drawn) to sample from.
    sessions: tuple[tuple[_Hour, _Hour, NonNegative], ...] = ()
    min_soc: Share = 0.0
    target_soc: Share | None = None  # left out: a vehicle leaves with the charge that it brought
    max_soc: Share | None = None  # where single vehicles stop charging, if above their target
    charge_beyond_target: bool = False  # the fleet may be told to charge up to `max_soc`
    # The broadcast signal asks for the instructed power, or for the rest of the step's energy.
    signal_tracks: Literal["power", "energy"] = "power"
    discharge_share_per_hour: NonNegative | None = (
        None  # of the energy that parked vehicles brought
    )
    offer_per_mwh: NonNegative = 0.0
    wear_per_mwh: NonNegative = 0.0

    def hours_in_use(self) -> tuple[float, float]:
        """The earliest arrival and the latest departure of one day's stays."""
        if self.arrival_hour and self.departure_hour:
            return self.arrival_hour.low, self.departure_hour.high
        return min(s[0] for s in self.sessions), max(s[0] + s[1] for s in self.sessions)

    @property
    def rated_mw(self) -> float:
        first, last = self.hours_in_use()
        overlap = 2 if last - first > 24 else 1  # of two days
        return overlap * self.vehicles * max(*self.charge_kw, *self.discharge_kw) / 1000

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in ("arrival_hour", "departure_hour", "arrival_soc"):
            if (getattr(self, name) is None) != bool(self.sessions):
                raise ValueError(f"{name} or a log must be given, and not both")
        if self.sessions and not (self.target_soc or 0) > self.min_soc:
            raise ValueError("target_soc must be above min_soc in a fleet from a log")
        classes = len(self.battery_kwh)
        for name in ("class_weights", "charge_kw", "discharge_kw"):
            if len(getattr(self, name)) not in (1, classes):
                raise ValueError(
                    f"{name} has {len(getattr(self, name))} values; "
                    f"give one, or one for each of the {classes} in battery_kwh"
                )
        for name in ("battery_kwh", "charge_kw"):
            if 0 in getattr(self, name):
                raise ValueError(f"{name} holds a 0, but must be positive")
        if not sum(self.class_weights):
            raise ValueError("class_weights are all 0; at least one must be positive")
        self._require_order("min_soc", "target_soc")
        self._require_order("target_soc", "max_soc")
        if self.charge_beyond_target and self.max_soc is None:
            raise ValueError("charge_beyond_target is true, but no max_soc says how far")
        for name, low, high in (
            ("occupancy", 0.0, 1.0),
            ("arrival_soc", 0.0, 1.0),
            ("arrival_hour", 0.0, 24.0),
            ("departure_hour", 0.0, 48.0),
        ):
            spread = getattr(self, name)
            if spread and (spread.low < low or spread.high > high):
                raise ValueError(
                    f"{name} runs from {spread.low:g} to {spread.high:g}, "
                    f"but must lie within {low:g} to {high:g}"
                )
        if (
            self.departure_hour
            and self.arrival_hour
            and self.departure_hour.high < self.arrival_hour.high
        ):
            raise ValueError(
                f"departure_hour.high is {self.departure_hour.high:g}, before the last arrival "
                f"({self.arrival_hour.high:g}); add 24 for a departure on the next day"
            )
        return self
