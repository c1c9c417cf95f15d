"""docs/leaderboard.md and its picture, from the results that leaderboard.py gathers."""

from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from flexenv.plant.tables import COST_LINES
from flexenv.report.table import notes
from flexenv.scoring.result import Result
from flexenv.scoring.statistics import paired_intervals, worst_tenth

METHOD = """\
`make leaderboard` writes this page, in about an hour and a half on [two cores](performance.md).
Every controller meets the same days and draws, and each cost is the plant's, in dollars an episode.

- `ppo` is the mean of three training seeds, whose range is given; seed 0 is the shipped policy.
  Its settings and `mpc`'s were chosen on the validation split. In ZonalRamp, the rule's shedding
  for up awards was designed on the train split, but prompted by a test result.
- `constant` is the best single compact action on the train split, by differential evolution.
- The MILPs are slow, so they run the first episodes of the test split, which spread over the year.
  Each table says how many; `luo` takes minutes an episode, and runs fewest.
  Stress episodes are the [hardest test days](plant.md#forecasts-and-splits).
- Brackets are paired 95% bootstrap intervals over episodes, as shares of the other's mean cost.
  They leave out the seeds' spread, are too narrow on few episodes, and are not given under five.
- "Worst 10%" is the mean of the dearest tenth of the episodes. Seconds are those spent deciding,
  with both cores busy.
"""


@dataclass(frozen=True)
class Standings:
    task: str
    test: Result
    paper: Result  # the paper's scheme, and mpc
    stress: Result
    whole: Result  # the whole test split, without the MILPs


def over_seeds(result):
    """A row per episode and controller, with `ppo 0`, `ppo 1` and so on averaged into `ppo`."""
    rows = result.episodes.assign(controller=result.episodes.controller.str.split().str[0])
    return rows.groupby(["controller", "episode"], sort=False).mean(numeric_only=True).reset_index()


def means(result):
    return over_seeds(result).groupby("controller", sort=False).mean()


def excess(result, name, other):
    """How much dearer `name` is than `other`: the share, and its interval's ends."""
    table = paired_intervals(over_seeds(result), against=other)
    return table.loc[name, ["excess", "excess_low", "excess_high"]] / table.loc[other, "mean"]


def against(result, name, other):
    form = "{:+.1%} [{:+.1%}, {:+.1%}]" if days(result) >= 5 else "{:+.1%}"
    return "" if name == other else form.format(*excess(result, name, other))


def table(rows):
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(row.values() for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def days(result):
    return result.episodes.episode.nunique()


def overview(found):
    rows = []
    for one in found:
        seconds = means(one.test).decision_s
        rows.append(
            {
                "Task": one.task,
                "Episodes": str(days(one.test)),
                "`ppo` against `mpc`": against(one.test, "ppo", "mpc"),
                "Decides faster": f"{seconds['mpc'] / seconds['ppo']:,.0f} x",
                "Whole test split": str(days(one.whole)),
                "`ppo` against `constant`": against(one.whole, "ppo", "constant"),
                "`ppo` against `rule`": against(one.whole, "ppo", "rule"),
            }
        )
    return table(rows)


def comparison(result):
    rows, costs = [], result.summary.total_cost
    for name, own in over_seeds(result).groupby("controller", sort=False):
        mean, seeds = own.mean(numeric_only=True), costs[costs.index.str.startswith(f"{name} ")]
        spread = f" ({seeds.min():,.0f} to {seeds.max():,.0f})" if len(seeds) else ""
        row = {
            "Controller": f"`{name}`",
            "Cost": f"{mean.total_cost:,.0f}{spread}",
            "Against `mpc`": against(result, name, "mpc"),
        }
        if len(result.bounds):
            row["Above `bound`"] = f"{mean.total_cost / result.bounds.lower_bound.mean() - 1:.1%}"
            row["Worst 10%"] = f"{worst_tenth(own.total_cost):,.0f}"
        row |= {"Shed, MWh": f"{mean.shed_mwh:,.1f}", "URC": f"{mean.urc:,.1f}"}
        rows.append((mean.total_cost, row | {"Seconds": f"{mean.decision_s:.3g}"}))
    return table([row for _, row in sorted(rows, key=lambda pair: pair[0])])


def section(one):
    lines = means(one.test)[list(COST_LINES)]
    gaps = (lines.loc["ppo"] - lines.loc["mpc"]).sort_values(key=abs, ascending=False)[:4]
    remarks = [
        "`ppo` less `mpc`, in the ledger's lines that differ most: "
        + ", ".join(f"`{line}` {gap:+,.0f}" for line, gap in gaps.items())
        + "."
    ]
    if "ppo-mpc" in lines.index:
        remarks.append(f"`ppo-mpc` against `ppo`: {against(one.test, 'ppo-mpc', 'ppo')}.")
    return [
        f"## {one.task}",
        f"{days(one.test)} test episodes. `bound` is {one.test.bounds.lower_bound.mean():,.0f}.",
        comparison(one.test),
        "\n".join(f"- {line}" for line in remarks + notes(one.test)),
        f"The paper's scheme, on {days(one.paper)} test episodes:",
        comparison(one.paper),
        "\n".join(f"- {line}" for line in notes(one.paper)),
        f"{days(one.stress)} stress episodes:",
        comparison(one.stress),
        "\n".join(f"- {line}" for line in notes(one.stress)),
    ]


def picture(found):
    figure = Figure(figsize=(10, 2.4), layout="constrained")
    for axes, one in zip(figure.subplots(1, len(found)), found, strict=True):
        costs = means(one.test).total_cost.sort_values(ascending=False)
        above = 100 * (costs / one.test.bounds.lower_bound.mean() - 1)
        colours = [
            {"ppo": "#d55e00", "mpc": "#0072b2"}.get(name, "#b0b0b0") for name in above.index
        ]
        axes.bar_label(axes.barh(above.index, above, color=colours), fmt="%.1f", padding=2, size=9)
        axes.set(xticks=[], xlim=(0, 1.35 * np.max(above)))
        axes.set_title(one.task, size=10)
        axes.tick_params(length=0, labelsize=9)
        axes.spines[["top", "right", "bottom"]].set_visible(False)
    figure.supxlabel("Cost on test days, in % above the perfect-foresight bound", size=10)
    return figure


def write(found, folder):
    parts = ["# Leaderboard", overview(found), METHOD.strip()]
    parts += [part for one in found for part in section(one)]
    (folder / "leaderboard.md").write_text("\n\n".join(parts) + "\n", encoding="utf-8")
    picture(found).savefig(folder / "leaderboard.png", dpi=110)
