"""The observation: float32, in fixed physical scales, in named slices."""

import math

import numpy as np

from ..arrays import Observation
from ..jit.decorators import kernel
from ..plant.cycling import urc_band
from ..plant.hydro import even_mw
from ..plant.tables import IMPORT, LOAD, WIND, Plant, State, World
from .extended import extended_sizes, observe_extended
from .scales import FINE, put

_PRICE_SCALE = 100.0  # $/MWh


def observation_sizes(plant: Plant) -> dict[str, int]:
    units, points = len(plant.units), len(plant.forecast_leads)
    return {
        "time": 4,
        "net_load": points,
        "wind": points,
        "margin": points,
        "recent": 3,
        "required": len(plant.products),
        "committed": 5,
        "fleets": 5 * len(plant.fleets),
        "online": units,
        "output": units,
        "locked": units,
        "urc_room": 2 * units if plant.rules["urc_price"][0] else 0,
        "lines": int(np.isfinite(plant.lines["limit_mw"]).sum()),
        "storage": len(plant.stores),
        "response": int(len(plant.responsive_buses) > 0),
        "calls_left": int(plant.units["is_interruptible"].sum()),
        "hydro": len(plant.hydro),
        "trade_prices": points * len(plant.interconnectors),
        "starting": units if plant.rules["longest_notice"][0] else 0,
        **extended_sizes(plant),
    }


def looks_raw(observations: Observation) -> bool:
    """Whether no wrapper has shifted or scaled these: the time of day is still on its circle."""
    return bool(np.allclose(np.hypot(observations[..., 1], observations[..., 2]), 1.0, atol=1e-4))


@kernel
def observe(plant: Plant, world: World, state: State, out: Observation) -> None:
    """After the last step, forecasts and envelopes stay those of that step."""
    rules, system = plant.rules[0], state.system[0]
    step = min(system.step, rules.steps - 1)
    angle = (
        2 * math.pi * ((system.origin + system.step) % rules.steps_per_day) / rules.steps_per_day
    )
    at = put(out, 0, 1.0 - system.step / rules.steps)
    at = put(out, at, math.sin(angle))
    at = put(out, at, math.cos(angle))
    at = put(out, at, 1.0 if system.step % rules.commit_every == 0 else 0.0)
    at = _observe_forecasts(plant, state, out, at)
    at = _observe_committed(plant, state, out, at)
    at = _observe_fleets(plant, world, state, step, out, at)
    at = _observe_units(plant, state, out, at)
    if rules.urc_price:
        at = _observe_urc_room(plant, state, out, at)
    for n in range(len(plant.lines)):
        limit = plant.lines[n].limit_mw
        if limit < math.inf:
            at = put(out, at, state.lines[n].actual_mw / max(limit, 1e-9))
    for store in plant.stores:
        energy = state.providers[store.provider].energy_mwh
        at = put(out, at, (energy - store.initial_mwh) / max(store.max_mwh, 1e-9))
    if len(plant.responsive_buses):
        at = put(out, at, system.response_share * FINE)
    for g in range(len(plant.units)):
        if plant.units[g].is_interruptible:
            at = put(out, at, plant.units[g].max_starts - state.units[g].starts)
    at = _observe_hydro_and_trade(plant, world, state, step, out, at)
    if rules.longest_notice:
        at = _observe_starting(plant, state, out, at)
    if rules.extended_observation:
        observe_extended(plant, world, state, out, at)


@kernel
def _observe_forecasts(plant: Plant, state: State, out: Observation, at: int) -> int:
    per_mw, ahead = 1.0 / plant.rules[0].capacity_mw, state.forecast_mw
    online_mw = 0.0
    for g in range(len(plant.units)):
        online_mw += plant.units[g].max_mw * state.units[g].online
    points = ahead.shape[1]
    for i in range(points):
        net = ahead[LOAD, i] - ahead[WIND, i]
        put(out, at + i, net * per_mw)
        put(out, at + points + i, ahead[WIND, i] * per_mw)
        put(out, at + 2 * points + i, (online_mw - net) * per_mw)
    system = state.system[0]
    for g in range(len(plant.units) if plant.rules[0].longest_notice else 0):
        for i in range(points if state.units[g].starting else 0):
            if system.step + plant.forecast_leads[i] >= state.units[g].start_step:
                column = at + 2 * points + i
                put(out, column, out[column] + plant.units[g].max_mw * per_mw)
    at = put(out, at + 3 * points, system.net_change_mw * per_mw * FINE)
    at = put(out, at, system.wind_surprise_mw * per_mw * FINE)
    at = put(out, at, system.recent_error_mw * per_mw * FINE * FINE)
    for need in state.needs:
        at = put(out, at, need.coming_mw * per_mw * FINE)
    return at


