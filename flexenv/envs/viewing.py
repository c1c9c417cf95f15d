"""A controller's view, and a bound's foresight, copied out of one environment."""

from datetime import datetime, timedelta

import numpy as np

from ..arrays import Flags, Floats, Table
from ..control.view import Foresight, View, readable
from ..fleet.vehicles import slack
from ..loading.schedules import series_steps
from ..loading.signals import first_day
from ..plant.forecasts import look_ahead
from ..plant.outages import fill_availability
from ..plant.resources import resource_energies
from ..plant.tables import LOAD, WIND, Plant, State, World
from .batch import Batch, action_masks

_UNDATED = datetime(2001, 1, 1)  # a Monday


def make_view(batch: Batch, n: int = 0) -> View:
    """Of environment `n`."""
    plant, world = batch.plant, batch.world
    state = State(*(array[n : n + 1].copy() for array in batch.state))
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
    recent = state.recent_mw[0][(step - back[:, 0]) % (len(back) + 1)]
    intervals = intervals.clip(leads["lowest_mw"], leads["highest_mw"])
    available = np.tile(~state.units["known_out"][0], (left, 1))
    if plant.rules["outages_foreseen"][0]:
        available = _availability(plant, state)[step:]
    failed = state.units["online"][0] & ~available[0]  # foreseen, so shown as off from now
    starting = state.units["starting"][0] & available[0]
    masks = action_masks(plant, state)[0]
    if not plant.rules["outages_foreseen"][0]:
        state.system["outage_seed"], state.units["failing"] = 0, False
    samples = _samples(world, now, 2 * day, batch.config.leads - step)
    past, ahead = samples[:, : 2 * day], samples["day_ahead_mw"][:, 2 * day : 2 * day + left]
    return View(
        plant=readable(plant),
        step=step,
        time=_time(batch, now),
        observation=batch.buffers.observations[n].copy(),
        online=state.units["online"][0] & ~failed,
        available=available,
        output_mw=state.providers["actual_mw"][0, : len(plant.units)] * ~failed,
        status_steps=state.units["status_steps"][0] * ~failed,
        starts_in=np.where(starting, state.units["start_step"][0].astype(int) - step, -1),
        action_masks=masks,
        starts_left=plant.units["max_starts"] - state.units["starts"][0],
        recent_mw=np.where(back <= state.units["urc_span"][0] * ~failed, recent, np.nan),
        prices=state.prices["applied"][0].copy(),
        tariff_period=plant.tariff_hours[np.arange(now, now + left) % day * 24 // day],
        scenario_model=batch.scenario_model,
        line_mw=state.lines["actual_mw"][0].copy(),
        base_flow_mw=_rows(world.base_flow_mw, now, left),
        site_shares=_rows(world.site_shares["day_ahead"], now, left),
        trade_prices=world.trade_prices[now : now + left].copy(),
        envelopes=world.envelopes[draw, step:].copy().view(np.recarray),
        last_net_load_mw=last,
        last_wind_mw=float(last_wind if np.isfinite(last_wind) else forecasts[WIND, 0]),
        recent_error_mw=float(state.system["recent_error_mw"][0, 0]),
        load_mw=forecasts[LOAD],
        wind_mw=forecasts[WIND],
        load_interval_mw=intervals[:, LOAD],
        wind_interval_mw=intervals[:, WIND],
        load_day_ahead_mw=ahead[LOAD].copy(),
        wind_day_ahead_mw=ahead[WIND].copy(),
        past_load_mw=past["actual_mw"][LOAD].copy(),
        past_wind_mw=past["actual_mw"][WIND].copy(),
        past_load_day_ahead_mw=past["day_ahead_mw"][LOAD].copy(),
        past_wind_day_ahead_mw=past["day_ahead_mw"][WIND].copy(),
        series_step=now,
        samples=samples,
        wind_day_ahead_interval_mw=band,
        required_mw=required[0],
        required_ahead_mw=required[1],
        for_the_rule=(*batch.known_tables, state),
        **resource_energies(plant, state.providers["energy_mwh"][0]),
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
        site_shares=_rows(batch.world.site_shares["actual"], origin, batch.steps),
        required_mw=np.vstack([required[0] for _, required, _ in each]),
        present=batch.world.present[batch.state.system["draw"][0, 0]].copy(),
        available=_availability(batch.plant, batch.state),
        vehicles=slack(batch.vehicles[0]) if batch.vehicles else None,
    )


def _time(batch: Batch, now: int) -> datetime:
    """The unseen split has the same year several times over."""
    config = batch.config
    first = datetime.fromordinal((first_day(config) or _UNDATED).toordinal())
    return first + timedelta(minutes=now % series_steps(config) * config.time.step_minutes)


def _samples(world: World, now: int, back: int, ahead: int) -> Table:
    samples = world.series.take(np.arange(now - back, now + ahead), axis=1, mode="clip")
    samples[:, : max(back - now, 0)] = np.nan
    samples["actual_mw"][:, back:] = np.nan
    return samples


def _rows(by_time: Floats, first: int, count: int) -> Floats:
    """Of a table that has a single row if it does not vary."""
    return by_time.take(np.arange(first, first + count), axis=0, mode="clip")


def _availability(plant: Plant, state: State) -> Flags:
    available, system = np.ones((plant.rules["steps"][0], len(plant.units)), bool), state.system
    if plant.rules["outages"][0]:
        fill_availability(plant, system["outage_seed"][0, 0], available)
    return available


def _look_ahead(
    plant: Plant, world: World, now: int, step: int, leads: int
) -> tuple[Floats, Floats, float]:
    forecasts, required = np.empty((2, leads)), np.empty((2, leads, len(plant.products)))
    return forecasts, required, look_ahead(plant, world, now, step, forecasts, required)
