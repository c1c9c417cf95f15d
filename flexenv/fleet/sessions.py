"""Sampled charging sessions (Yang et al. 2023, section 3.1)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from ..arrays import Floats, Ints
from ..system.config import Config
from ..system.fleets import Fleet, Spread
from ..system.time import Time


@dataclass(frozen=True)
class Sessions:
    """One entry per stay that overlaps the episode. Energy is at the battery side."""

    arrival: Ints  # first step plugged in; 0 if it came earlier
    departure: Ints  # first step gone; may lie after the episode
    brought_mwh: Floats  # held on arrival
    battery_mwh: Floats
    held_mwh: Floats  # on arrival, or when the episode begins
    need_mwh: Floats  # to be added before departure
    room_mwh: Floats  # may be added before the highest state of charge; at least the need
    spare_mwh: Floats  # may be taken out before the minimum state of charge
    charge_mwh: Floats  # most in one step
    discharge_mwh: Floats


def draws(config: Config, name: str) -> Iterator[Sessions]:
    """The bank's sessions for one fleet, in order. They do not depend on the other fleets."""
    rng = np.random.default_rng([config.draws.seed, *name.encode()])
    for _ in range(config.draws.size):
        yield sample_sessions(config.fleets[name], config.time, rng)


def days_sampled(fleet: Fleet, time: Time) -> Ints:
    """Those on which a stay that overlaps the episode can begin. The episode's first is 0."""
    first_day = -1 if fleet.hours_in_use()[1] > 24 + time.start_hour else 0
    return np.arange(first_day, math.ceil((time.start_hour + time.episode_hours) / 24))


def sample_sessions(fleet: Fleet, time: Time, rng: np.random.Generator) -> Sessions:
    """Every vehicle's stay on every day, rounded inwards to whole steps.

    A stay that began before the episode has charged at an even pace until then. A stay too short
    for the target needs only what its charger can give.
    """
    midnight = np.repeat(24 * days_sampled(fleet, time) - time.start_hour, fleet.vehicles)
    if fleet.arrival_hour and fleet.departure_hour:
        arrival_hour = _sample(fleet.arrival_hour, np.full(len(midnight), -np.inf), rng)
        departure_hour = _sample(fleet.departure_hour, arrival_hour, rng)
    else:
        logged = rng.choice(np.array(fleet.sessions), len(midnight))
        arrival_hour, departure_hour = logged[:, 0], logged[:, 0] + logged[:, 1]
    arrival = np.ceil((midnight + arrival_hour) / time.step_hours - 1e-9).astype(np.int64)
    departure = np.floor((midnight + departure_hour) / time.step_hours + 1e-9).astype(np.int64)
    overlaps = (departure > np.maximum(arrival, 0)) & (arrival < time.steps)
    if fleet.occupancy:
        overlaps &= rng.random(len(overlaps)) < _sample(fleet.occupancy, np.zeros(1), rng)
    arrival, departure = arrival[overlaps], departure[overlaps]

    weights, battery_kwh, charge_kw, discharge_kw = np.broadcast_arrays(
        fleet.class_weights, fleet.battery_kwh, fleet.charge_kw, fleet.discharge_kw
    )
    kind = rng.choice(len(weights), size=len(arrival), p=weights / weights.sum())
    battery = battery_kwh[kind] / 1000
    charge = charge_kw[kind] / 1000 * time.step_hours * fleet.charge_efficiency
    discharge = discharge_kw[kind] / 1000 * time.step_hours / fleet.discharge_efficiency
    if fleet.arrival_soc:
        soc = _sample(fleet.arrival_soc, np.zeros(len(arrival)), rng)
    else:  # a battery too small for what was logged is taken to be just large enough
        full, drawn = fleet.target_soc or 1.0, logged[overlaps, 2] / 1000 * fleet.charge_efficiency
        battery = np.maximum(battery, drawn / (full - fleet.min_soc))
        soc = full - drawn / battery
    target = soc if fleet.target_soc is None else fleet.target_soc
    need = np.clip((target - soc) * battery, 0, charge * (departure - arrival))
    done = need * np.maximum(-arrival, 0) / (departure - arrival)
    held = soc * battery + done
    return Sessions(
        arrival=np.maximum(arrival, 0),
        departure=departure,
        brought_mwh=soc * battery,
        battery_mwh=battery,
        held_mwh=held,
        need_mwh=need - done,
        room_mwh=np.maximum((fleet.max_soc or 0.0) * battery - held, need - done),
        spare_mwh=np.maximum((soc - fleet.min_soc) * battery + done, 0),
        charge_mwh=charge,
        discharge_mwh=discharge,
    )


def _sample(spread: Spread, at_least: Floats, rng: np.random.Generator) -> Floats:
    """One value for each of `at_least`, by inverting the truncated distribution."""
    low = np.clip(at_least, spread.low, spread.high)
    quantile = rng.random(len(low))
    if spread.mean is None or spread.sd is None:
        return low + quantile * (spread.high - low)
    bottom = ndtr((low - spread.mean) / spread.sd)
    top = ndtr((spread.high - spread.mean) / spread.sd)
    drawn = spread.mean + spread.sd * ndtri(bottom + quantile * (top - bottom))
    return np.asarray(np.clip(drawn, low, spread.high))
