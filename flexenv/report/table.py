"""A result as a table for the terminal."""

from typing import Literal

import pandas as pd
from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from ..control.solving import SolverOptions
from ..scoring.comparison import number
from ..scoring.result import Result
from ..scoring.statistics import LEAST_EPISODES, TOO_FEW

# Column, heading, format.
HEADLINE = (
    ("total_cost", "cost $", ",.0f"),
    ("above_mpc", "against mpc", "+z.1%"),
    ("above_bound", "above bound", ".2%"),
    ("shed_mwh", "shed MWh", ",.1f"),
    ("spill_mwh", "spill MWh", ",.0f"),
    ("urc", "URC", ",.1f"),
    ("decision_s", "decide s", ".3g"),
)


def text_table(headings: list[str], rows: list[list[str]], left: int = 1) -> Table:
    """Cells are text, never markup. The first `left` columns are aligned left."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for index, heading in enumerate(headings):
        width = max(
            (len(word) for row in [headings, *rows] for word in row[index].split()), default=1
        )
        justify: Literal["left", "right"] = "left" if index < left else "right"
        table.add_column(Text(heading), justify=justify, min_width=width, overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    return table


def headline(result: Result) -> tuple[list[str], list[list[str]]]:
    """Headings and rows of the comparison."""
    columns = [c for c in HEADLINE if c[0] in result.summary or not c[0].startswith("above_")]
    rows = [
        [str(row["controller"]), *(number(row[name], form) for name, _, form in columns)]
        for row in result.summary.to_dict("records")
    ]
    if len(result.bounds):
        bound = number(result.bounds["lower_bound"].mean(skipna=False), ",.0f")
        rows.append(["bound", bound, *[""] * (len(columns) - 1)])
    return ["controller", *(heading for _, heading, _ in columns)], rows


def notes(result: Result) -> list[str]:
    """Whatever did not go as asked."""
    lines, runs = [], result.episodes["controller"].value_counts()
    for row in result.summary.to_dict("records"):
        repaired = round(row["repaired_steps"] * runs[row["controller"]])
        counts = {
            "audit violations": row["violations"],
            f"of {row['solves']} solves stopped at a limit (worst gap "
            f"{number(row['worst_gap'], '.2%')})": row["solves_at_limit"],
            "solves retried without presolve": row["solves_retried"],
            f"fallback{'s' * (row['fallbacks'] != 1)} from the plan": row["fallbacks"],
            f"step{'s' * (repaired != 1)} repaired by the plant": repaired,
        }
        if not row["solves_at_limit"] and row["worst_gap"] > 1.001 * SolverOptions.gap:
            lines.append(f"{row['controller']}: solved to a gap of {row['worst_gap']:.2%}.")
        if found := [f"{count} {what}" for what, count in counts.items() if count]:
            lines.append(f"{row['controller']}: {'; '.join(found)}.")
    if len(result.bounds) and (stopped := result.bounds["solves_at_limit"].sum()):
        lines.append(
            f"bound: {stopped} of {len(result.bounds)} solves stopped at a limit. "
            "The value is proven; a longer search could only raise it."
        )
    if len(result.bounds) and (retried := result.bounds["solves_retried"].sum()):
        lines.append(f"bound: {retried} solves retried without presolve.")
    lines += [f"bound: {remark}" for remark in result.remarks]
    counted = dict(result.summary["episodes"]) | {"bound": len(result.bounds)}
    most = max(counted.values())
    if fewer := [f"{name} has {count}" for name, count in counted.items() if 0 < count < most]:
        lines.append(
            f"Of {most} episodes, {', '.join(fewer)}. Means over different episodes are not "
            "comparable. Each difference is over the episodes that both sides have."
        )
    if len(result.episodes) and not result.episodes["violations"].any():
        lines.append("The audit found no violation.")
    return lines


def summary_table(result: Result, title: str) -> Group:
    lines = notes(result)
    if len(result.summary) > 1 and result.summary["excess_low"].isna().all():
        lines.append(TOO_FEW)
    remarks = (Text(line, style="dim") for line in lines)
    tables = text_table(*headline(result)), "", *_spread_table(result)
    return Group(Text(title, style="bold"), "", *tables, *remarks)


def _spread_table(result: Result) -> list[RenderableType]:
    summary = result.summary
    if len(summary) < 2 or summary["episodes"].min() < LEAST_EPISODES:
        return []
    rows = [
        [
            str(row["controller"]),
            *(number(row[name], ",.0f") for name in ("median_cost", "worst_tenth_cost")),
            number(row["won"], ".0%"),
            number(row["excess"], ",.0f"),
            " to ".join(number(row[end], ",.0f") for end in ("excess_low", "excess_high")),
        ]
        for row in summary.to_dict("records")
    ]
    headings = ["median $", "worst 10% $", "won", "above best $", "paired 95% interval"]
    return [text_table(["controller", *headings], rows), ""]


def ranking_table(ranking: pd.DataFrame) -> Group:
    rows = [
        [str(name), str(row["rank"]), f"{row['closeness']:.3f}"]
        for name, row in ranking.to_dict("index").items()
    ]
    weights = ", ".join(f"{name} {weight:.2f}" for name, weight in ranking.attrs["weights"].items())
    table = text_table(["controller", "rank", "closeness"], rows)
    return Group("", table, Text(f"TOPSIS with entropy weights: {weights}.", style="dim"))
