"""Draw each controller's cost against mpc's, with a panel for each task."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from flexenv.scoring.comparison import standings

KINDS = {
    "Fixed rule": ("#7f7f7f", "s"),
    "Learned policy": ("#d55e00", "o"),
    "flexenv's MILP": ("#0072b2", "D"),
    "Paper's scheme": ("#009e73", "^"),
    "Lower bound": ("#000000", "x"),
}


def kind(name):
    if name in ("rule", "constant"):
        return "Fixed rule"
    if name in ("mpc", "stochastic"):
        return "flexenv's MILP"
    if name.startswith("ppo"):
        return "Learned policy"
    return "Lower bound" if name == "bound" else "Paper's scheme"


def round_shares(low, high):
    """Round percentages between two ratios, with room for their labels on a log scale."""
    kept = [0]
    for share in (-10, -5, -25, 100, 500, 2000, 50, 20, 10, 5, 200):
        apart = np.abs(np.log((100 + share) / np.add(100, kept))).min()
        if low < 1 + share / 100 < high and apart > np.log(high / low) / 4.5:
            kept.append(share)
    return np.sort(kept)


def draw(axes, rows):
    for place, (name, row) in enumerate(rows.items()):
        colour, marker = KINDS[kind(name)]
        reach = [[row["above"] - row["above_low"]], [row["above_high"] - row["above"]]]
        axes.errorbar(1 + row["above"], place, xerr=reach, color=colour, marker=marker)
    axes.set_yticks(range(len(rows)), [*rows])
    axes.axvline(1, color=KINDS[kind("mpc")][0], linewidth=0.8)
    axes.set_xscale("log")
    ticks = round_shares(*axes.get_xlim())
    axes.set_xticks(1 + ticks / 100, [f"{tick:+,}%" if tick else "0" for tick in ticks])
    axes.minorticks_off()
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.grid(axis="x", color="#e5e5e5")
    axes.tick_params(axis="y", length=0)
    axes.spines[["top", "right", "left"]].set_visible(False)


def chart(found):
    figure = Figure(figsize=(10.5, 6.8), layout="constrained")
    panels = figure.subplots(2, 3, gridspec_kw={"hspace": 0.08, "height_ratios": [4, 3]}).flat
    for axes, (name, scores) in zip(panels, found.items(), strict=False):
        draw(axes, standings(scores.episodes, scores.bounds)[1])
        axes.set_title(f"{name}, {len(scores.bounds)} episodes", size=10, loc="left")
    keys = [Line2D([], [], color=c, marker=m, label=label) for label, (c, m) in KINDS.items()]
    figure.legend(handles=keys, loc="outside upper center", frameon=False, ncols=len(keys))
    figure.supxlabel("Cost against mpc, with 95% intervals (logarithmic; left is cheaper)", size=11)
    return figure
