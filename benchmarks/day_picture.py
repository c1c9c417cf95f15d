"""Draw docs/day.png: MultiTimescale-v1's unseen day of median cost to `mpc`, run two ways."""

from matplotlib.figure import Figure
from pages import ROOT

import flexenv
from flexenv.loading.config import load_config
from flexenv.registry import TASKS
from flexenv.report.plots import draw_dispatch, hour_axis, legend_entries, score
from flexenv.scoring.references import References

TASK = "MultiTimescale-v1"
SHOWN = {"mpc": "MILP (mpc)", "ppo-units": "Policy (ppo-units)"}
WORDS = {
    "ng": "gas",
    "spill": "curtailed wind",
    "fleets": "electric vehicles",
    "storage": "battery",
    "interrupted": "interrupted load",
    "shed": "shed load",
}


def median_episode():
    rows = References.load(TASK, "unseen").result.episodes.query("controller == 'mpc'")
    return int(rows.sort_values("total_cost").episode.iloc[len(rows) // 2])


if __name__ == "__main__":
    config, episode = load_config(TASKS[TASK].config), median_episode()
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
