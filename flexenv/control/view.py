"""What an operator knows before a step, in MW and MWh."""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from ..arrays import Flags, Floats, Ints, Observation, Table
from ..errors import require_count
from ..plant.tables import UNIT, Plant, State, World
from ..series.scenarios import Outset, ScenarioModel, Scenarios
from .hooks import checked


@dataclass(frozen=True)
class View:
    """What an operator knows before a step. It is a copy, so changing it changes nothing.

    A lead counts steps ahead, from the coming step to the episode's end. Fields that are not
    named here are internal.

    Attributes:
        plant: Read-only tables whose fields are attributes, as in `plant.units.max_mw`.
        step: The number of the coming step, from 0.
        time: When it begins, on the series' clock, which has no summer time. A series without
            dates counts from 1 January 2001.
        steps_left: How many steps remain in the episode, which is the number of leads.
        observation: What an agent in the environment sees.
        online: For each unit, whether it ran in the last step.
        output_mw: For each unit, its output in the last step.
        status_steps: For each unit, how long it has been on, or off.
        starts_in: For each unit, the steps until its ordered start, or -1 with no order. At 0 it
            comes online in the coming step, if it is still wanted.
        available: By lead and unit, whether it is free of forced outage. Only perfect forecasts
            know of a change.
        action_masks: For each unit in turn, whether it may be off, and on, in the coming step.
        storage_mwh: The energy in each store.
        hydro_mwh: What is left of each hydro plant's budget.
        fleet_mwh: What each fleet's batteries have been given so far.
        line_mw: Each line's flow in the last step.
        trade_prices: By lead, import or export, and interconnector, in $/MWh with the fee.
        load_mw: The forecast of load, by lead.
        wind_mw: The forecast of wind and sun, by lead.
        load_interval_mw: The low and the high end of load's forecast, each by lead.
        wind_interval_mw: The same for wind and sun.
        load_day_ahead_mw: The day-ahead forecast of load, by lead. It is never updated.
        wind_day_ahead_mw: The same for wind and sun.
        past_load_mw: The actual load in the last two days, oldest first. NaN where none is known.
        past_wind_mw: The same for wind and sun, before any curtailment.
        past_load_day_ahead_mw: The day-ahead forecast of load for those two days.
        past_wind_day_ahead_mw: The same for wind and sun.
        site_shares: By lead and site, the site's share of `wind_mw`.
        recent_error_mw: A running mean of the size of net load's one-step forecast errors.
        required_mw: By lead and product, the reserve that is required if the forecast comes true.
    """

    plant: Plant
    step: int
    time: datetime
    observation: Observation
    online: Flags
    output_mw: Floats
    status_steps: Ints
    starts_in: Ints
    available: Flags
    action_masks: Flags
    starts_left: Ints  # [unit]; only an interruptible load can run out
    storage_mwh: Floats
    hydro_mwh: Floats
    trade_prices: Floats
    recent_mw: Floats  # [steps back - 1, unit]: what a URC is measured from, else NaN
    fleet_mwh: Floats
    prices: Floats  # as in Decision
    tariff_period: Ints  # [lead]
    scenario_model: ScenarioModel
    line_mw: Floats
    base_flow_mw: Floats  # [lead, line], from extra loads and phase shifters
    site_shares: Floats
    envelopes: Table  # [lead, fleet], with the fields of flexenv.fleet.envelopes.ENVELOPE
    last_net_load_mw: float
    last_wind_mw: float
    recent_error_mw: float
    load_mw: Floats
    wind_mw: Floats
    load_interval_mw: Floats
    wind_interval_mw: Floats
    load_day_ahead_mw: Floats
    wind_day_ahead_mw: Floats
    past_load_mw: Floats
    past_wind_mw: Floats
    past_load_day_ahead_mw: Floats
    past_wind_day_ahead_mw: Floats
    series_step: int  # the coming step's place in the series
    samples: Table  # SAMPLE[LOAD or WIND, time], from two days back, with no actual from now on
    wind_day_ahead_interval_mw: Floats
    required_mw: Floats
    required_ahead_mw: Floats  # with flexible ramp sized for the error at each lead
    for_the_rule: tuple[Plant, World, State]  # as kernels take them, with nothing of the future

    @property
    def steps_left(self) -> int:
        return len(self.load_mw)

    def scenarios(
        self, count: int, wind: str | None = None, *, lots: bool = True, seed: int = 0
    ) -> Scenarios:
        """Equally likely futures to the episode's end: those of `flexenv.simulator` with this seed.

        Args:
            count: How many.
            wind: With "errors" or "speed", they are the clustered scenarios of `heydarian` instead.
            lots: Whether those are crossed with each scenario of the parking lots.
            seed: Picks the futures.

        Returns:
            `probability` by scenario, and `load_mw` and `wind_mw` by scenario and lead.
        """
        model, forecasts = self.scenario_model, (self.load_mw, self.wind_mw)
        require_count("count", count)
        if wind is None:
            seeds = require_count("seed", seed, 0) % 2**62 + np.arange(count)
            return model.sample(outset(self), seeds)
        if not lots:
            model = replace(model, lots=model.lots[:1], lot_probability=np.ones(1))
        return model.draw(self.step, forecasts, self.last_wind_mw, count, wind)


def outset(view: View) -> Outset:
    """Its forecasts are checked, since a user may have put in others."""
    left, forecasts = int(view.plant.rules["steps"][0]) - view.step, []
    for name in ("load_mw", "wind_mw"):
        wanted = f"MW for each of the {left} steps that are left"
        forecasts.append(checked(f"the view's {name} is", getattr(view, name), (left,), wanted))
    recent = view.scenario_model.net_errors.recent_mw(view.recent_error_mw, view.step)
    return Outset(view.series_step, view.samples, (forecasts[0], forecasts[1]), recent)


@dataclass(frozen=True)
class Foresight:
    """The whole episode as it will happen. Only a bound may read it."""

    load_mw: Floats  # [step]
    wind_mw: Floats
    load_forecast_mw: Floats  # as each step will be settled against
    wind_forecast_mw: Floats
    site_shares: Floats  # [step, site], of `wind_mw`
    required_mw: Floats  # [step, product]
    present: Table  # [step, fleet]: `charge_mw` and `discharge_mw` of the vehicles really there
    available: Flags  # [step, unit]
    vehicles: Table | None  # fleet.vehicles.SLACK[fleet], if they are simulated one by one


# `demand` is what earlier releases called `is_interruptible`.
_FIELDS = list(UNIT.names or ())
_UNIT_WITH_ALIAS = np.dtype([*((n, UNIT[n]) for n in _FIELDS), ("demand", np.bool_)], align=True)


def readable(plant: Plant) -> Plant:
    """The same tables, read-only, with their fields as attributes."""
    units = np.zeros(len(plant.units), _UNIT_WITH_ALIAS)
    units[_FIELDS], units["demand"] = plant.units[_FIELDS], plant.units["is_interruptible"]
    plant = plant._replace(units=units)
    views: list[Table] = [
        table.view(np.recarray) if table.dtype.names else table.view() for table in plant
    ]
    for table in views:
        table.flags.writeable = False
    return Plant(*views)
