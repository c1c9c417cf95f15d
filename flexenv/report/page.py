"""A result folder as one HTML page that loads nothing from elsewhere."""

import base64
import io
from collections.abc import Iterable
from html import escape
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..errors import InputError
from ..files import writing
from ..plant.tables import COST_LINES
from ..scoring.audit import audit
from ..scoring.result import Result
from ..scoring.statistics import paired_intervals
from ..scoring.store import Store
from ..system.config import Config
from .episode import episode_figure
from .plots import literal, tidy
from .table import headline, notes, number

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1d2733; background: white;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #d5dce4; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; overflow-wrap: normal; }
th, td { padding: .25rem .8rem; text-align: right; border-bottom: 1px solid #e6ebf0; }
th:first-child, td:first-child { text-align: left; padding-left: 0; }
img { max-width: 100%; }
p, li { color: #4c5a6a; }
"""


def write_page(store: Store, episode: int | None) -> Path:
    run = store.manifest()
    if "task" not in run:
        raise InputError(f"{store.folder}: holds a study; its tables and plots are already there")
    config, result = store.config(), store.result()
    if not len(result.episodes):
        raise InputError(f"{store.folder}: holds no controller's episode yet")
    days = dict(zip(result.episodes["episode"], result.episodes["day"], strict=True))
    episode = next(iter(days)) if episode is None else episode
    if episode not in days:
        raise InputError(f"episode is {episode}, but {store.folder} holds {sorted(days)}")
    try:
        broken = sum(len(audit(config, each)) for each in result.trajectories.values())
    except (ValueError, IndexError) as error:
        raise InputError(
            f"{store.folder}: its episodes do not fit the config in run.json"
        ) from error
    versions = ", ".join(f"{name} {version}" for name, version in run["packages"].items())
    if later := run.get("continued_by"):
        versions += f"; continued by flexenv {', '.join(later)}"
    parts = [
        _tag("h1", run["task"]),
        _tag(
            "p", f"{config.description}. {len(days)} {run['split']} episodes, seed {run['seed']}."
        ),
        *_comparison(result),
        *_ledger(result),
        *_details(config, result, episode, days[episode]),
        _tag("h2", "About this run"),
        _list(
            [
                f"Audited again for this page: {broken} violations in "
                f"{len(result.trajectories)} trajectories.",
                *config.notes,
                f"Solver: {run['solver']['solver']}, asked for a gap of {run['solver']['gap']:g}.",
                f"Packages: {versions}.",
            ]
        ),
    ]
    page = (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"{_tag('title', run['task'])}<style>{_STYLE}</style></head><body>\n"
        + "\n".join(parts)
        + "\n</body></html>\n"
    )
    path = store.folder / "report.html"
    with writing(path) as file:
        file.write(page.encode())
    return path


def _comparison(result: Result) -> list[str]:
    parts = [_tag("h2", "Comparison"), _table(*headline(result)), _list(notes(result))]
    counts = result.episodes.groupby("episode").size()
    shared = int((counts == len(result.summary)).sum())
    if shared < 2:
        return [*parts, _tag("p", "Intervals need two episodes that every controller has run.")]
    intervals = paired_intervals(result.episodes)
    rows = [
        [str(name), *(_with_interval(row, column) for column in ("mean", "excess"))]
        for name, row in intervals.iterrows()
    ]
    return [
        *parts,
        _table(["controller", "mean cost, $", "above the cheapest, $"], rows),
        _tag("p", f"In brackets: 95% bootstrap intervals over {shared} episodes, paired by day."),
        _image(_interval_figure(intervals), "Cost above the cheapest controller, with intervals"),
    ]


def _with_interval(row: "pd.Series[float]", column: str) -> str:
    value, low, high = (number(row[column + end], ",.0f") for end in ("", "_low", "_high"))
    return f"{value} [{low} to {high}]"


def _interval_figure(intervals: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(8, 0.9 + 0.35 * len(intervals)), layout="constrained")
    axes, rows = figure.subplots(), np.arange(len(intervals))
    axes.hlines(rows, intervals["excess_low"], intervals["excess_high"])
    axes.plot(intervals["excess"], rows, "o")
    axes.set_yticks(rows, [literal(str(name)[-40:]) for name in intervals.index])
    axes.set(
        xlabel="cost above the cheapest controller, $ per episode", ylim=(len(rows) - 0.5, -0.5)
    )
    axes.xaxis.set_major_formatter("{x:,.0f}")
    tidy(axes)
    return figure


def _ledger(result: Result) -> list[str]:
    summary = result.summary
    rows = [
        [line.removesuffix("_cost").replace("_", " "), *(f"{cost:,.0f}" for cost in summary[line])]
        for line in (*COST_LINES, "total_cost")
        if summary[line].abs().max() >= 0.5
    ]
    table = _table(["mean $ per episode", *map(str, summary.index)], rows)
    return [_tag("h2", "Cost by ledger line"), table]


def _details(config: Config, result: Result, episode: int, day: str) -> list[str]:
    parts = []
    for (label, number_), run in result.trajectories.items():
        if number_ == episode:
            title = f"{label} on {day}: ${run.ledger['total_cost'].sum():,.0f}"
            parts += [_tag("h2", title), _image(episode_figure(config, run), title)]
    return parts


def _tag(name: str, text: object) -> str:
    """All text reaches the page through here, or through `escape`."""
    return f"<{name}>{escape(str(text))}</{name}>"


def _list(items: Iterable[str]) -> str:
    return f"<ul>{''.join(_tag('li', item) for item in items)}</ul>"


def _table(headings: list[str], rows: list[list[str]]) -> str:
    lines = [
        [_tag("th", cell) for cell in headings],
        *([_tag("td", c) for c in row] for row in rows),
    ]
    body = "".join(f"<tr>{''.join(cells)}</tr>" for cells in lines)
    return f'<div class="scroll"><table>{body}</table></div>'


def _image(figure: Figure, description: str) -> str:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=110)
    encoded = base64.b64encode(buffer.getvalue()).decode()
    return f'<img alt="{escape(description)}" src="data:image/png;base64,{encoded}">'
