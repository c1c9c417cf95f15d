"""Interconnectors' limits and payments."""

from typing import Any

import numpy as np

from ...arrays import Floats
from ...system.config import Config
from ..trajectory import Trajectory
from .common import Findings, at_steps, column


class TradeAudit:
    def __init__(self, config: Config, run: Trajectory) -> None:
        self._config, self._run, self._links = config, run, list(config.interconnectors.values())
        self._columns = config.columns("interconnectors")

    def reach(self) -> tuple[Floats, Floats]:
        steps = np.ones((len(self._run.actual_mw), 1))
        return -steps * column(self._links, "export_mw"), steps * column(self._links, "import_mw")

    def check(self) -> Findings:
        yield "award on an interconnector", self._run.award_mw[:, :, self._columns]

    def ledger(self) -> dict[str, Any]:
        energy = self._run.actual_mw[:, self._columns] * self._config.time.step_hours
        cost = np.abs(energy) @ column(self._links, "fee_per_mwh")
        for link, own in zip(self._links, energy.T, strict=True):
            cost += own * at_steps(link.price_per_mwh, self._config, self._run)
        imports, exports = energy.clip(0).sum(axis=1), (-energy).clip(0).sum(axis=1)
        return {"trade_cost": cost, "import_mwh": imports, "export_mwh": exports}
