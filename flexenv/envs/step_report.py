"""What happened in one step."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..control.decision import Decision, one_or_each
from ..plant.resources import resource_energies
from ..plant.tables import LINES
from .batch import Batch


@dataclass(frozen=True)
class StepReport:
    asked: Decision
    applied: Decision
    actual_mw: Floats  # [provider], after balancing
    fleet_mwh: Floats  # [fleet], after any write-off
    storage_mwh: Floats  # [store]
    hydro_mwh: Floats  # [hydro plant], of its budget
    written_off_mwh: Floats  # [fleet], by single vehicles
    beyond_target_mwh: Floats
    present_mw: Floats  # [charge or discharge, fleet]: what the vehicles there could do
    line_mw: Floats  # [line]
    urc: Ints  # [unit]: 1 up, -1 down, 0 none
    available: Flags  # [unit]
    starts_in: Ints  # [unit], as in the next step's View
    lost_mw: float  # the set points of the units that failed after the decision
    required_mw: Floats  # [product]
    load_forecast_mw: float
    wind_forecast_mw: float
    load_mw: float
    wind_mw: float
    shed_mw: float
    spill_mw: float
    surplus_mw: float
    site_mw: Floats  # [forecast, actual or spilled, site]
    series_step: int  # its place in the config's prices, inflows and extra loads; 0 with none
    ledger: dict[str, float]


def make_report(batch: Batch) -> StepReport:
    state = batch.state
    system, units = state.system[0, 0], state.units[0].copy()
    power, awards = state.providers[0].copy(), state.awards[0].T.copy()
    sites = state.sites[0].copy()
    present = batch.world.present[system["draw"], system["step"] - 1]
    world = batch.world
    scheduled = world.trade_prices.size or world.budget_mwh.size or len(world.base_flow_mw) > 1
    names = "load_forecast_mw wind_forecast_mw load_mw wind_mw shed_mw spill_mw surplus_mw"
    names += " lost_mw"
    totals: dict[str, Any] = {name: float(system[name]) for name in names.split()}
    return StepReport(
        asked=Decision(
            online=units["asked_online"],
            set_point_mw=power["asked_mw"],
            award_mw=awards["asked_mw"],
            stopping=units["stopping"],
            shed_share=float(system["asked_shed_share"]),
            spill_share=one_or_each(sites["asked_spill_share"]),
            prices=state.prices["asked"][0].copy(),
        ),
        applied=Decision(
            online=units["online"],
            set_point_mw=power["scheduled_mw"],
            award_mw=awards["mw"],
            stopping=units["stopping"] & units["online"],
            shed_share=float(system["shed_share"]),
            spill_share=one_or_each(sites["spill_share"]),
            prices=state.prices["applied"][0].copy(),
        ),
        actual_mw=power["actual_mw"],
        written_off_mwh=state.fleets["written_off_mwh"][0].copy(),
        beyond_target_mwh=state.fleets["beyond_target_mwh"][0].copy(),
        present_mw=np.array([present["charge_mw"], present["discharge_mw"]]),
        line_mw=state.lines["actual_mw"][0].copy(),
        urc=units["urc"],
        available=~units["out"],
        starts_in=np.where(units["starting"], units["start_step"].astype(int) - system["step"], -1),
        required_mw=state.needs["required_mw"][0].copy(),
        site_mw=np.array([sites["forecast_mw"], sites["wind_mw"], sites["spill_mw"]]),
        series_step=int(system["origin"] + system["step"] - 1) if scheduled else 0,
        ledger=dict(zip(LINES, state.ledger[0].tolist(), strict=True)),
        **resource_energies(batch.plant, power["energy_mwh"]),
        **totals,
    )
