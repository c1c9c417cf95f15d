"""Set points that keep balancing from emptying a store while units are cheaper.

Without products, the plant balances with all that is in reach, in the order of the offers. A store's
offer leaves out what its energy costs, so it would be called too early.
"""

import numpy as np

from flexenv.arrays import Floats
from flexenv.control.view import View
from flexenv.plant.tables import TOLERANCE_MW


def sparing_stores(view: View, set_point_mw: Floats, top_mw: Floats) -> Floats:
    """With every cost piece scheduled, up to `top_mw` [unit], that is cheaper than stored energy.

    Balancing takes the dearest pieces back first. So if the forecast comes true the outputs are as
    planned, and if net load is higher these pieces are used before a store.
    """
    plant, count = view.plant, len(top_mw)
    pieces, stores, output = plant.unit_pieces, plant.stores, set_point_mw[:count]
    lowest = np.maximum(plant.units.min_mw, view.output_mw - plant.units.ramp_down_mw)
    loaded = (
        np.minimum(pieces.to_mw.T, output) > np.maximum(pieces.from_mw.T, lowest) + TOLERANCE_MW
    )
    others = plant.providers.offer[count:].max()
    marginal = pieces.price.T[loaded].max(initial=others)
    refill = marginal / stores.charge_efficiency if view.steps_left > 1 else stores.end_price
    worth = np.min(plant.providers.offer[stores.provider] + refill / stores.discharge_efficiency)
    cheaper = (pieces.price >= marginal) & (pieces.price < worth)
    room = pieces.to_mw.clip(max=top_mw[:, None]) - pieces.from_mw.clip(min=output[:, None])
    return set_point_mw + np.pad(
        (cheaper * room.clip(0)).sum(axis=1), (0, len(set_point_mw) - count)
    )
