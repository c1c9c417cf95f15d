"""The commitment that all four schemes share, solved beforehand with no control of the vehicles."""

import numpy as np

from flexenv.arrays import Floats
from flexenv.control.view import View

from ...model.component import Component, combine
from ...model.horizon import Horizon
from ...model.imbalance import Imbalance
from ...model.units.commitment import Commitment
from ...model.units.thermal import Thermal
from ...solving.solver import Problem


def uncontrolled_mw(view: View) -> Floats:
    """[lead]: the charging load if every vehicle charges at once."""
    upper = view.envelopes.upper_mwh
    gained = np.diff(upper, axis=0, prepend=view.fleet_mwh[None]).clip(0)
    power = gained / view.plant.fleets.charge_efficiency / view.plant.rules.step_hours[0]
    return np.asarray(power.sum(axis=1))


def base_mw(view: View, level: float) -> Floats:
    """[lead]: the charging load at a share of the parked vehicles' rated power, until full."""
    gain = view.plant.fleets.charge_efficiency * view.plant.rules.step_hours[0]
    envelopes, energy = view.envelopes, view.fleet_mwh
    power = level * envelopes.charge_mw
    for mw, lower, upper in zip(power, envelopes.lower_mwh, envelopes.upper_mwh, strict=True):
        mw[:] = np.minimum(mw, (upper - energy).clip(0) / gain)
        energy = np.maximum(energy + gain * mw, lower)
    return np.asarray(power.sum(axis=1))


def prior_commitment(
    view: View, horizon: Horizon, wind_mw: Floats, firm_wind_mw: Floats
) -> tuple[Problem, Commitment]:
    """Least cost on a forecast of wind, with capacity for the load that firm wind leaves."""
    plant = view.plant
    status = Commitment(plant, horizon)
    thermal, imbalance = Thermal(plant, horizon, status), Imbalance(plant, horizon)
    load = view.load_mw + uncontrolled_mw(view)
    peak = np.maximum.reduceat((load - firm_wind_mw)[: horizon.length], horizon.first_step)
    short = horizon.variable()
    cover = Component(
        cost=horizon.total(short, plant.rules.shed_price[0]),
        constraints=[thermal.capacity + short >= peak],
    )
    model = combine([status, thermal, imbalance, cover])
    model.constraints += [
        model.injection == 0,
        *thermal.ramps(thermal.above_min, thermal.above_min),
    ]
    status.load(view)
    thermal.load(view)
    imbalance.load(load, wind_mw, view.site_shares)
    return Problem("prior commitment", model, reused=False, dives=True), status
