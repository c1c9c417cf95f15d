"""Single vehicles that answer a broadcast signal (Luo et al. 2018, Eqs. 35-37).

Energies are at the battery side, in MWh. A fleet's energy is the sum of what its vehicles received
up to their targets, plus what was written off because a vehicle could no longer reach its target.
"""

from itertools import islice
from typing import NamedTuple

import numpy as np

from ..arrays import Table
from ..system.config import Config
from ..system.fleets import Fleet
from ..system.time import Time
from .broadcast import Stays, Work, follow
from .sessions import Sessions, draws

SIGNALS_PER_MINUTE = 2
# What single vehicles can do, over a whole episode, beyond their fleet's envelope.
SLACK = np.dtype([("beyond_target_mwh", float), ("discharge_mwh", float)])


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
        self.stays = Stays(
            departure=sessions.departure[order],
            battery_mwh=sessions.battery_mwh[order],
            need_mwh=sessions.need_mwh[order],
            spare_mwh=sessions.spare_mwh[order],
            room_mwh=sessions.room_mwh[order],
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
        self._work = Work.of(size, SIGNALS_PER_MINUTE * time.step_minutes)
        self._signal = 0.0  # positive to charge, negative to discharge

    def follow(self, step: int, instruction_mw: float) -> Done:
        fleet, hours = self._fleet, self._time.step_hours
        charging = instruction_mw < 0
        stored = fleet.charge_efficiency if charging else 1 / fleet.discharge_efficiency
        self._signal, moved, missed, written_off, beyond, take, give = follow(
            self.stays,
            self._work,
            (int(step), int(self._first[step]), int(self._last[step])),
            -float(instruction_mw) * hours * stored,
            self._signal,
            fleet.signal_tracks == "energy",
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


def slack(fleets: list[Vehicles]) -> Table:
    """SLACK[fleet]: the room above all targets, and what all chargers could drain in a step."""
    stays = (vehicles.stays for vehicles in fleets)
    rows = [((s.room_mwh - s.need_mwh).clip(0).sum(), s.discharge_mwh.sum()) for s in stays]
    return np.array(rows, SLACK)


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
