"""A fleet that moves between zones and buses as a Markov chain (Kim et al. 2017, section 2.2)."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from .base import Count, Efficiency, NonNegative, Number, Positive, Share, Spec

_KINDS = ("travelling", "partly", "full")


class MarkovFleet(Spec):
    """States are named "travelling ZONE", "partly BUS" and "full BUS". Each bus is one provider."""

    vehicles: Count
    battery_kwh: Positive
    charger_kw: Positive
    charge_efficiency: Efficiency = 0.9
    discharge_efficiency: Efficiency = 0.9
    partly_soc: Share  # the mean, and the standard deviation, of a partly charged vehicle
    partly_soc_sd: Share
    min_soc: Share = 0.0
    travel_kwh_per_step: NonNegative = 0.0
    alpha: Annotated[Number, Field(gt=0, lt=1)]  # the chance that less is there than is offered
    offer_per_mwh: NonNegative = 0.0
    wear_per_mwh: NonNegative = 0.0
    transitions: dict[str, dict[str, Share]]  # in one step: from, to, probability
    initial: dict[str, Share] | None = None  # left out: the chain's steady state

    @property
    def rated_mw(self) -> float:
        return self.vehicles * self.charger_kw / 1000

    @property
    def charge_beyond_target(self) -> bool:
        return False  # these vehicles have no target

    def buses(self) -> list[str]:
        places = (state.partition(" ") for state in self.transitions)
        return list(dict.fromkeys(place for kind, _, place in places if kind != "travelling"))

    @model_validator(mode="after")
    def _check(self) -> Self:
        rows = {f"transitions.{state!r}": row for state, row in self.transitions.items()}
        if self.initial is not None:
            rows["initial"] = self.initial
        for state in self.transitions:
            kind, _, place = state.partition(" ")
            if kind not in _KINDS or not place:
                raise ValueError(
                    f'transitions has the state {state!r}; states are "travelling ZONE", '
                    '"partly BUS" and "full BUS"'
                )
        if not self.buses():
            raise ValueError("transitions has no state in which a vehicle is parked")
        for name, row in rows.items():
            if abs(sum(row.values()) - 1) > 1e-6:
                raise ValueError(f"{name} sums to {sum(row.values()):g}, but must sum to 1")
            for state in row.keys() - self.transitions.keys():
                raise ValueError(f"{name} leads to {state!r}, which has no row of its own")
        return self
