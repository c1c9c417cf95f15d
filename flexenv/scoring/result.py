"""The tables that an evaluation gives."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from ..errors import unknown
from ..plant.tables import LINES
from .ranking import topsis
from .trajectory import Trajectory

METRICS = (*LINES, "urc", "charging_loss", "decision_s")  # of every controller in every task
_SUMMED = ("violations", "solves", "solves_at_limit", "solves_retried", "fallbacks")


@dataclass(frozen=True)
class Result:
    episodes: pd.DataFrame  # a row per episode and controller
    bounds: pd.DataFrame  # a row per episode, if "bound" was among the controllers
    trajectories: dict[tuple[str, int], Trajectory]  # by controller and episode

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row per controller: means over the episodes, but totals of what went wrong.

        `above_bound` is the mean cost's excess over the mean bound, as a share of that.
        """
        metrics = self.episodes.columns.drop(["episode", "day", "controller"])
        groups = self.episodes.groupby("controller", sort=False)
        table = groups[list(metrics)].mean()
        if len(table):
            table[list(_SUMMED)] = groups[list(_SUMMED)].sum()
            table["worst_gap"] = groups["worst_gap"].agg(lambda gaps: gaps.max(skipna=False))
            if len(self.bounds):
                bound = self.bounds["lower_bound"].mean(skipna=False)
                table["above_bound"] = (table["total_cost"] - bound) / abs(bound)
        table.insert(0, "episodes", groups.size())
        table.insert(0, "controller", table.index)
        return table.rename_axis(None)

    def ranking(self, criteria: Sequence[str] = ("total_cost", "shed_mwh", "urc")) -> pd.DataFrame:
        """The controllers by TOPSIS with entropy weights. In each criterion less is better."""
        numbers = self.summary.select_dtypes("number")
        for name in criteria:
            if name not in numbers:
                raise unknown("criterion", name, numbers.columns)
        return topsis(numbers[list(criteria)])

    def to_json(self) -> dict[str, Any]:
        tables = {"episodes": self.episodes, "bounds": self.bounds, "summary": self.summary}
        return {name: plain(table.to_dict("records")) for name, table in tables.items()}


def plain(value: Any) -> Any:
    """Strict JSON values: NumPy's scalars become Python's, and what is not finite None."""
    text = json.dumps(value, default=lambda item: item.tolist())
    return json.loads(text, parse_constant=lambda _: None)
