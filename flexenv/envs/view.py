"""What an operator knows before a step, in MW and MWh."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags, Floats, Ints, Observation, Table
from ..plant.outlook import look_ahead
from ..plant.tables import LOAD, WIND, Plant, World
from ..series.scenarios import ScenarioModel, Scenarios
from .batch import Batch


@dataclass(frozen=True)
class View:
    """A copy: changing it changes nothing. Leads run from the coming step to the episode's end."""

    plant: Plant  # read-only tables whose fields are attributes, as in `plant.units.max_mw`
    step: int
    observation: Observation
    online: Flags  # [unit], in the last step
    output_mw: Floats  # [unit]
    status_steps: Ints  # [unit], how long it has been on, or off
    starts_left: Ints  # [unit]; only an interruptible load can run out
    storage_mwh: Floats  # [store]
    recent_mw: Floats  # [steps back - 1, unit]: what a URC is measured from, else NaN
    fleet_mwh: Floats  # [fleet], delivered to its batteries so far
    prices: Floats  # as in Decision
    tariff_period: Ints  # [lead]
    scenario_model: ScenarioModel
    line_mw: Floats  # [line], in the last step
    envelopes: Table  # [lead, fleet], with the fields of flexenv.fleet.envelopes.ENVELOPE
    last_net_load_mw: float
    last_wind_mw: float
    recent_error_mw: float  # a running mean of the size of net load's one-step forecast errors
    load_mw: Floats  # [lead]
    wind_mw: Floats  # [lead]
    load_interval_mw: Floats  # [low or high, lead]
    wind_interval_mw: Floats
    wind_day_ahead_mw: Floats  # [lead], never updated
    wind_day_ahead_interval_mw: Floats
    required_mw: Floats  # [lead, product], as the plant will set it if the forecast comes true
    required_ahead_mw: Floats  # the same, with flexible ramp sized for the error at that lead

    @property
    def steps_left(self) -> int:
        return len(self.load_mw)

    def scenarios(self, count: int, wind: str = "errors", *, lots: bool = True) -> Scenarios:
        """Scenarios to the episode's end; see ScenarioModel.draw. `lots=False` takes the fewest."""
        model = self.scenario_model
        if not lots:
            model = replace(model, lots=model.lots[:1], lot_probability=np.ones(1))
        return model.draw(self.step, (self.load_mw, self.wind_mw), self.last_wind_mw, count, wind)


@dataclass(frozen=True)
class Foresight:
    """The whole episode as it will happen. Only a bound may read it."""

    load_mw: Floats  # [step]
    wind_mw: Floats
    load_forecast_mw: Floats  # as each step will be settled against
    wind_forecast_mw: Floats
    required_mw: Floats  # [step, product]
    present: Table  # [step, fleet]: `charge_mw` and `discharge_mw` of the vehicles really there


def readable(plant: Plant) -> Plant:
    """The same tables, read-only, with their fields as attributes."""
    views: list[Table] = [
        table.view(np.recarray) if table.dtype.names else table.view() for table in plant
    ]
    for table in views:
        table.flags.writeable = False
    return Plant(*views)


def make_view(batch: Batch) -> View:
    plant, world, state = batch.plant, batch.world, batch.state
    step, origin, draw = (int(state.system[name][0, 0]) for name in ("step", "origin", "draw"))
    now, left, day = origin + step, batch.steps - step, batch.config.time.steps_per_day
    forecasts, required, last = _look_ahead(plant, world, now, step, left)
    leads = world.leads[:, :left]
    intervals = np.stack([forecasts - leads["below_mw"], forecasts + leads["above_mw"]])
    wind = world.series[WIND, now : now + left]
    band = np.stack([wind["low_mw"], wind["high_mw"]])
    intervals[:, WIND] += leads["band_share"][WIND] * (band - wind["day_ahead_mw"])
    last_wind = world.series["actual_mw"][WIND, now - 1] if now else np.nan
    back = np.arange(1, plant.rules["urc_window"][0])[:, None]
    recent = state.recent_mw[0].T[(step - back[:, 0]) % (len(back) + 1)]
    intervals = intervals.clip(leads["lowest_mw"], leads["highest_mw"])
    return View(
        plant=readable(plant),
        step=step,
        observation=batch.ports.observations[0].copy(),
        online=state.units["online"][0].copy(),
        output_mw=state.flows["actual_mw"][0, : len(plant.units)].copy(),
        status_steps=state.units["status_steps"][0].copy(),
        starts_left=plant.units["max_starts"] - state.units["starts"][0],
        storage_mwh=state.stored_mwh[0].copy(),
        recent_mw=np.where(back <= state.units["urc_span"][0], recent, np.nan),
        fleet_mwh=state.fleets["energy_mwh"][0].copy(),
        prices=state.prices["applied"][0].copy(),
        tariff_period=plant.tariff_hours[np.arange(now, now + left) % day * 24 // day],
        scenario_model=batch.scenario_model,
        line_mw=state.lines["actual_mw"][0].copy(),
        envelopes=world.envelopes[draw, step:].copy().view(np.recarray),
        last_net_load_mw=last,
        last_wind_mw=float(last_wind if np.isfinite(last_wind) else forecasts[WIND, 0]),
        recent_error_mw=float(state.system["recent_error_mw"][0, 0]),
        load_mw=forecasts[LOAD],
        wind_mw=forecasts[WIND],
        load_interval_mw=intervals[:, LOAD],
        wind_interval_mw=intervals[:, WIND],
        wind_day_ahead_mw=wind["day_ahead_mw"].copy(),
        wind_day_ahead_interval_mw=band,
        required_mw=required[0],
        required_ahead_mw=required[1],
    )


def make_foresight(batch: Batch) -> Foresight:
    origin = int(batch.state.system["origin"][0, 0])
    each = [_look_ahead(batch.plant, batch.world, origin + t, t, 1) for t in range(batch.steps)]
    forecasts = np.hstack([forecast for forecast, _, _ in each])
    actual = batch.world.series["actual_mw"][:, origin : origin + batch.steps].copy()
    return Foresight(
        load_mw=actual[LOAD],
        wind_mw=actual[WIND],
        load_forecast_mw=forecasts[LOAD],
        wind_forecast_mw=forecasts[WIND],
        required_mw=np.vstack([required[0] for _, required, _ in each]),
        present=batch.world.present[batch.state.system["draw"][0, 0]].copy(),
    )


def _look_ahead(
    plant: Plant, world: World, now: int, step: int, leads: int
) -> tuple[Floats, Floats, float]:
    forecasts, required = np.empty((2, leads)), np.empty((2, leads, len(plant.products)))
    return forecasts, required, look_ahead(plant, world, now, step, forecasts, required)
