"""Load and wind, and what is done when they cannot be matched."""

import numpy as np

from flexenv.arrays import Floats
from flexenv.plant.tables import Plant

from ..solving.expressions import across, solved
from .component import Component, named
from .horizon import Horizon


class Imbalance(Component):
    """Shedding, spill and surplus, each at its price (Yang et al. 2023, Eqs. 27 and 32-33)."""

    def __init__(self, plant: Plant, horizon: Horizon, spill_is_free: bool = False) -> None:
        rules, self._horizon = plant.rules[0], horizon
        sites = plant.site_shifts.shape[1]
        self.shed, self.site_spill = horizon.variable(), horizon.variable(sites)
        self.spill, self.surplus = across(self.site_spill), horizon.variable()
        self.load_mw, self.wind_mw, self.sheddable = (horizon.parameter() for _ in range(3))
        self.site_mw = horizon.parameter(sites)
        super().__init__(
            injection=self.wind_mw - self.spill - self.load_mw + self.shed - self.surplus,
            cost=horizon.total(self.shed, rules.shed_price)
            + horizon.total(self.spill, 0.0 if spill_is_free else rules.spill_price)
            + horizon.total(self.surplus, rules.surplus_price),
            constraints=[
                named("shed_limit", self.shed <= self.sheddable),
                named("spill_limit", self.site_spill <= self.site_mw),
            ],
        )

    def load(self, load_mw: Floats, wind_mw: Floats, site_shares: Floats) -> None:
        self.site_mw.value = self._horizon.mean(wind_mw[:, None] * site_shares[: len(wind_mw)])
        self.load_mw.value, self.wind_mw.value = map(self._horizon.mean, (load_mw, wind_mw))
        self.sheddable.value = self.load_mw.value.clip(0)

    def shares(self) -> tuple[Floats, Floats]:
        """The solved shedding and spill, as shares of load and of each site's wind."""
        shed, spill = (
            np.clip(solved(part) / np.maximum(whole.value, 1e-9), 0, 1)
            for part, whole in ((self.shed, self.load_mw), (self.site_spill, self.site_mw))
        )
        return shed, spill
