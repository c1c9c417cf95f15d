"""Draw docs/concepts.png. Its numbers are invented."""

import numpy as np
from matplotlib.figure import Figure
from pages import ROOT

BLUE, ORANGE, GREEN, RED, GREY = "#0072b2", "#e69f00", "#009e73", "#d62728", "#9aa3ad"


def commitment(axes):
    hours = np.arange(25)
    load = np.interp(hours[:-1], [0, 4, 9, 14, 19, 23], [190, 160, 290, 270, 390, 220])
    peaker = np.where(load > 310, np.maximum(load - 310, 25), 0)
    middle = np.where((hours[:-1] >= 6) & (hours[:-1] < 23), np.maximum(load - peaker - 200, 50), 0)
    base = np.zeros(24)
    for mw, colour in ((load - peaker - middle, GREY), (middle, ORANGE), (peaker, RED)):
        axes.stairs(base + mw, hours, baseline=base, fill=True, color=colour, alpha=0.7)
        base = base + mw
    axes.stairs(load, hours, baseline=None, color="black")
    axes.text(12, 80, "cheap and slow: on all day", ha="center")
    axes.text(14.5, 225, "on for the daytime", ha="center")
    axes.text(16.5, 365, "costly and quick", ha="right")
    axes.set(title="Commitment: which units are on", xlabel="hour", ylabel="MW")
    axes.set_xticks(range(0, 25, 6))


def reserves(axes):
    steps, rng = np.arange(16), np.random.default_rng(3)
    plan = 300 + 2.0 * steps
    actual = plan + rng.normal(0, 7, 16).clip(-15, 15)
    actual[11] = plan[11] + 36
    axes.fill_between(steps, plan - 20, plan + 20, color=BLUE, alpha=0.2, linewidth=0)
    axes.plot(steps, plan, color=BLUE, label="scheduled, with reserve around it")
    axes.plot(steps, actual, "k.", label="actual net load")
    axes.plot([11, 11], [plan[11] + 20, actual[11]], color=RED, linewidth=3)
    axes.text(11.4, plan[11] + 28, "shed", color=RED)
    axes.legend(frameon=False, loc="lower right")
    axes.set_xticks(range(0, 16, 5))
    axes.set(title="Reserves: room for errors", xlabel="step", ylabel="MW", ylim=(255, 365))


def flexible_ramp(axes):
    axes.plot([-2, -1, 0], [290, 294, 300], "k.-")
    axes.fill([0, 1, 1], [300, 345, 291], color=BLUE, alpha=0.2, linewidth=0)
    axes.plot([0, 1], [300, 318], "k--")
    axes.axhline(300, color=GREY, linewidth=0.6)
    for mw, text in ((345, "up: 45 MW"), (291, "down: 9 MW")):
        axes.annotate("", (1.1, mw), (1.1, 300), arrowprops={"arrowstyle": "->", "color": BLUE})
        axes.text(1.2, (mw + 300) / 2, text, color=BLUE, va="center")
    axes.text(0.25, 325, "where net load\nmay go next", ha="right")
    axes.set_xticks([-2, -1, 0, 1], ["-2", "-1", "now", "next"])
    axes.set(title="Flexible ramp: room to follow", xlabel="step", ylabel="MW")
    axes.set(xlim=(-2.1, 2.7), ylim=(280, 352))


def envelope(axes):
    hours = np.linspace(0, 12, 49)
    upper = np.minimum(7 * hours, 28)
    lower = np.maximum(np.maximum(-7 * hours, -10), 28 - 7 * (12 - hours))
    axes.fill_between(hours, lower, upper, color=GREEN, alpha=0.2, linewidth=0)
    axes.plot([0, 2, 5, 10, 12], [0, -5, -5, 24, 28], color=GREEN)
    axes.text(4, 29, "charge at once")
    axes.text(1.5, -14, "give first, charge as late as possible")
    axes.text(7.4, 12, "one plan", color=GREEN, ha="right")
    axes.set(title="Envelope: a fleet's freedom", xlabel="hours parked", ylabel="MWh received")
    axes.set_ylim(-17, 34)


def cycling(axes):
    hours, share = [0, 4, 6, 12, 13, 16], [50, 52, 80, 65, 40, 42]
    axes.plot(hours, share, color="black")
    for part in (slice(1, 3), slice(3, 5)):
        axes.plot(hours[part], share[part], color=RED, linewidth=3)
    axes.text(4.6, 66, "URC up", color=RED, ha="right")
    axes.text(12.1, 50, "URC down", color=RED, ha="right")
    axes.text(9, 76, "slow: no URC")
    axes.set(title="URC: over 20% within three hours", xlabel="hour", ylabel="% of the unit's size")


def timescales(axes):
    levels = ((4, GREY), (1, ORANGE), (0.25, BLUE))
    for row, (hours, colour) in enumerate(levels):
        spans = [(start, hours) for start in np.arange(0, 8, hours)]
        axes.broken_barh(spans, (row - 0.25, 0.5), facecolor=colour, edgecolor="white")
    names = ["commit,\n4 h", "re-dispatch,\n1 h", "adjust,\n15 min"]
    axes.set_yticks(range(3), names)
    axes.set(title="Timescales: slow steps bind fast ones", xlabel="hour", ylim=(2.6, -0.6))


if __name__ == "__main__":
    figure = Figure(figsize=(12, 6), layout="constrained")
    panels = (commitment, reserves, flexible_ramp, envelope, cycling, timescales)
    for axes, draw in zip(figure.subplots(2, 3).flat, panels, strict=True):
        draw(axes)
        axes.title.set_size(11)
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(ROOT / "docs" / "concepts.png", dpi=90)
