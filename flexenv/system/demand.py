"""Price-responsive demand (Heydarian-Forushani et al. 2017, Eqs. 33-39)."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from ..arrays import Floats
from .base import Count, Number, Positive, Share, Spec

PERIODS = ("low", "off-peak", "peak")
INCENTIVE_PIECES = 8
_LOSS_PIECES = 8  # from the largest rise in demand to the largest fall


class DemandResponse(Spec):
    """Tariffs and incentives are set for each bus with load, in an episode's first step."""

    tariffs: bool = True  # time of use
    incentives: bool = True  # emergency, paid in the peak period
    base_price: Positive
    low_hours: tuple[Annotated[Count, Field(lt=24)], ...]  # the hours of the day, from 0
    peak_hours: tuple[Annotated[Count, Field(lt=24)], ...]  # all others are off-peak
    elasticity: tuple[tuple[Number, ...], ...]  # [period of the demand, period of the price]
    most_change: Share = 0.1
    charge_lost_surplus: bool = False  # what the energy that is not drawn was worth to consumers

    def period_of_hour(self) -> list[int]:
        return [0 if h in self.low_hours else 2 if h in self.peak_hours else 1 for h in range(24)]

    def sensitivity(self) -> Floats:
        """[period, period]: relative change of demand for a relative change of a period's price."""
        hours = np.bincount(self.period_of_hour(), minlength=len(PERIODS))
        return np.asarray(np.array(self.elasticity) * hours)

    def payment_curve(self) -> Floats:
        """[incentive or payment, corner], in $/MWh, for each MWh of peak load (Eq. 39).

        The quadratic is cut into pieces once, up to the incentive that reaches the cap.
        """
        own = -self.sensitivity()[2, 2]
        top = self.most_change / own * self.base_price if own > 0 and self.incentives else 0.0
        incentive = np.linspace(0, top, INCENTIVE_PIECES + 1)
        return np.array([incentive, own * incentive**2 / self.base_price])

    def loss_curves(self) -> Floats:
        """[period, share not drawn or its worth in $ for each MWh of load, corner].

        The worth is the area under a straight demand curve through the base price, with the
        period's own elasticity. Energy drawn on top has a worth too, which counts against it.
        """
        relief = np.linspace(-self.most_change, self.most_change, _LOSS_PIECES + 1)
        if not self.charge_lost_surplus or not self.most_change:
            return np.zeros((len(PERIODS), 2, 0))
        own = -np.diag(self.sensitivity())
        own[own == 0] = np.inf  # a period without hours
        return np.array([[relief, self.base_price * (relief + relief**2 / (2 * e))] for e in own])

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (lengths := [len(row) for row in self.elasticity]) != [3, 3, 3]:
            raise ValueError(
                f"elasticity has rows of {lengths} values, but needs 3 rows of 3: "
                f"{', '.join(PERIODS)}"
            )
        if (own := max(np.diag(self.elasticity))) > 0:
            raise ValueError(f"elasticity has {own:g} on its diagonal, which cannot be positive")
        if own == 0 and self.charge_lost_surplus:
            raise ValueError("charge_lost_surplus needs elasticity to be negative on its diagonal")
        if both := sorted(set(self.low_hours) & set(self.peak_hours)):
            raise ValueError(f"peak_hours has {both}, which are in low_hours too")
        return self
