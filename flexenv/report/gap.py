"""How the gap between two controllers' costs opened in one episode."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..arrays import Floats
from ..plant.tables import COST_LINES
from ..scoring.trajectory import Trajectory
from ..system.config import Config
from .contrast import told_savings
from .markup import image, table, tag
from .partings import MATERIAL_SHARE, Parting, clock, partings
from .plots import hour_axis, literal, step_edges, tidy
from .terms import LINE_TERMS

_MOST_ROWS, _MOST_DAYS = 12, 10
_LINE_COLOURS = ("#d62728", "#4daf7c", "#8e6bbf", "#a9805a")
_RUN_COLOURS = ("#2b7bba", "#d9822b")
_LEAST_DOLLARS = 0.5
_MINOR = 0.1  # a fall under this share of the rise is not told
_BESIDE: dict[str, Any] = {
    "loc": "upper left",
    "bbox_to_anchor": (1, 1),
    "frameon": False,
    "fontsize": 8,
}


def episode_gap(config: Config, runs: Mapping[str, Trajectory]) -> list[str]:
    """Words, a plot and a table, for two runs of the same episode."""
    cheaper, dearer = pair = sorted(runs, key=lambda label: runs[label].ledger["total_cost"].sum())
    saved = {n: runs[dearer].ledger[n] - runs[cheaper].ledger[n] for n in COST_LINES}
    saved = {line: own for line, own in saved.items() if _reach(own) >= _LEAST_DOLLARS}
    total = runs[dearer].ledger["total_cost"] - runs[cheaper].ledger["total_cost"]
    found = partings(config, runs[cheaper], runs[dearer])
    if not saved and not found:
        said = "cost the same in every step of this episode, and part in no decision."
        return [tag("p", f"{cheaper} and {dearer} {said}")]
    shown = sorted(found[:_MOST_ROWS], key=lambda one: one.steps.start)
    figure = _figure(config, pair, total, saved, shown)
    return [
        *(tag("p", said) for said in _explanation(config, pair, total, saved)),
        image(figure, f"The running cost of {dearer} less that of {cheaper}"),
        *_decisions(config, pair, shown, len(found)),
    ]


def _running(by_step: Floats) -> Floats:
    return np.append(0.0, by_step.cumsum())


def _reach(by_step: Floats) -> float:
    return float(np.abs(by_step.cumsum()).max())


def _steepest(by_step: Floats) -> slice:
    """The fewest steps in a row that hold over half of the sum's largest rise."""
    running = _running(by_step)
    wanted = (running - np.minimum.accumulate(running)).max() / 2
    rises = (running[width:] - running[:-width] for width in range(1, len(running)))
    rise = next(rise for rise in rises if rise.max() > wanted or not wanted)
    return slice(start := int(rise.argmax()), start + len(running) - len(rise))


def _explanation(
    config: Config, pair: list[str], total: Floats, saved: Mapping[str, Floats]
) -> list[str]:
    def by_line(steps: slice, sign: int) -> str:
        return told_savings({line: sign * own[steps].sum() for line, own in saved.items()})

    if total.sum() < _LEAST_DOLLARS:
        said = [f"In this episode, {pair[0]} and {pair[1]} cost the same."]
    else:
        less = f"In this episode, {pair[0]} cost ${total.sum():,.0f} less than {pair[1]}."
        said = [less + by_line(slice(None), 1)]
    least = _LEAST_DOLLARS
    for label, sign in zip(pair, (1, -1), strict=True):
        steps = _steepest(sign * total)
        if (gain := sign * total[steps].sum()) >= least:
            when = f"From {clock(config, steps.start)} to {clock(config, steps.stop)}"
            said.append(f"{when} alone, {label} cost ${gain:,.0f} less.{by_line(steps, sign)}")
            least = max(least, _MINOR * gain)
    return said


