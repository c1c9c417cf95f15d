"""The flexibility margin as a constraint (Che et al. 2019, Eqs. 6-8 and 13-16)."""

import numpy as np

from flexenv.control.view import View

from ...solving.expressions import across, scaled
from ..component import Component, named
from ..system import Schedule


class Margins(Component):
    """Room up and down around the schedule covers Eq. 15's demand, or its lack is priced.

    Only room that is still free counts. The ledger's margin, as the paper's, also counts load that
    is already interrupted, and a store's whole rating.
    """

    def __init__(self, schedule: Schedule, view: View, error_scale: float, price: float) -> None:
        super().__init__()
        horizon, units, rules = schedule.horizon, view.plant.units, view.plant.rules[0]
        thermal, on = schedule.thermal, schedule.status.on
        up, down = (
            horizon.variable(len(units), upper=mw) for mw in (units.ramp_up_mw, units.ramp_down_mw)
        )
        width = scaled(units.max_mw - units.min_mw, on)
        self.constraints += [
            named("margin_headroom", thermal.above_min + up <= width),
            named("margin_footroom", down <= thermal.above_min),
        ]
        room = [across(up), across(down)]
        if storage := schedule.storage:
            up, down = (horizon.variable(len(storage.specs)) for _ in range(2))
            self.constraints += storage.hold(up, down, storage.power)
            room = [room[0] + across(up), room[1] + across(down)]

        load, wind = (np.append(mw[1:], mw[-1]) for mw in (view.load_mw, view.wind_mw))
        rise = load - view.load_mw
        error = error_scale * (rules.flex_load_share * load + rules.flex_wind_share * wind)
        # Eq. 15 asks for one direction, the load's. An error can take either.
        for free, change, dearest in zip(
            room, (rise, -rise), (rules.shed_price, rules.spill_price), strict=True
        ):
            lack = horizon.variable()
            demand = horizon.mean(change.clip(0) + error)
            self.constraints.append(named("flexibility_margin", free + lack >= demand))
            self.cost += horizon.total(lack, price * dearest)
