"""Scores as a table for the terminal."""

from collections.abc import Mapping, Sequence
from typing import Any

from rich.console import Group
from rich.text import Text

from ..scoring.comparison import HUNDRED, ZERO, Row, comparison, with_interval
from ..scoring.scores import Scores
from .table import notes, text_table


def seed_spread(costs: Sequence[float]) -> str:
    return f"{len(costs)} training seeds cost ${min(costs):,.0f} to ${max(costs):,.0f}"


def scores_table(scores: Scores, title: str, seeds: Mapping[str, Sequence[float]]) -> Group:
    """`seeds` has the mean costs of policies that differ only in their training seed."""
    headings, rows = comparison(scores.summary, scores.episodes, scores.bounds)
    stored = dict(scores.summary["stored"]) | {"bound": scores.bounds["stored"].all()}
    marked = [[name, "stored" if stored[name] else "now", *cells] for name, *cells in rows]
    table = text_table([headings[0], "run", *headings[1:]], marked, left=2)
    parts: list[Any] = [Text(title, style="bold"), "", table, ""]
    for row in scores.summary.sort_values("above_mpc", kind="stable").to_dict("records"):
        if not row["stored"] and row["controller"] not in (ZERO, HUNDRED):
            parts += [_differences(row), ""]
    samples = (
        "each week and each training seed" if "training_seeds" in scores.summary else "each week"
    )
    lines = [
        f"Intervals count {samples} as one sample.",
        f"The score is the cost on a scale where {ZERO} is 0 and {HUNDRED} is 100.",
    ]
    if scores.about:
        version = scores.about["packages"]["flexenv-dispatch"]
        made = f"revision {scores.about['revision']}, made by flexenv {version}"
        lines.append(f"Stored rows are the references of {made}. Quote it with your figures.")
    lines += [f"{name}: {seed_spread(costs)}." for name, costs in seeds.items()]
    return Group(*parts, *(Text(line, style="dim") for line in [*lines, *notes(scores)]))


def _differences(row: Row) -> Text:
    lines = [
        f"{row['controller']} minus {HUNDRED}, per episode:",
        *_cost_lines(row, HUNDRED),
        f"  shed MWh  {with_interval(row, 'shed_vs_mpc', '+z,.1f')}",
        f"  URC       {with_interval(row, 'urc_vs_mpc', '+z,.1f')}",
        f"{row['controller']} minus {ZERO}, per episode:",
        *_cost_lines(row, ZERO),
    ]
    return Text("\n".join(lines))


def _cost_lines(row: Row, other: str) -> list[str]:
    return [
        f"  cost $    {with_interval(row, f'cost_vs_{other}', '+z,.0f')}",
        f"            median {row[f'cost_vs_{other}_median']:+z,.0f}, and cheaper in "
        f"{row[f'won_vs_{other}']:.0%} of the episodes",
    ]
