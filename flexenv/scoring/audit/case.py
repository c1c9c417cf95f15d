"""A config and a trajectory, with the quantities that several checks derive from them."""

from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np

from ...arrays import Floats
from ...system.config import Config
from ..trajectory import Trajectory

Findings: TypeAlias = Iterator[tuple[str, Any]]


def column(specs: Iterable[object], name: str, default: Any = np.nan) -> Floats:
    """One field of each spec, with `default` where it is left out."""
    values = np.array([getattr(spec, name) for spec in specs], dtype=float)
    return np.where(np.isnan(values), default, values)


class Case:
    def __init__(self, config: Config, run: Trajectory) -> None:
        self.config, self.run, self.hours = config, run, config.time.step_hours
        self.fleets = list(config.stations().values())
        self.products = list(config.ordered_products().values())
        self.units, self.stores = config.switched(), list(config.storage.values())
        self.thermal = np.arange(len(self.units)) < len(config.units)
        units, minutes = self.units, config.time.step_minutes
        self.count = len(units)
        self.min_mw, self.max_mw = column(units, "min_mw"), column(units, "max_mw")
        self.rate_up = column(units, "ramp_mw_per_min", np.inf)
        self.rate_down = column(units, "ramp_down_mw_per_min", self.rate_up)
        self.ramp_up, self.ramp_down = self.rate_up * minutes, self.rate_down * minutes
        self.startup_mw = column(units, "startup_mw", np.maximum(self.min_mw, self.ramp_up))
        self.shutdown_mw = column(units, "shutdown_mw", np.maximum(self.min_mw, self.ramp_down))

        self.fleet_columns = slice(self.count, self.count + len(self.fleets))
        self.output, self.fleet_mw = (
            run.actual_mw[:, : self.count],
            run.actual_mw[:, self.fleet_columns],
        )
        self.was_online = np.vstack([run.initial_online, run.online[:-1]])
        self.last_output = np.vstack([run.initial_mw, self.output[:-1]])
        self.started, self.stopped = run.online & ~self.was_online, ~run.online & self.was_online
        held = [run.initial_steps]
        for switched in (self.started | self.stopped)[:-1]:
            held.append(np.where(switched, 1, held[-1] + 1))
        self.hours_held = np.array(held) * self.hours  # in the earlier status, before each step

        self.eta_in = column(self.fleets, "charge_efficiency")
        self.eta_out = column(self.fleets, "discharge_efficiency")
        self.last_energy = np.vstack([np.zeros(len(self.fleets)), run.fleet_mwh[:-1]])
        stored = np.where(self.fleet_mw < 0, self.eta_in, 1 / self.eta_out) * -self.fleet_mw
        self.delivered = self.last_energy + stored * self.hours
        self.delivered += (
            run.written_off_mwh - run.beyond_target_mwh
        )  # before the fleet's write-off
        self.single_vehicles = config.fleet == "vehicles"
        self.storage_mw = run.actual_mw[:, self.fleet_columns.stop :]
        size = column(self.stores, "capacity_mwh")
        self.empty, self.full, self.first = (
            size * column(self.stores, f"{name}_soc") for name in ("min", "max", "initial")
        )
        leak = (1 - column(self.stores, "self_discharge_per_hour")) ** self.hours
        self.kept = leak * np.vstack([self.first, run.storage_mwh[:-1]])
        self._respond()
        self.lowest, self.highest = self._reach()

    def _respond(self) -> None:
        """`change` [bus with load, tariff period], and the share of load not drawn [step, bus]."""
        config, steps, prices = self.config, len(self.output), self.run.prices[0]
        self.load_shares = config.network.spread(None) if config.network else np.ones(1)
        self.period, self.change = np.zeros(steps, dtype=int), np.zeros((0, 3))
        self.relief = np.zeros((steps, len(self.load_shares)))
        if demand := config.demand_response:
            hours = (config.time.start_hour + np.arange(steps) * self.hours + 1e-9).astype(int)
            self.period = np.array(demand.period_of_hour())[hours % 24]
            self.change = (prices[:, :3] + prices[:, 3:] * [0, 0, 1]) @ demand.sensitivity().T
            loaded = self.load_shares > 0
            self.relief[:, loaded] = -self.change[:, self.period].T * self.load_shares[loaded]

    def draining(self, mwh: Floats) -> Floats:
        """The power [step, store] that takes so much energy out in a step."""
        out, into = (column(self.stores, f"{way}_efficiency") for way in ("discharge", "charge"))
        return np.asarray(np.where(mwh > 0, mwh * out, mwh / into) / self.hours)

    def _reach(self) -> tuple[Floats, Floats]:
        """The power [step, provider] that each could give, from where it was a step earlier."""
        run, limits = self.run, self.run.envelopes
        low = np.maximum(self.min_mw, self.last_output - self.ramp_down)
        low = np.where(self.started, self.min_mw, low)
        high = np.where(self.started, self.startup_mw, self.last_output + self.ramp_up)
        high = np.where(run.stopping, np.minimum(high, np.maximum(self.shutdown_mw, low)), high)
        high = np.minimum(high, self.max_mw)
        room = (limits["upper_mwh"] - self.last_energy) / self.eta_in / self.hours
        stock = (self.last_energy - limits["floor_mwh"]) * self.eta_out / self.hours
        least, most = -column(self.stores, "charge_mw"), column(self.stores, "discharge_mw")
        to_full, to_empty = (
            self.draining(self.kept - end).clip(least, most) for end in (self.full, self.empty)
        )
        return (
            np.hstack([low * run.online, -np.minimum(room, limits["charge_mw"]), to_full]),
            np.hstack([high * run.online, np.minimum(stock, limits["discharge_mw"]), to_empty]),
        )