@kernel
def _observe_committed(plant: Plant, state: State, out: Observation, at: int) -> int:
    """Slow and quick capacity online, their least output, and their reach up and down."""
    per_mw = 1.0 / plant.rules[0].capacity_mw
    slow = quick = least = up = down = 0.0
    for g in range(len(plant.units)):
        unit, output = plant.units[g], state.providers[g].actual_mw
        if state.units[g].online:
            slow += unit.max_mw * unit.slow
            quick += unit.max_mw * (not unit.slow)
            least += unit.min_mw
            up += min(unit.max_mw - output, unit.ramp_up_mw)
            down += min(output - unit.min_mw, unit.ramp_down_mw)
    for power in (slow, quick * FINE, least, up * FINE, down * FINE):
        at = put(out, at, power * per_mw)
    return at


@kernel
def _observe_fleets(
    plant: Plant, world: World, state: State, step: int, out: Observation, at: int
) -> int:
    for f in range(len(plant.fleets)):
        limits = world.envelopes[state.system[0].draw, step, f]
        energy = state.providers[plant.fleets[f].provider].energy_mwh
        for value in (
            energy - limits.lower_mwh,
            limits.upper_mwh - energy,
            energy - limits.even_mwh,
            limits.charge_mw,
            limits.discharge_mw,
        ):
            at = put(out, at, value * FINE / plant.rules[0].capacity_mw)
    return at


@kernel
def _observe_hydro_and_trade(
    plant: Plant, world: World, state: State, step: int, out: Observation, at: int
) -> int:
    """The even pace that each plant's water allows, and each link's import prices ahead."""
    rules = plant.rules[0]
    for hydro in plant.hydro:
        pace = even_mw(plant, state, hydro.provider)
        at = put(out, at, pace / plant.providers[hydro.provider].max_mw)
    for i in range(len(plant.interconnectors)):
        for lead in plant.forecast_leads:
            time = state.system[0].origin + min(step + lead, rules.steps - 1)
            at = put(out, at, world.trade_prices[time, IMPORT, i] / _PRICE_SCALE)
    return at


@kernel
def _observe_units(plant: Plant, state: State, out: Observation, at: int) -> int:
    count, day = len(plant.units), plant.rules[0].steps_per_day
    units, states, powers = plant.units, state.units, state.providers
    for g in range(count):
        unit, own = units[g], states[g]
        locked = unit.min_up if own.online else unit.min_down - unit.start_notice
        locked -= own.status_steps
        out[at + g] = own.online
        out[at + count + g] = powers[g].actual_mw / unit.max_mw if unit.max_mw else 0.0
        put(out, at + 2 * count + g, locked / day if locked > 0 else 0.0)
    return at + 3 * count


@kernel
def _observe_starting(plant: Plant, state: State, out: Observation, at: int) -> int:
    """The share of each unit's notice that has passed, or 0 with no order."""
    for g in range(len(plant.units)):
        own, out[at + g] = state.units[g], 0.0
        if own.starting:
            out[at + g] = (
                1.0 - (own.start_step - state.system[0].step) / plant.units[g].start_notice
            )
    return at + len(plant.units)


@kernel
def _observe_urc_room(plant: Plant, state: State, out: Observation, at: int) -> int:
    """How far each unit can move up, then down, before its next URC, in thresholds."""
    count = len(plant.units)
    for g in range(count):
        low, high = urc_band(plant, state, g)
        output, threshold = state.providers[g].actual_mw, plant.units[g].urc_threshold_mw
        scale = state.units[g].online / max(threshold, 1e-9)
        put(out, at + g, (high - output) * scale)
        put(out, at + count + g, (output - low) * scale)
    return at + 2 * count
