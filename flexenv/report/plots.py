"""Pictures of trajectories. They use no pyplot, so they touch no global state or window."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..arrays import Floats
from ..files import writing
from ..scoring.trajectory import Trajectory
from ..system.config import Config
from .dispatch import COLOURS, supply_layers


def literal(text: str) -> str:
    """Users' text, safe from Matplotlib's maths mode."""
    return text.replace("$", r"\$")


def step_edges(config: Config, steps: int) -> Floats:
    return config.time.start_hour + np.arange(steps + 1) * config.time.step_hours


def tidy(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)


def legend_entries(*panels: Axes) -> dict[str, Any]:
    """A handle for each label, once."""
    pairs = (zip(*axes.get_legend_handles_labels(), strict=True) for axes in panels)
    return {label: handle for pair in pairs for handle, label in pair}


def save(figure: Figure, path: Path) -> None:
    with writing(path) as file:
        figure.savefig(file, format="png", dpi=110)


def hour_axis(axes: Axes, config: Config) -> None:
    """Hours of the day, under this panel."""
    first, last = config.time.start_hour, config.time.start_hour + config.time.episode_hours
    every = next((h for h in (0.25, 1, 2, 3, 6, 12) if (last - first) / h <= 9), None)
    if every is None:
        axes.set(xlim=(first, last), xlabel="hours from the first midnight")
        return
    ticks = np.arange(np.ceil(first / every), last // every + 1) * every
    axes.set_xticks(ticks, [f"{int(hour) % 24:02}:{round(hour % 1 * 60):02}" for hour in ticks])
    axes.set_xlim(first, last)
    axes.tick_params("x", labelsize=8, labelbottom=True)


def score(run: Trajectory) -> str:
    cost, shed = (run.ledger[line].sum() for line in ("total_cost", "shed_mwh"))
    return f"${cost:,.0f}, {shed:,.1f} MWh shed, {np.count_nonzero(run.urc)} URC"


def draw_dispatch(axes: Axes, config: Config, run: Trajectory) -> None:
    """What is given above zero, and what is taken below. Together they are the load."""
    edges, ends = step_edges(config, len(run.load_mw)), np.zeros((2, len(run.load_mw)))
    for name, colour, mw in supply_layers(config, run):
        base = ends[int(mw.sum() < 0)]
        label = literal(name[:30].lstrip("_"))  # with that in front, a legend leaves it out
        axes.stairs(base + mw, edges, baseline=base.copy(), fill=True, color=colour, label=label)
        base += mw
    if run.spill_mw.max() > 1e-6:
        spill = axes.stairs(ends[0] + run.spill_mw, edges, baseline=ends[0], fill=True, lw=0)
        spill.set(facecolor=COLOURS["spill"], edgecolor="#1f78b4", hatch="/////", label="spill")
    axes.stairs(run.load_mw, edges, baseline=None, color="black", linewidth=1.2, label="load")
    axes.set(xlim=(edges[0], edges[-1]), ylabel="MW")
    axes.use_sticky_edges = False
    tidy(axes)


def dispatch_figure(config: Config, runs: Mapping[str, Trajectory], title: str) -> Figure:
    """One episode, with a panel for each controller."""
    figure = Figure(figsize=(9, 1.2 + 1.9 * len(runs)), layout="constrained")
    panels = figure.subplots(len(runs), 1, sharex=True, sharey=True, squeeze=False)[:, 0]
    for axes, (label, run) in zip(panels, runs.items(), strict=True):
        draw_dispatch(axes, config, run)
        axes.set_title(literal(f"{label}: {score(run)}"), loc="left", fontsize=10)
        hour_axis(axes, config)
    figure.suptitle(literal(title))
    shown = legend_entries(*panels)
    figure.legend(shown.values(), shown.keys(), loc="outside lower center", ncols=4, frameon=False)
    return figure
