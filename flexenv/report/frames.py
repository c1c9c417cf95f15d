"""An episode so far, as a picture or as text, for `render()`."""

from collections.abc import Sequence

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ..control.view import View
from ..envs.step_report import StepReport
from ..scoring.trajectory import Trajectory
from ..system.config import Config
from .plots import draw_dispatch, legend_entries, literal, step_edges, tidy


def _headline(config: Config, steps: Sequence[StepReport]) -> str:
    minutes = 60 * config.time.start_hour + len(steps) * config.time.step_minutes
    cost, shed = (sum(step.ledger[line] for step in steps) for line in ("total_cost", "shed_mwh"))
    urc = sum(np.count_nonzero(step.urc) for step in steps)
    return (
        f"step {len(steps)}/{config.time.steps}  {minutes // 60 % 24:02}:{minutes % 60:02}  "
        f"${cost:,.0f}  {shed:,.1f} MWh shed  {urc} URC"
    )


def text_frame(config: Config, first: View, steps: Sequence[StepReport]) -> str:
    online = steps[-1].applied.online if steps else first.online
    lines = [_headline(config, steps), "online  " + "".join("#" if on else "." for on in online)]
    if steps:
        last = steps[-1]
        units, batteries = np.split(last.actual_mw, [len(online)])
        powers = {"load": last.load_mw, "wind": last.wind_mw, "units": units.sum()}
        others = "others" if config.hydro or config.interconnectors else "batteries"
        powers |= {others: batteries.sum(), "shed": last.shed_mw, "spill": last.spill_mw}
        lines.append("MW      " + "  ".join(f"{name} {mw:,.0f}" for name, mw in powers.items()))
    return "\n".join(lines) + "\n"


def picture_frame(config: Config, first: View, steps: Sequence[StepReport]) -> NDArray[np.uint8]:
    """The axes are set by the first forecast, so they hold still through a video."""
    figure = Figure(figsize=(8, 4.48), dpi=100)
    axes, hours = figure.add_axes((0.1, 0.12, 0.68, 0.78)), step_edges(config, config.time.steps)
    axes.stairs(
        first.load_mw, hours, baseline=None, color="grey", linestyle="--", label="first forecast"
    )
    if steps:
        draw_dispatch(axes, config, Trajectory.record(first, steps))
    top = 1.4 * max(first.load_mw.max(), 1.0)
    axes.set(xlim=(hours[0], hours[-1]), ylim=(-0.2 * top, top), xlabel="hour", ylabel="MW")
    axes.set_title(literal(_headline(config, steps)), loc="left", fontsize=10)
    shown = legend_entries(axes)
    axes.legend(
        shown.values(), shown.keys(), frameon=False, loc="upper left", bbox_to_anchor=(1, 1)
    )
    tidy(axes)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()  # type: ignore[no-untyped-call]
    return np.array(canvas.buffer_rgba(), dtype=np.uint8)[:, :, :3].copy()  # type: ignore[no-untyped-call]
