"""Pictures of trajectories. They use no pyplot, so they touch no global state or window."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..arrays import Floats
from ..files import writing
from ..plant.build import build_plant
from ..scoring.trajectory import Trajectory
from ..system.config import Config

COLOURS = {
    "must-run units": "#7f7f8c",
    "slow units": "#a9805a",
    "quick units": "#e8a33d",
    "wind": "#7fb8de",
    "fleets": "#4daf7c",
    "storage": "#8e6bbf",
    "interrupted": "#f29bb2",
    "shed": "#d62728",
    "spill": "#d3e5f2",
}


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


def draw_dispatch(axes: Axes, config: Config, run: Trajectory) -> None:
    """Supply stacked above zero and charging below, with the load as a line."""
    units, edges = build_plant(config).units, step_edges(config, len(run.load_mw))
    output = run.actual_mw[:, : len(units)]
    resources = {kind: run.actual_mw[:, config.columns(kind)] for kind in config.resources()}
    layers = {
        "must-run units": output @ units["must_run"],
        "slow units": output @ (units["slow"] & ~units["must_run"]),
        "quick units": output @ (~units["slow"] & ~units["must_run"] & ~units["demand"]),
        "wind": run.wind_mw - run.spill_mw,
        **{kind: mw.clip(0).sum(axis=1) for kind, mw in resources.items()},
        "interrupted": output @ units["demand"],
        "shed": run.shed_mw,
        "spill": run.spill_mw,
    }
    charging = {kind: mw.clip(max=0).sum(axis=1) for kind, mw in resources.items()}
    for stack in (layers, charging):
        base = np.zeros(len(run.load_mw))
        for name, mw in stack.items():
            if np.abs(mw).max() > 1e-6:
                axes.stairs(
                    base + mw, edges, baseline=base, fill=True, color=COLOURS[name], label=name
                )
            base = base + mw
    axes.stairs(run.load_mw, edges, baseline=None, color="black", linewidth=1.2, label="load")
    axes.set(xlim=(edges[0], edges[-1]), ylabel="MW")
    tidy(axes)


def dispatch_figure(config: Config, runs: Mapping[str, Trajectory], title: str) -> Figure:
    """One episode, with a panel for each controller."""
    figure = Figure(figsize=(9, 1.2 + 1.9 * len(runs)), layout="constrained")
    panels = figure.subplots(len(runs), 1, sharex=True, sharey=True, squeeze=False)[:, 0]
    for axes, (label, run) in zip(panels, runs.items(), strict=True):
        draw_dispatch(axes, config, run)
        cost, shed = (run.ledger[line].sum() for line in ("total_cost", "shed_mwh"))
        score = f"${cost:,.0f}, {shed:,.1f} MWh shed, {np.count_nonzero(run.urc)} URC"
        axes.set_title(literal(f"{label}: {score}"), loc="left", fontsize=10)
    panels[-1].set_xlabel("hour")
    figure.suptitle(literal(title))
    shown = legend_entries(*panels)
    figure.legend(shown.values(), shown.keys(), loc="outside lower center", ncols=4, frameon=False)
    return figure
