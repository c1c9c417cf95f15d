"""A result's leading table: cost against `mpc`, with shedding and URC beside it."""

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import pandas as pd

from .paired import Paired, with_ends
from .typeset import Cells

ZERO, HUNDRED = "rule", "mpc"  # on the score
_MEANS = {
    "shed_mwh": ("shed MWh", ",.1f"),
    "urc": ("URC", ",.1f"),
    "total_cost": ("cost $", ",.0f"),
}

Row: TypeAlias = Mapping[Any, Any]


def number(value: float | None, form: str) -> str:
    return "-" if value is None or math.isnan(value) else format(value, form)


def with_interval(row: Row, column: str, form: str) -> str:
    value, low, high = (number(row[column + end], form) for end in ("", "_low", "_high"))
    if low == high == "-":
        return value
    return f"{value} [unbounded]" if "inf" in high else f"{value} [{low}, {high}]"


def score_cell(row: Row) -> str:
    fixed = row["controller"] in (ZERO, HUNDRED)
    return f"{row['score']:z.0f}" if fixed else with_interval(row, "score", "z.0f")


def standings(episodes: pd.DataFrame, bounds: pd.DataFrame) -> tuple[str, dict[str, Row]]:
    """The base, which is `mpc` or else the cheapest, and all against it, the cheapest first.

    Each has `above` with its ends, and its means over the `episodes` that it shares with the base.
    """
    costs = Paired(episodes)
    base = HUNDRED if HUNDRED in costs.means else costs.cheapest()
    if len(bounds):
        name = "bound"
        while name in costs.means:  # a user's policy may have that label
            name = f"lower {name}"
        lowest = bounds.assign(controller=name, total_cost=bounds["lower_bound"])
        costs = Paired(episodes := pd.concat([episodes, lowest]))
    rows: dict[Any, Row] = {}
    for label in costs.means.columns:
        own = episodes[episodes["controller"] == label]
        shared = costs.shared(label, base)[0].index
        means = own[own["episode"].isin(shared)][[*_MEANS]].mean().to_dict()
        rows[label] = (
            with_ends("above", costs.above(label, base)) | means | {"episodes": len(shared)}
        )
    order = pd.Series({name: row["above"] for name, row in rows.items()}).sort_values(kind="stable")
    return base, {name: rows[name] for name in order.index}


def comparison(summary: pd.DataFrame, episodes: pd.DataFrame, bounds: pd.DataFrame) -> Cells:
    """Counts of episodes and of training seeds have a column only where they differ."""
    if not len(episodes):
        mean = number(bounds["lower_bound"].mean(skipna=False), ",.0f")
        return Cells(["controller", "cost $"], [["bound", mean]])
    (base, against), own = standings(episodes, bounds), summary.to_dict("index")
    counts = {*summary["episodes"], *(row["episodes"] for row in against.values())}
    rows = []
    for name, row in against.items():
        in_per_cent = {key: 100 * value for key, value in row.items()}
        above = "0" if name == base else with_interval(in_per_cent, "above", "+z,.1f")
        cells = {"controller": str(name), f"% over {base} [95% CI]": above}
        cells |= {heading: number(row[key], form) for key, (heading, form) in _MEANS.items()}
        if "score" in summary:
            cells["score"] = score_cell(own[name]) if name in own else "-"
        if "training_seeds" in summary:
            cells["seeds"] = str(own[name]["training_seeds"]) if name in own else "-"
        if len(counts) > 1:
            cells["episodes"] = str(row["episodes"])
        rows.append(cells)
    return Cells([*rows[0]], [[*cells.values()] for cells in rows])
