"""A config and a trajectory, with the quantities that several checks derive from them."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from ...arrays import Floats
from ...system.config import Config
from ..trajectory import Trajectory
from .common import Findings, column
from .fleets import FleetAudit
from .hydro import HydroAudit
from .storage import StorageAudit
from .trade import TradeAudit


class _Resource(Protocol):
    def reach(self) -> tuple[Floats, Floats]:
        """The least and the most power [step, column], from the energy a step earlier."""

    def check(self) -> Findings: ...

    def ledger(self) -> dict[str, Any]:
        """Its own lines, step by step."""


_RESOURCES: dict[str, Callable[[Config, Trajectory], _Resource]] = {
    "fleets": FleetAudit,
    "storage": StorageAudit,
    "hydro": HydroAudit,
    "interconnectors": TradeAudit,
}


class Case:
    def __init__(self, config: Config, run: Trajectory) -> None:
        self.config, self.run, self.hours = config, run, config.time.step_hours
        self.resources = [_RESOURCES[section](config, run) for section in config.resources()]
        self.products = list(config.ordered_products().values())
        self.units = config.switched()
        self.thermal = np.arange(len(self.units)) < len(config.units)
        units, minutes = self.units, config.time.step_minutes
        self.count = len(units)
        self.min_mw, self.max_mw = column(units, "min_mw"), column(units, "max_mw")
        self.rate_up = column(units, "ramp_mw_per_min", np.inf)
        self.rate_down = column(units, "ramp_down_mw_per_min", self.rate_up)
        self.ramp_up, self.ramp_down = self.rate_up * minutes, self.rate_down * minutes
        self.startup_mw = column(units, "startup_mw", np.maximum(self.min_mw, self.ramp_up))
        self.shutdown_mw = column(units, "shutdown_mw", np.maximum(self.min_mw, self.ramp_down))

        self.output = run.actual_mw[:, : self.count]
        self.was_online = np.vstack([run.initial_online, run.online[:-1]])
        self.last_output = np.vstack([run.initial_mw, self.output[:-1]])
        self.ramp_up = np.tile(self.ramp_up, (len(self.output), 1))
        self.ramp_up[0, [bool(u.initial and u.initial.ramp_free) for u in units]] = np.inf
        self.started, self.stopped = run.online & ~self.was_online, ~run.online & self.was_online
        self.failed = ~run.available & np.vstack([run.available[:1], run.available[:-1]])
        held = [run.initial_steps]
        for switched in (self.started | self.stopped)[:-1]:
            held.append(np.where(switched, 1, held[-1] + 1))
        self.hours_held = np.array(held) * self.hours  # in the earlier status, before each step
        block = config.time.commit_every_minutes / 60
        notice = column(units, "start_notice_hours") * (1 - column(units, "must_run"))
        self.notice_hours = block * np.ceil(notice / block - 1e-9)
        self.was_due_in = np.vstack([run.initial_starts_in, run.starts_in[:-1]])
        self.ordered = (self.started | (run.starts_in >= 0)) & (self.was_due_in < 0)

        self.site_forecast, self.site_wind, self.site_spill = run.site_mw.swapaxes(0, 1)
        self.spill_share = run.spill_share.reshape(self.site_wind.shape)
        self.planned_wind = self.site_forecast * (1 - self.spill_share)  # [step, site]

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

    def _reach(self) -> tuple[Floats, Floats]:
        """The power [step, provider] that each could give, from where it was a step earlier."""
        run = self.run
        low = np.maximum(self.min_mw, self.last_output - self.ramp_down)
        low = np.where(self.started, self.min_mw, low)
        high = np.where(self.started, self.startup_mw, self.last_output + self.ramp_up)
        high = np.where(run.stopping, np.minimum(high, np.maximum(self.shutdown_mw, low)), high)
        high = np.minimum(high, self.max_mw)
        reaches = [(low * run.online, high * run.online), *(r.reach() for r in self.resources)]
        return np.hstack([low for low, _ in reaches]), np.hstack([high for _, high in reaches])
