"""One episode in detail, with a column for each controller."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from ..arrays import Floats, Ints
from ..scoring.trajectory import Trajectory
from ..system.config import Config
from .dispatch import COLOURS
from .plots import draw_dispatch, hour_axis, legend_entries, literal, score, step_edges, tidy

_MOST_UNITS = 100
_UP, _DOWN = "#2b7bba", "#d9822b"

Panel = tuple[str, float, Callable[[Axes, Config, Trajectory], None]]  # title, height and drawing


def episode_figure(config: Config, runs: Mapping[str, Trajectory]) -> Figure:
    """The panels of a row share their scale."""
    panels = _panels(config, [*runs.values()])
    heights = [height for _, height, _ in panels]
    figure = Figure(figsize=(11.5, sum(heights) + 0.62 * len(panels) + 0.3), layout="constrained")
    grid = figure.subplots(
        len(panels), len(runs), sharey="row", height_ratios=heights, squeeze=False
    )
    for row, (title, _, draw) in zip(grid, panels, strict=True):
        for axes, (label, run) in zip(row, runs.items(), strict=True):
            draw(axes, config, run)
            above = f"{label[-40:]}: {score(run)}\n" if axes in grid[0] else ""
            axes.set_title(literal(above + title), loc="left", fontsize=10)
            hour_axis(axes, config)
            tidy(axes)
        for axes in row[1:]:
            axes.set_ylabel("")
        shown, place = legend_entries(*row), {"loc": "upper left", "bbox_to_anchor": (1, 1)}
        row[-1].legend(shown.values(), shown.keys(), frameon=False, fontsize=8, **place)
    return figure


def _panels(config: Config, runs: list[Trajectory]) -> list[Panel]:
    energy = np.sum([run.actual_mw[:, : run.online.shape[1]].sum(axis=0) for run in runs], axis=0)
    ran = np.flatnonzero(np.any([run.committed.any(axis=0) for run in runs], axis=0))
    shown = ran[np.argsort(-energy[ran], kind="stable")][:_MOST_UNITS]
    which = "that ran" if len(shown) == len(ran) else f"(the busiest {len(shown)} of {len(ran)})"
    panels: list[Panel] = [("Dispatch", 2.8, draw_dispatch)]
    if config.products:
        panels.append(("Reserves held and required", 1.7, _draw_reserves))
    if len(shown):
        height = max(0.125 * len(shown), 1.0)
        panels.append((f"Units {which}", height, partial(_draw_commitment, units=shown)))
    if config.stations():
        panels.append(("Energy delivered to vehicles", 1.4, _draw_fleets))
    if config.storage or config.hydro:
        panels.append(("Energy in store", 1.4, _draw_stores))
    if config.network and any(line.limit_mw for line in config.network.lines):
        panels.append(("The fullest line", 1.2, _draw_lines))
    return panels


def forecast_figure(config: Config, run: Trajectory) -> Figure:
    """Load and wind are the same for every controller."""
    figure = Figure(figsize=(11.5, 2.5), layout="constrained")
    hours, solar = (
        step_edges(config, len(run.load_mw)),
        any(k == "solar" for k, _ in config.signals().values()),
    )
    titles = {"load": "Load", "wind": "Wind and solar" if solar else "Wind"}
    for axes, name, first in zip(figure.subplots(1, 2), titles, run.outlook_mw, strict=True):
        for label, mw, colour in (
            ("forecast at the start", first, _DOWN),
            ("forecast a step before", getattr(run, f"{name}_forecast_mw"), _UP),
            ("actual", getattr(run, f"{name}_mw"), "black"),
        ):
            axes.stairs(mw, hours, baseline=None, color=colour, linewidth=1, label=label)
        axes.set_title(titles[name], loc="left", fontsize=10)
        axes.set_ylabel("MW")
        hour_axis(axes, config)
        tidy(axes)
    axes.legend(frameon=False, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def _draw_reserves(axes: Axes, config: Config, run: Trajectory) -> None:
    """Up above zero and down below. What each product lacks is marked on its own."""
    hours, held = step_edges(config, len(run.load_mw)), run.award_mw.sum(axis=2)
    directions = np.array([product.direction for product in config.ordered_products().values()])
    for direction, sign, colour in (("up", 1, _UP), ("down", -1, _DOWN)):
        if (own := directions == direction).any():
            have, need = (sign * mw[:, own].sum(axis=1) for mw in (held, run.required_mw))
            lack = sign * (run.required_mw - held)[:, own].clip(0).sum(axis=1)
            axes.stairs(have, hours, fill=True, color=colour, alpha=0.45, label=f"held {direction}")
            if np.abs(lack).max() > 1e-3:
                red = COLOURS["shed"]
                axes.stairs(
                    need, hours, baseline=need - lack, fill=True, color=red, label="missing"
                )
            axes.stairs(need, hours, baseline=None, color="black", linewidth=0.9, label="required")
    axes.set_ylabel("MW")


def _draw_commitment(axes: Axes, config: Config, run: Trajectory, units: Ints) -> None:
    hours, every = step_edges(config, len(run.load_mw)), config.switched()
    status = np.select([~run.available, run.online, run.committed], [2, 1, 3])[:, units].T
    colours = ListedColormap(["white", "#b8c9d9", "#3b3b3b", "#f6dfa8"])
    axes.pcolormesh(hours, np.arange(len(units) + 1) - 0.5, status, cmap=colours, vmin=0, vmax=3)
    for value, label in ((1, "online"), (3, "start ordered"), (2, "forced outage")):
        if (status == value).any():
            axes.plot([], [], "s", color=colours(value), label=label)
    middles = (hours[:-1] + hours[1:]) / 2
    for sign, marker, label in ((1, "^", "URC up"), (-1, "v", "URC down")):
        step, unit = np.nonzero(run.urc[:, units] == sign)
        axes.plot(middles[step], unit, marker, color=COLOURS["shed"], markersize=3, label=label)
    names = [f"{every[g].name[:24]} ({every[g].max_mw:,.0f} MW)" for g in units]
    axes.set_yticks(range(len(units)), [*map(literal, names)], fontsize=7)
    axes.set_ylim(len(units) - 0.5, -0.5)


def _draw_fleets(axes: Axes, config: Config, run: Trajectory) -> None:
    def total(mwh: Floats) -> Floats:
        return np.append(0.0, mwh.sum(axis=1))

    hours, green = step_edges(config, len(run.load_mw)), COLOURS["fleets"]
    limits = total(run.envelopes["lower_mwh"]), total(run.envelopes["upper_mwh"])
    axes.fill_between(hours, *limits, color=green, alpha=0.2, linewidth=0, label="envelope")
    counted, missing = total(run.fleet_mwh), np.append(0.0, run.ledger["ev_unmet_mwh"].cumsum())
    axes.plot(hours, counted - missing, color=green, label="all fleets")
    if missing[-1] > 1e-3:
        red = COLOURS["shed"]
        axes.fill_between(hours, counted - missing, counted, color=red, lw=0, label="missing")
    axes.set_ylabel("MWh")


def _draw_stores(axes: Axes, config: Config, run: Trajectory) -> None:
    ends = step_edges(config, len(run.load_mw))[1:]
    for label, kind in (("storage", "storage"), ("hydro budget left", "hydro")):
        if (mwh := getattr(run, f"{kind}_mwh")).size:
            axes.plot(ends, mwh.sum(axis=1), color=COLOURS[kind], label=label)
    axes.set_ylabel("MWh")


def _draw_lines(axes: Axes, config: Config, run: Trajectory) -> None:
    assert config.network is not None
    limits = [line.limit_mw or np.inf for line in config.network.lines]
    fullest, hours = (
        (100 * np.abs(run.line_mw) / limits).max(axis=1),
        step_edges(config, len(run.load_mw)),
    )
    axes.stairs(fullest, hours, baseline=None, color=_UP, label="flow")
    axes.axhline(100, color="black", linewidth=0.9, label="limit")
    axes.set_ylabel("% of its limit")
