"""Scores as rows of text, for the terminal and the leaderboard."""

from collections.abc import Mapping, Sequence
from typing import Any

from rich.console import Group
from rich.text import Text

from ..scoring.scores import HUNDRED, ZERO, Scores
from .table import notes, number, text_table

Row = Mapping[Any, Any]


def ranked(scores: Scores) -> list[dict[Any, Any]]:
    return scores.summary.sort_values("total_cost", kind="stable").to_dict("records")


def with_interval(row: Row, column: str, form: str) -> str:
    value, low, high = (number(row[column + end], form) for end in ("", "_low", "_high"))
    return f"{value} [{low}, {high}]"


def score_cell(row: Row) -> str:
    fixed = row["controller"] in (ZERO, HUNDRED)
    return f"{row['score']:z.0f}" if fixed else with_interval(row, "score", "z.0f")


def seed_spread(costs: Sequence[float]) -> str:
    return f"{len(costs)} training seeds cost ${min(costs):,.0f} to ${max(costs):,.0f}"


def scores_table(scores: Scores, title: str, seeds: Mapping[str, Sequence[float]]) -> Group:
    """`seeds` has the mean costs of policies that differ only in their training seed."""
    rows = ranked(scores)
    standing = [
        [
            *(str(row["controller"]), "stored" if row["stored"] else "now", score_cell(row)),
            *(f"{row[name]:,.0f}" for name in ("total_cost", "median_cost")),
            *(f"{row[name]:,.1f}" for name in ("shed_mwh", "urc")),
        ]
        for row in rows
    ]
    bounds = scores.bounds
    source = "stored" if bounds["stored"].all() else "now"
    standing.append(["bound", source, "", f"{bounds['lower_bound'].mean():,.0f}", "", "", ""])
    headings = ["controller", "run", "score [95%]", "cost $", "median $", "shed MWh", "URC"]
    parts: list[Any] = [Text(title, style="bold"), "", text_table(headings, standing, left=2), ""]
    for row in rows:
        if not row["stored"] and row["controller"] != HUNDRED:
            parts += [_differences(row), ""]
    version = scores.about["packages"]["flexenv-dispatch"]
    lines = [
        f"On the score, {ZERO} is 0 and {HUNDRED} is 100. Its interval compares with 100 alone.",
        "Intervals count each week as one sample.",
        f"Stored rows were run by flexenv {version}, on the same days with the same seed.",
        *(f"{name}: {seed_spread(costs)}." for name, costs in seeds.items()),
        *notes(scores),
    ]
    return Group(*parts, *(Text(line, style="dim") for line in lines))


def _differences(row: Row) -> Text:
    lines = [
        f"{row['controller']} less {HUNDRED}, an episode:",
        *_cost_lines(row, HUNDRED),
        f"  shed MWh  {with_interval(row, 'shed_vs_mpc', '+z,.1f')}",
        f"  URC       {with_interval(row, 'urc_vs_mpc', '+z,.1f')}",
        f"And less {ZERO}:",
        *_cost_lines(row, ZERO),
    ]
    return Text("\n".join(lines))


def _cost_lines(row: Row, other: str) -> list[str]:
    return [
        f"  cost $    {with_interval(row, f'cost_vs_{other}', '+z,.0f')}",
        f"            median {row[f'cost_vs_{other}_median']:+z,.0f}, and cheaper in "
        f"{row[f'won_vs_{other}']:.0%} of the episodes",
    ]
