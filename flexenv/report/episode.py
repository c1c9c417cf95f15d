"""One controller's episode in detail."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from ..arrays import Floats
from ..scoring.trajectory import Trajectory
from ..system.config import Config
from .plots import COLOURS, draw_dispatch, legend_entries, literal, step_edges, tidy

_MOST_NAMES = 40


def episode_figure(config: Config, run: Trajectory) -> Figure:
    """Dispatch, forecasts, commitment with URC, and the fleets' energy where there are any."""
    heights = [2.4, 2.0, float(np.clip(0.13 * run.online.shape[1], 1.2, 4.5))]
    heights += [1.8] * bool(run.fleet_mwh.shape[1])
    figure = Figure(figsize=(10, sum(heights) + 0.9), layout="constrained")
    panels = figure.subplots(len(heights), 1, sharex=True, height_ratios=heights)
    hours = step_edges(config, len(run.load_mw))
    draw_dispatch(panels[0], config, run)
    _draw_forecasts(panels[1], hours, run)
    _draw_commitment(panels[2], hours, config, run)
    if len(panels) > 3:
        _draw_fleets(panels[3], hours, run)
    titles = (
        "Dispatch",
        "Forecast against actual",
        "Commitment and URC",
        "Energy delivered to vehicles",
    )
    for axes, title in zip(panels, titles, strict=False):
        shown = legend_entries(axes)
        place = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
        axes.legend(shown.values(), shown.keys(), frameon=False, fontsize=8, **place)
        axes.set_title(title, loc="left", fontsize=10)
        tidy(axes)
    panels[-1].set_xlabel("hour")
    return figure


def _draw_forecasts(axes: Axes, hours: Floats, run: Trajectory) -> None:
    for name, colour, first in zip(
        ("load", "wind"), ("black", "#2b7bba"), run.outlook_mw, strict=True
    ):
        for label, mw, style in (
            (name, getattr(run, f"{name}_mw"), "-"),
            ("  a step before", getattr(run, f"{name}_forecast_mw"), ":"),
            ("  at the start", first, "--"),
        ):
            label = label if name == "load" else f"{label} "
            axes.stairs(
                mw, hours, baseline=None, color=colour, linestyle=style, linewidth=1, label=label
            )
    axes.set_ylabel("MW")


def _draw_commitment(axes: Axes, hours: Floats, config: Config, run: Trajectory) -> None:
    names = [literal(unit.name[:24]) for unit in config.switched()]
    colours = ListedColormap(["white", "#c9d6e2"])
    axes.pcolormesh(
        hours, np.arange(len(names) + 1) - 0.5, run.online.T, cmap=colours, vmin=0, vmax=1
    )
    axes.plot([], [], "s", color=colours(1), label="online")
    middles = (hours[:-1] + hours[1:]) / 2
    for sign, marker, label in ((1, "^", "URC up"), (-1, "v", "URC down")):
        step, unit = np.nonzero(run.urc == sign)
        axes.plot(middles[step], unit, marker, color=COLOURS["shed"], markersize=3, label=label)
    if len(names) <= _MOST_NAMES:
        axes.set_yticks(range(len(names)), names, fontsize=6)
    else:
        axes.set_ylabel("unit")
    axes.invert_yaxis()


def _draw_fleets(axes: Axes, hours: Floats, run: Trajectory) -> None:
    def total(mwh: Floats) -> Floats:
        return np.append(0.0, mwh.sum(axis=1))

    limits = total(run.envelopes["lower_mwh"]), total(run.envelopes["upper_mwh"])
    axes.fill_between(
        hours, *limits, color=COLOURS["fleets"], alpha=0.2, linewidth=0, label="envelope"
    )
    axes.plot(hours, total(run.fleet_mwh), color=COLOURS["fleets"], label="all fleets")
    axes.set_ylabel("MWh")
