"""Price-responsive demand (Heydarian-Forushani et al. 2017, Eqs. 33-39)."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from ..arrays import Floats
from .base import Count, Number, Positive, Share, Spec

PERIODS = ("low", "off-peak", "peak")
INCENTIVE_PIECES = 8


class DemandResponse(Spec):
    """Tariffs and incentives are set for each bus with load, in an episode's first step."""

    tariffs: bool = True  # time of use
    incentives: bool = True  # emergency, paid in the peak period
    base_price: Positive
    low_hours: tuple[Annotated[Count, Field(lt=24)], ...]  # the hours of the day, from 0
    peak_hours: tuple[Annotated[Count, Field(lt=24)], ...]  # all others are off-peak
    elasticity: tuple[tuple[Number, ...], ...]  # [period of the demand, period of the price]
    most_change: Share = 0.1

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

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (lengths := [len(row) for row in self.elasticity]) != [3, 3, 3]:
            raise ValueError(
                f"elasticity has rows of {lengths} values, but needs 3 rows of 3: "
                f"{', '.join(PERIODS)}"
            )
        if (own := max(np.diag(self.elasticity))) > 0:
            raise ValueError(f"elasticity has {own:g} on its diagonal, which cannot be positive")
        if both := sorted(set(self.low_hours) & set(self.peak_hours)):
            raise ValueError(f"peak_hours has {both}, which are in low_hours too")
        return self
