"""Hydro's limits, water and cost."""

from typing import Any

import numpy as np

from ...arrays import Floats
from ...system.config import Config
from ..trajectory import Trajectory
from .common import Findings, at_steps, column


class HydroAudit:
    def __init__(self, config: Config, run: Trajectory) -> None:
        self._config, self._run, self._plants = config, run, list(config.hydro.values())
        self._mwh = run.actual_mw[:, config.columns("hydro")] * config.time.step_hours
        self._before = run.hydro_mwh + self._mwh

    def reach(self) -> tuple[Floats, Floats]:
        hours = self._config.time.step_hours
        later = np.arange(len(self._mwh))[::-1, None] * hours
        low = np.minimum(column(self._plants, "min_mw"), self._before / (later + hours))
        return low, np.minimum((self._before - low * later) / hours, column(self._plants, "max_mw"))

    def check(self) -> Findings:
        left, config = self._run.hydro_mwh, self._config
        yield "hydro budget", -left
        yield "hydro energy", np.abs(self._before - np.vstack([self._before[:1], left[:-1]]))
        for plant, budget in zip(self._plants, self._before[0], strict=True):
            if plant.rts_gmlc_bus is None:  # a published inflow is taken as given
                inflow = plant.inflow_mw or ((plant.mwh_per_day or 0) / 24,)
                due = at_steps(inflow, config, self._run).sum() * config.time.step_hours
                yield "hydro budget", np.abs([budget - due]) - 1e-7 * due

    def ledger(self) -> dict[str, Any]:
        cost = self._mwh @ column(self._plants, "offer_per_mwh")
        return {"hydro_cost": cost, "hydro_mwh": self._mwh.sum(axis=1)}
