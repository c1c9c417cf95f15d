"""A result's leading table: cost against `mpc`, with shedding and URC beside it."""

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import pandas as pd

from .paired import Paired, with_ends
from .typeset import Cells

ZERO, HUNDRED = "rule", "mpc"  # on the score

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

    Each has `above` with its ends, and the count of episodes `shared` with the base.
    """
    costs = Paired(episodes)
    base = HUNDRED if HUNDRED in costs.means else costs.cheapest()
    if len(bounds):
        name = "bound"
        while name in costs.means:  # a user's policy may have that label
            name = f"lower {name}"
        lowest = bounds.assign(controller=name, total_cost=bounds["lower_bound"])
        costs = Paired(pd.concat([episodes, lowest]))
    rows: dict[str, Row] = {
        name: with_ends("above", costs.above(name, base))
        | {"shared": len(costs.shared(name, base)[0])}
        for name in costs.means.columns
    }
    order = pd.Series({name: row["above"] for name, row in rows.items()}).sort_values(kind="stable")
    return base, {name: rows[name] for name in order.index}


def comparison(summary: pd.DataFrame, episodes: pd.DataFrame, bounds: pd.DataFrame) -> Cells:
    """Counts of episodes and of training seeds have a column only where they differ."""
    if not len(episodes):
        mean = number(bounds["lower_bound"].mean(skipna=False), ",.0f")
        return Cells(["controller", "cost $"], [["bound", mean]])
    (base, against), own = standings(episodes, bounds), summary.to_dict("index")
    rows = []
    for name, row in against.items():
        in_per_cent = {key: 100 * value for key, value in row.items()}
        above = "0" if name == base else with_interval(in_per_cent, "above", "+z,.1f")
        cells = {"controller": str(name), f"% over {base} [95% CI]": above}
        if (means := own.get(name)) is None:
            cells["cost $"] = number(bounds["lower_bound"].mean(skipna=False), ",.0f")
        else:
            cells |= {"shed MWh": f"{means['shed_mwh']:,.1f}", "URC": f"{means['urc']:,.1f}"}
            cells["cost $"] = f"{means['total_cost']:,.0f}"
            if "score" in means:
                cells["score"] = score_cell(means)
            if "training_seeds" in means:
                cells["seeds"] = str(means["training_seeds"])
        if len({other["shared"] for other in against.values()}) > 1:
            cells["episodes"] = str(row["shared"])
        rows.append(cells)
    headings = [*max(rows, key=len)]
    return Cells(headings, [[cells.get(heading, "") for heading in headings] for cells in rows])
