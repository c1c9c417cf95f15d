"""The fleets' limits, energy and costs."""

from typing import Any

import numpy as np

from ...arrays import Floats
from ...system.config import Config
from ..trajectory import Trajectory
from .common import Findings, column


class FleetAudit:
    def __init__(self, config: Config, run: Trajectory) -> None:
        self._config, self._run, self._hours = config, run, config.time.step_hours
        self._fleets = list(config.stations().values())
        self._mw = run.actual_mw[:, config.columns("fleets")]
        self._into = column(self._fleets, "charge_efficiency")
        self._out = column(self._fleets, "discharge_efficiency")
        self._last_mwh = np.vstack([np.zeros(len(self._fleets)), run.fleet_mwh[:-1]])
        gained = np.where(self._mw < 0, self._into, 1 / self._out) * -self._mw * self._hours
        # Before the fleet's write-off, but after those of single vehicles.
        self._delivered = self._last_mwh + gained + (run.written_off_mwh - run.beyond_target_mwh)
        # Charge that the vehicles which stay cannot hold has been driven away.
        self._kept = self._delivered.copy()
        self._kept[:-1] = np.minimum(self._delivered[:-1], run.envelopes["upper_mwh"][1:])

    def reach(self) -> tuple[Floats, Floats]:
        limits = self._run.envelopes
        room = (limits["upper_mwh"] - self._last_mwh) / self._into / self._hours
        stock = (self._last_mwh - limits["floor_mwh"]) * self._out / self._hours
        return -np.minimum(room, limits["charge_mw"]), np.minimum(stock, limits["discharge_mw"])

    def check(self) -> Findings:
        run, limits = self._run, self._run.envelopes
        yield "charger power", -self._mw - limits["charge_mw"]
        # Single vehicles may overshoot a contract that is tighter than their chargers.
        if self._config.fleet != "vehicles":
            yield "charger power", self._mw - limits["discharge_mw"]
            yield "fleet energy", np.abs(run.written_off_mwh) + np.abs(run.beyond_target_mwh)
        yield "fleet envelope", self._delivered - limits["upper_mwh"]
        yield "fleet envelope", limits["floor_mwh"] - self._delivered
        due = np.vstack([limits["lower_mwh"][:-1], limits["even_mwh"][-1:]])
        yield "fleet energy", np.abs(run.fleet_mwh - np.maximum(self._kept, due))

    def ledger(self) -> dict[str, Any]:
        energy = self._mw * self._hours
        unmet = (self._run.fleet_mwh - self._kept + self._run.written_off_mwh).sum(axis=1)
        return {
            "fleet_cost": energy.clip(0) @ column(self._fleets, "offer_per_mwh")
            + np.abs(energy) @ column(self._fleets, "wear_per_mwh"),
            "ev_unmet_mwh": unmet,
            "missing_charge_cost": unmet * self._config.prices.missing_charge_per_mwh,
        }
