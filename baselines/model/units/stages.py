"""The cost of deep peak regulation."""

import numpy as np

from flexenv.arrays import Table

from ...solving.expressions import Expr, scaled
from ..component import Component, named
from ..horizon import Horizon


def deep_stages(units: Table, horizon: Horizon, on: Expr, above_min: Expr) -> Component:
    """A binary z for each stage, which pays its surcharge (Che et al. 2019, Eq. 5):

        output >= border * (on - z) + min_mw * z

    On the border itself a unit is in the cheaper stage, as in the plant.
    """
    depth = np.array([units.deep_below_mw, units.oil_below_mw]) - units.min_mw
    prices = np.array([units.life_loss_per_hour, units.oil_per_hour])
    stage, unit = np.nonzero((depth > 0) & (prices > 0))
    if not len(unit):
        return Component()
    below = horizon.binary(len(unit))
    border = scaled(depth[stage, unit], on[:, unit] - below)
    return Component(
        cost=horizon.total(below, prices[stage, unit]),
        constraints=[named("deep_peak_stage", above_min[:, unit] >= border)],
    )
