"""The tables that an evaluation gives."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from ..errors import InputError, unknown
from ..plant.tables import LINES, MEAN_LINES
from .comparison import HUNDRED, comparison
from .paired import Paired, paired_intervals, with_ends
from .ranking import topsis
from .statistics import worst_tenth
from .trajectory import Trajectory
from .typeset import Cells, latex, markdown

CRITERIA = (*(n for n in LINES if n not in MEAN_LINES), "urc", "charging_loss", "decision_s")
_SUMMED = ("violations", "solves", "solves_at_limit", "solves_retried", "fallbacks")
_ENDS = ("", "_low", "_high", "_median")
# The columns that tables add to an episode's metrics, here and in `Scores`.
RESERVED = frozenset(
    [
        *("episode", "day", "week", "controller", "stored", "episodes", "lower_bound"),
        *("above_bound", "worst_tenth_cost", "median_cost", "won", "won_vs_mpc", "won_vs_rule"),
        *("training_seed", "training_seeds", "excess_episodes", "references_revision"),
        *("episodes_vs_mpc", "episodes_vs_rule"),
        *(
            name + end
            for name in (
                "excess",
                "above_mpc",
                "score",
                "cost_vs_mpc",
                "shed_vs_mpc",
                "urc_vs_mpc",
                "cost_vs_rule",
            )
            for end in _ENDS
        ),
    ]
)


def seed_label(controller: str, training_seed: int) -> str:
    return f"{controller}[{training_seed}]"


def run_labels(episodes: pd.DataFrame) -> list[str]:
    """For each row, the label that its trajectory is kept under."""
    seeds = episodes.reindex(columns=["training_seed"])["training_seed"]
    return [
        name if pd.isna(seed) else seed_label(name, int(seed))
        for name, seed in zip(episodes["controller"], seeds, strict=True)
    ]


@dataclass(frozen=True)
class Result:
    """What `evaluate` found.

    Attributes:
        episodes: A table with a row for each episode and controller, and for each `training_seed`
            of a controller that has several.
        bounds: A table with a row for each episode, if "bound" was among the controllers.
    """

    episodes: pd.DataFrame
    bounds: pd.DataFrame
    trajectories: dict[tuple[str, int], Trajectory]  # by `run_labels` and episode
    remarks: tuple[str, ...] = ()  # on what the bound leaves out in this system

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row per controller: means over the episodes, but totals of what went wrong.

        `above_bound` is the mean cost's excess over the mean bound, on the episodes with both.
        `excess` is the mean cost above the cheapest controller's, within a paired 95% interval
        from `excess_low` to `excess_high`. `won` is the share of episodes in which it is cheapest.
        With `mpc` among them, `above_mpc` is the share by which the cost exceeds its cost.
        """
        labels = ["episode", "day", "week", "controller", "training_seed"]
        metrics = self.episodes.columns.drop(labels, errors="ignore")
        groups = self.episodes.groupby("controller", sort=False)
        table = groups[list(metrics)].mean(numeric_only=True)
        if len(table):
            table[list(_SUMMED)] = groups[list(_SUMMED)].sum()
            table["worst_gap"] = groups["worst_gap"].agg(lambda gaps: gaps.max(skipna=False))
            table["worst_tenth_cost"] = groups["total_cost"].agg(worst_tenth)
            table["median_cost"] = groups["total_cost"].median()
            table = table.join(paired_intervals(self.episodes).filter(regex="excess|won"))
            if HUNDRED in table.index:
                costs = Paired(self.episodes)
                above = [with_ends("above_mpc", costs.above(name, HUNDRED)) for name in table.index]
                table = table.join(pd.DataFrame(above, table.index))
            if "training_seed" in self.episodes:
                table["training_seeds"] = groups["training_seed"].nunique().clip(lower=1)
            if len(self.bounds):
                paired = self.episodes.merge(self.bounds[["episode", "lower_bound"]], on="episode")
                sums = paired.groupby("controller")[["total_cost", "lower_bound"]].sum(min_count=1)
                table["above_bound"] = (sums.total_cost - sums.lower_bound) / sums.lower_bound.abs()
        table.insert(0, "episodes", groups["episode"].nunique())
        table.insert(0, "controller", table.index)
        return table.rename_axis(None)

    def ranking(self, criteria: Sequence[str] = ("total_cost", "shed_mwh", "urc")) -> pd.DataFrame:
        """The controllers by TOPSIS with entropy weights.

        Args:
            criteria: Columns of `summary`. In each of them, less must be better.
        """
        numbers = self.summary.select_dtypes("number")
        for name in criteria:
            if name not in numbers:
                raise unknown("criterion", name, numbers.columns)
            if name in MEAN_LINES:
                raise InputError(f"more {name} is better, but a ranking takes what should be small")
        return topsis(numbers[list(criteria)])

    def to_markdown(self) -> str:
        """Each one's cost against that of `mpc`, or else the cheapest, with shedding and URC."""
        return markdown(*self._table())

    def to_latex(self) -> str:
        """The table of `to_markdown`, as a `tabular` that needs no package."""
        return latex(*self._table())

    def _table(self) -> tuple[Cells, list[str]]:
        """With the lines that stand under it."""
        cells = comparison(self.summary, self.episodes, self.bounds)
        mixed = "Rows with different numbers of episodes are comparable only by their percentages."
        return cells, [*self._source(), *[mixed] * ("episodes" in cells.headings)]

    def _source(self) -> list[str]:
        return []

    def to_json(self) -> dict[str, Any]:
        """The rows of the three tables as plain values. What is not finite is None."""
        tables = {"episodes": self.episodes, "bounds": self.bounds, "summary": self.summary}
        return {name: plain(table.to_dict("records")) for name, table in tables.items()}


def plain(value: Any) -> Any:
    """Strict JSON values: NumPy's scalars become Python's, and what is not finite None."""
    text = json.dumps(value, default=lambda item: item.tolist())
    return json.loads(text, parse_constant=lambda _: None)
