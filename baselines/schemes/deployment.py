"""Keeping batteries to the energies that a two-stage plan foresaw, while its schedule is followed.

The plant's balancing goes by price alone. Left to itself, it spends energy that the schedule or
the drivers need later.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flexenv.control.decision import Decision
from flexenv.control.view import View

from ..model.resources.resource import Reservoir
from ..solving.expressions import solved


class EnergyRange:
    """From the least to the most energy that any scenario has, for one kind of reservoir.

    A reservoir within it can stay within it, by deploying as a mix of those scenarios would.
    """

    def __init__(self, in_each_scenario: Sequence[Reservoir]) -> None:
        levels = np.array([solved(reservoir.energy) for reservoir in in_each_scenario])
        self._ends_mwh = np.stack([levels.max(axis=0), levels.min(axis=0)], axis=1)
        self._name, self._specs = in_each_scenario[0].name, in_each_scenario[0].specs

    def keep(self, cleared: Decision, view: View) -> Decision:
        """Withhold awards that would leave the range, and deploy those that it calls for."""
        assert cleared.award_mw is not None
        products, specs, own = view.plant.products, self._specs, self._specs.provider
        set_point, awards = cleared.set_point_mw.copy(), cleared.award_mw.copy()
        sides = [np.ix_(products.deployable & (products.up == up), own) for up in (False, True)]
        down, up = (awards[side].sum(axis=0) for side in sides)

        kept = specs.kept_per_step if "kept_per_step" in specs.dtype.names else 1.0
        gain = self._ends_mwh[view.step] - kept * getattr(view, self._name)
        through = np.where(gain > 0, 1 / specs.charge_efficiency, specs.discharge_efficiency)
        power = -gain * through / view.plant.rules.step_hours[0]
        low, high = power.clip(set_point[own] - down, set_point[own] + up)
        set_point[own] = at = set_point[own].clip(low, high)
        for side, held, free in zip(sides, (down, up), (at - low, high - at), strict=True):
            awards[side] *= np.minimum(free / np.maximum(held, 1e-9), 1)
        return replace(cleared, set_point_mw=set_point, award_mw=awards)
