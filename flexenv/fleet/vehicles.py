"""Single vehicles that answer a broadcast signal (Luo et al. 2018, Eqs. 35-37).

Energies are at the battery side, in MWh. A fleet's energy is the sum of what its vehicles received
up to their targets, plus what was written off because a vehicle could no longer reach its target.
"""

import math
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..plant.jit import entry_kernel, kernel, summing_kernel
from ..system.config import Config, Time
from ..system.fleets import Fleet
from .sessions import Sessions, draws

SIGNALS_PER_MINUTE = 2
MOST_URGENT = 100.0  # times the battery's capacity


class Stays(NamedTuple):
    """[stay], in order of arrival."""

    departure: Ints
    battery_mwh: Floats
    need_mwh: Floats
    spare_mwh: Floats
    room_mwh: Floats  # up to the highest state of charge
    charge_mwh: Floats  # most in one step
    discharge_mwh: Floats
    received_mwh: Floats
    written_off_mwh: Floats


class Parked(NamedTuple):
    """Work space: the vehicles that can move in this step, packed together."""

    stay: Ints
    weight: Floats
    rate_mwh: Floats  # most for one signal
    left_mwh: Floats
    at_first_mwh: Floats


class Done(NamedTuple):
    """One step of a fleet. Power is at the grid side and positive into the grid."""

    power_mw: float
    tracking_error_mw: float  # mean distance from the instruction
    written_off_mwh: float
    beyond_target_mwh: float
    could_take_mw: float
    could_give_mw: float


class Vehicles:
    def __init__(self, sessions: Sessions, fleet: Fleet, time: Time) -> None:
        order = np.argsort(sessions.arrival, kind="stable")
        self._fleet, self._time, self.arrival = fleet, time, sessions.arrival[order]
        self.held_mwh = sessions.held_mwh[order]
        highest = (fleet.max_soc or 0.0) * sessions.battery_mwh - sessions.held_mwh
        self.stays = Stays(
            departure=sessions.departure[order],
            battery_mwh=sessions.battery_mwh[order],
            need_mwh=sessions.need_mwh[order],
            spare_mwh=sessions.spare_mwh[order],
            room_mwh=np.maximum(highest, sessions.need_mwh)[order],
            charge_mwh=sessions.charge_mwh[order],
            discharge_mwh=sessions.discharge_mwh[order],
            received_mwh=np.zeros(len(order)),
            written_off_mwh=np.zeros(len(order)),
        )
        steps = np.arange(time.steps)
        # The stays that can be parked in a step lie between these two.
        self._first = np.searchsorted(np.maximum.accumulate(self.stays.departure), steps, "right")
        self._last = np.searchsorted(self.arrival, steps, "right")
        size = max(int((self._last - self._first).max()), 0)
        self._parked = Parked(np.zeros(size, np.int64), *(np.zeros(size) for _ in range(4)))
        self._signal = 0.0  # positive to charge, negative to discharge

    def follow(self, step: int, instruction_mw: float) -> Done:
        fleet, hours = self._fleet, self._time.step_hours
        charging = instruction_mw < 0
        stored = fleet.charge_efficiency if charging else 1 / fleet.discharge_efficiency
        self._signal, moved, missed, written_off, beyond, take, give = _follow(
            self.stays,
            self._parked,
            (int(step), int(self._first[step]), int(self._last[step])),
            -float(instruction_mw) * hours * stored,
            SIGNALS_PER_MINUTE * self._time.step_minutes,
            self._signal,
        )
        return Done(
            power_mw=-moved / stored / hours,
            tracking_error_mw=missed / stored / hours,
            written_off_mwh=written_off,
            beyond_target_mwh=beyond,
            could_take_mw=take / fleet.charge_efficiency / hours,
            could_give_mw=give * fleet.discharge_efficiency / hours,
        )


def drawn_vehicles(config: Config, draw: int) -> list[Vehicles]:
    """The vehicles behind one draw of the envelope bank, by fleet."""
    return [
        Vehicles(next(islice(draws(config, name), draw, None)), fleet, config.time)
        for name, fleet in config.fleets.items()
    ]


def departure_charge(fleets: list[Vehicles], steps: int) -> dict[str, float]:
    """The state of charge of the vehicles that leave within the episode: extremes and bands."""
    charge = [
        ((v.held_mwh + v.stays.received_mwh) / v.stays.battery_mwh)[v.stays.departure <= steps]
        for v in fleets
    ]
    soc = np.concatenate([[], *charge])
    edges = (0, 50, 60, 70, 80, 90)
    counts = np.histogram(100 * soc + 1e-6, [*edges, np.inf])[0]
    return {
        "soc_min": float(soc.min()) if len(soc) else 0.0,
        "soc_max": float(soc.max(initial=0.0)),
        **{
            f"soc_from_{e}": n / max(len(soc), 1)
            for e, n in zip(edges, counts.tolist(), strict=True)
        },
    }


