"""Set points that keep balancing from emptying a store while units are cheaper.

Without products, the plant balances with all that is in reach, in the order of the offers. A
store's offer leaves out what its energy is worth, so it would be called too early.
"""

import numpy as np

from flexenv.arrays import Floats
from flexenv.control.view import View
from flexenv.plant.tables import TOLERANCE_MW

from ..model.plan import Plan
from ..model.units.fixed_status import stop_ceilings


def sparing_stores(view: View, plan: Plan) -> Floats:
    """What to add to each unit's first set point: its pieces that are cheaper than stored energy.

    Balancing takes the dearest pieces back first. So if the forecast comes true the outputs are as
    planned, and if net load is higher these pieces are used before a store.
    """
    plant, units, pieces = view.plant, view.plant.units, view.plant.unit_pieces
    output, stores = plan.set_point_mw[0, : len(units), None], plant.stores
    lowest = np.maximum(units.min_mw, view.output_mw - units.ramp_down_mw)[:, None]
    reach = np.where(view.online, view.output_mw + units.ramp_up_mw, units.startup_mw)
    highest = (np.minimum(reach, stop_ceilings(units, plan.online)[0]) * plan.online[0])[:, None]

    loaded = np.minimum(pieces.to_mw, output) > np.maximum(pieces.from_mw, lowest) + TOLERANCE_MW
    marginal = pieces.price[loaded].max(initial=plant.providers.offer[len(units) :].max())
    refill = marginal / stores.charge_efficiency if view.steps_left > 1 else stores.end_price
    worth = np.min(plant.providers.offer[stores.provider] + refill / stores.discharge_efficiency)
    room = np.minimum(pieces.to_mw, highest) - np.maximum(pieces.from_mw, output)
    cheaper = (pieces.price >= marginal) & (pieces.price < worth)
    return np.asarray((cheaper * room.clip(0)).sum(axis=1))
