"""Storage's limits, energy and costs."""

from typing import Any

import numpy as np

from ...arrays import Floats
from ...system.config import Config
from ..trajectory import Trajectory
from .common import Findings, column


class StorageAudit:
    def __init__(self, config: Config, run: Trajectory) -> None:
        self._stores, self._hours = list(config.storage.values()), config.time.step_hours
        self._mw, self._mwh = run.actual_mw[:, config.columns("storage")], run.storage_mwh
        size = column(self._stores, "capacity_mwh")
        self._empty, self._full, self._first = (
            size * column(self._stores, f"{name}_soc") for name in ("min", "max", "initial")
        )
        leak = (1 - column(self._stores, "self_discharge_per_hour")) ** self._hours
        self._kept = leak * np.vstack([self._first, self._mwh[:-1]])

    def _power_to(self, mwh: Floats) -> Floats:
        """The power [step, store] that leaves so much energy after a step."""
        out, into = (column(self._stores, f"{way}_efficiency") for way in ("discharge", "charge"))
        drained = self._kept - mwh
        return np.asarray(np.where(drained > 0, drained * out, drained / into) / self._hours)

    def reach(self) -> tuple[Floats, Floats]:
        limits = -column(self._stores, "charge_mw"), column(self._stores, "discharge_mw")
        return self._power_to(self._full).clip(*limits), self._power_to(self._empty).clip(*limits)

    def check(self) -> Findings:
        yield "storage power", self._mw - column(self._stores, "discharge_mw")
        yield "storage power", -self._mw - column(self._stores, "charge_mw")
        yield "state of charge", np.maximum(self._mwh - self._full, self._empty - self._mwh)
        yield "storage energy", np.abs(self._power_to(self._mwh) - self._mw)

    def ledger(self) -> dict[str, Any]:
        cost = self._mw.clip(0) @ column(self._stores, "offer_per_mwh") * self._hours
        cost[-1] += np.abs(self._mwh[-1] - self._first) @ column(self._stores, "end_per_mwh")
        return {"storage_cost": cost}