@entry_kernel
def _follow(
    stays: Stays,
    parked: Parked,
    span: tuple[int, int, int],
    wanted: float,
    signals: int,
    signal: float,
) -> tuple[float, float, float, float, float, float, float]:
    """Track `wanted` MWh for the step, positive to charge.

    Eq. 36 moves the signal by beta times the error. Power is inversely proportional to the signal,
    so beta = signal / max(power, instruction) suits any fleet and never overshoots.
    """
    sign = 1.0 if wanted > 0.0 else -1.0
    count, weights, saturating, take, give = _gather(stays, parked, span, sign, signals)
    target, moved, missed = abs(wanted) / signals, 0.0, 0.0
    if count and target > 1e-15:
        size = abs(signal) if signal * sign > 0.0 else weights / target
        for _ in range(signals):
            size = max(size, saturating)  # below this, every vehicle is at its rating already
            total = _answer(parked.weight, parked.rate_mwh, parked.left_mwh, count, 1.0 / size)
            moved += total
            missed += abs(total - target)
            size += size / max(total, target) * (total - target)
        signal = sign * max(size, saturating)
    else:  # Eq. 36 is undefined at a zero instruction: nobody moves
        missed, signal = abs(wanted), 0.0
    beyond = 0.0
    for i in range(count):
        s = parked.stay[i]
        beyond -= _beyond_target(stays, s)
        stays.received_mwh[s] += sign * (parked.at_first_mwh[i] - parked.left_mwh[i])
        beyond += _beyond_target(stays, s)
    return signal, sign * moved, missed, _write_off(stays, span), beyond, take, give


@kernel
def _gather(
    stays: Stays, parked: Parked, span: tuple[int, int, int], sign: float, signals: int
) -> tuple[int, float, float, float, float]:
    """Pack the vehicles that can move, each weighted by its urgency (Eq. 35) or the inverse."""
    step, first, last = span
    count, weights, saturating, take, give = 0, 0.0, math.inf, 0.0, 0.0
    for s in range(first, last):
        if stays.departure[s] <= step:
            continue
        received, battery = stays.received_mwh[s], stays.battery_mwh[s]
        room, stock = stays.room_mwh[s] - received, stays.spare_mwh[s] + received
        take += min(room, stays.charge_mwh[s])
        give += min(stock, stays.discharge_mwh[s])
        left, rate = (room, stays.charge_mwh[s]) if sign > 0.0 else (stock, stays.discharge_mwh[s])
        if left > 1e-15 and rate > 0.0:
            margin = (
                stays.charge_mwh[s] * (stays.departure[s] - step) - stays.need_mwh[s] + received
            )
            margin = max(margin, battery / MOST_URGENT)
            weight = battery * battery / margin if sign > 0.0 else margin / (battery * battery)
            parked.stay[count], parked.weight[count] = s, weight
            parked.rate_mwh[count] = rate / signals
            parked.left_mwh[count] = parked.at_first_mwh[count] = left
            weights += weight
            saturating = min(saturating, weight * signals / rate)
            count += 1
    return count, weights, saturating, take, give


@summing_kernel
def _answer(weight: Floats, rate: Floats, left: Floats, count: int, per_weight: float) -> float:
    """Eq. 37, for one signal."""
    total = 0.0
    for i in range(count):
        energy = min(min(weight[i] * per_weight, rate[i]), left[i])
        left[i] -= energy
        total += energy
    return total


@kernel
def _beyond_target(stays: Stays, s: int) -> float:
    beyond: float = max(stays.received_mwh[s] + stays.written_off_mwh[s] - stays.need_mwh[s], 0.0)
    return beyond


@kernel
def _write_off(stays: Stays, span: tuple[int, int, int]) -> float:
    """Give up what each vehicle can no longer make up at its full rate."""
    step, first, last = span
    total = 0.0
    for s in range(first, last):
        if stays.departure[s] > step:
            due = stays.need_mwh[s] - stays.charge_mwh[s] * (stays.departure[s] - step - 1)
            lost = max(due - stays.received_mwh[s] - stays.written_off_mwh[s], 0.0)
            stays.written_off_mwh[s] += lost
            total += lost
    return total
