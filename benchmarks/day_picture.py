"""Draw docs/day.png: the day of median wind among MultiTimescale-v1's unseen ones, run two ways."""

from matplotlib.figure import Figure
from pages import ROOT

import flexenv
from flexenv.loading.config import load_config
from flexenv.registry import TASKS
from flexenv.report.plots import draw_dispatch, hour_axis, legend_entries, score

TASK = "MultiTimescale-v1"
SHOWN = {"mpc": "Rolling MILP", "ppo-units": "Learned policy"}
WORDS = {
    "ng": "gas",
    "spill": "curtailed wind",
    "fleets": "electric vehicles",
    "storage": "battery",
    "interrupted": "interrupted load",
    "shed": "shed load",
}


def median_wind_episode():
    runs = flexenv.evaluate(TASK, ["rule"], split="unseen", episodes=104).trajectories
    ordered = sorted(runs, key=lambda key: runs[key].site_mw[:, 1].sum())
    return ordered[len(ordered) // 2][1]


if __name__ == "__main__":
    config, episode = load_config(TASKS[TASK].config), median_wind_episode()
    runs = flexenv.evaluate(TASK, [*SHOWN], split="unseen", episodes=[episode]).trajectories
    figure = Figure(figsize=(10.5, 3.1), layout="constrained")
    panels = figure.subplots(1, len(SHOWN), sharey=True)
    for axes, (name, title) in zip(panels, SHOWN.items(), strict=True):
        draw_dispatch(axes, config, runs[name, episode])
        hour_axis(axes, config)
        axes.set_title(f"{title}: {score(runs[name, episode])}", loc="left", fontsize=10)
        axes.label_outer()
    shown = legend_entries(*panels)
    labels = [WORDS.get(label.lower(), label.lower()) for label in shown]
    figure.legend(shown.values(), labels, loc="outside right center", frameon=False, fontsize=9)
    figure.savefig(ROOT / "docs" / "day.png", dpi=100)