def _decisions(config: Config, pair: list[str], shown: list[Parting], count: int) -> list[str]:
    material = f"more than {MATERIAL_SHARE:.0%} of the most that either gave it"
    if not shown:
        return [
            tag("p", f"They had the same units on, and no planned power differs by {material}.")
        ]
    rows = [
        [_title(one), clock(config, one.steps.start), clock(config, one.steps.stop), *one.choices]
        for one in shown
    ]
    said = (
        f"A planned power is listed where it differs by {material}, with its mean over those "
        "hours. Charging and exports are negative. The table does not say what each decision cost."
    )
    if count > len(shown):
        said = (
            f"These are {len(shown)} of {count:,} differences: the largest of each kind, and then "
            f"the largest in MW times hours. The other {count - len(shown):,} are left out. {said}"
        )
    return [table(["where they part", "from", "to", *pair], rows), tag("p", said)]


def _title(parting: Parting) -> str:
    return f"{parting.kind}: {parting.name}"


def _figure(
    config: Config,
    pair: list[str],
    total: Floats,
    saved: Mapping[str, Floats],
    shown: list[Parting],
) -> Figure:
    heights = [2.8, *[0.3 + 0.17 * len(shown)] * bool(shown)]
    figure = Figure(figsize=(11.5, sum(heights) + 0.6 * len(heights)), layout="constrained")
    panels = figure.subplots(len(heights), height_ratios=heights, squeeze=False)[:, 0]
    hours, names = step_edges(config, len(total)), [literal(label[-40:]) for label in pair]
    _draw_gap(panels[0], hours, total, saved)
    title = f"Running cost of {names[1]} less that of {names[0]}"
    panels[0].set_title(title, loc="left", fontsize=10)
    if shown:
        _draw_partings(panels[1], hours, names, shown)
    for axes in panels:
        hour_axis(axes, config)
        tidy(axes)
    return figure


def _draw_gap(axes: Axes, hours: Floats, total: Floats, saved: Mapping[str, Floats]) -> None:
    """The coloured lines add up to the black one."""
    axes.plot(hours, _running(total), color="black", linewidth=2, label="total")
    lines = sorted(saved, key=lambda line: -_reach(saved[line]))
    for line, colour in zip(lines, _LINE_COLOURS, strict=False):
        axes.plot(hours, _running(saved[line]), color=colour, lw=1.1, label=LINE_TERMS[line][0])
    if rest := [saved[line] for line in lines[len(_LINE_COLOURS) :]]:
        axes.plot(hours, _running(np.sum(rest, axis=0)), "--", color="grey", lw=1, label="the rest")
    axes.axhline(0, color="#9aa5b1", linewidth=0.7, zorder=0)
    midnights, top = np.arange(24, hours[-1], 24), axes.get_xaxis_transform()
    for hour in midnights[:: len(midnights) // _MOST_DAYS + 1]:
        axes.axvline(hour, color="#9aa5b1", linewidth=0.7, linestyle=":")
        axes.text(hour, 1, f" day {hour // 24 + 1:.0f}", transform=top, va="top", fontsize=8)
    axes.set_ylabel("$")
    axes.yaxis.set_major_formatter("{x:,.10g}")
    axes.legend(**_BESIDE)


def _draw_partings(axes: Axes, hours: Floats, names: list[str], shown: list[Parting]) -> None:
    for row, one in enumerate(shown):
        start, stop = hours[one.steps.start], hours[one.steps.stop]
        axes.barh(row, stop - start, 0.7, start, color=_RUN_COLOURS[one.more])
    axes.set_yticks(range(len(shown)), [literal(_title(one)[:44]) for one in shown], fontsize=7)
    axes.set_ylim(len(shown) - 0.5, -0.5)
    axes.set_title("Where they part", loc="left", fontsize=10)
    keys = [Patch(color=colour) for colour in _RUN_COLOURS]
    axes.legend(keys, [f"on, or higher, with {name}" for name in names], **_BESIDE)
