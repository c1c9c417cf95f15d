"""A solved schedule, step by step."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from flexenv.arrays import Flags, Floats
from flexenv.control.decision import Decision, one_or_each
from flexenv.control.view import View

from .horizon import Horizon
from .units.notice import wanted


@dataclass(frozen=True)
class Plan:
    first_step: int  # of the episode
    online: Flags  # [step, unit]
    wanted: Flags  # the same, with the starts that are on their way
    set_point_mw: Floats  # [step, provider]
    award_mw: Floats  # [step, product, provider]
    shed_share: Floats  # [step]
    spill_share: Floats  # [step, site]
    levels_mwh: list[Floats]  # [step, column] for each kind of reservoir, after the step
    prices: Floats  # as in Decision

    @classmethod
    def of(
        cls,
        view: View,
        horizon: Horizon,
        online: Flags,
        periods: tuple[Floats, ...],
        levels_mwh: list[Floats],
        prices: Floats,
    ) -> Self:
        """`periods` has set points, awards, and the shares shed and spilled, each by period."""
        power, awards, shed, spill = (np.repeat(part, horizon.steps, axis=0) for part in periods)
        return cls(
            view.step, online, wanted(view, online), power, awards, shed, spill, levels_mwh, prices
        )

    def decision(self, step: int, *, steer_to_stops: bool = False) -> Decision:
        """What the plan orders for one step.

        Args:
            step: The step of the episode, as in `view.step`.
            steer_to_stops: Keeps balancing from lifting a unit in its last step online.
        """
        at = step - self.first_step
        following = self.online[min(at + 1, len(self.online) - 1)]
        return Decision(
            online=self.wanted[at],
            set_point_mw=self.set_point_mw[at],
            award_mw=self.award_mw[at],
            stopping=self.online[at] & ~following & steer_to_stops,
            shed_share=float(self.shed_share[at]),
            spill_share=one_or_each(self.spill_share[at]),
            prices=self.prices,
        )
