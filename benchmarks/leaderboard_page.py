"""Write docs/leaderboard.md, its chart and the README's table from the stored results."""

import re
import textwrap
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from flexenv.plant.tables import COST_LINES
from flexenv.registry import TASKS
from flexenv.report.standings import seed_spread
from flexenv.report.table import notes
from flexenv.scoring.comparison import score_cell, standings
from flexenv.scoring.references import References, tasks_with_references
from flexenv.scoring.scores import beside

ROOT = Path(__file__).parents[1]
README_TABLE = re.compile(r"^\| Task \|.*\n(\|.*\n)+", re.MULTILINE)
KINDS = {
    "Fixed rule": ("#7f7f7f", "s"),
    "Learned policy": ("#d55e00", "o"),
    "Our MILP": ("#0072b2", "D"),
    "Paper's scheme": ("#009e73", "^"),
    "Lower bound": ("#000000", "x"),
}

LEGEND = "Means, with 95% intervals.\nEqual ratios take equal space."

OPENING = """\
Every controller on every test episode of the five `-v1` tasks. `flexenv score TASK POLICY`
[sets yours beside them](results.md#scores). Brackets and bars are
[95% intervals](results.md#intervals), paired by day, with each week as one draw.

![Each controller's cost against mpc's, with intervals, in the five tasks](leaderboard.png)

| Controller | Is |
| --- | --- |
| `rule` | Cheapest units first: the zero action |
| `constant` | The best fixed action, found on the train split by differential evolution |
| `ppo`, `ppo-units` | [The shipped policies](training.md#the-shipped-policies) |
| `mpc` | [Our rolling MILP](milp.md), tuned on validation |
| `yang`, `luo`, `kim`, `che`, `heydarian` | The papers' schemes; see each task's page |
| `kim-margin`, `che-rolling` | Two of them, adapted to forecast error |
| `bound` | A cost that nothing can beat, even with the future known |

Costs are the plant's, in dollars an episode. "Won" is the share of episodes in which a controller
is cheaper than `mpc`, and "Worst 10%" the mean of its dearest tenth. On the score, `rule` is 0
and `mpc` is 100. Where the rule is poor, a controller can score over 90 and still cost far more
than `mpc`. Of each policy's training seeds, the first is shipped and shown. Under each table is
whatever did not go as asked: [solver limits](milp.md#solving), planned starts or stops that had to
wait (fallbacks), and [repaired actions](plant.md#repair)."""

METHOD = """\
`make leaderboard` runs all of this, trains the other seeds if a policy has changed, stores each
episode's metrics in `configs/references/`, and writes this page. It takes a few hours on two cores,
and resumes. Solvers have a gap of 0.1% (`heydarian` 1%) and node limits, but no time limit. The
stored results are [revision {revision}](results.md#scores), from {versions}.

The rows of `luo`, `heydarian` and those two tasks' `bound` are from revision 1. Their models are
the same, but a new run can settle on another plan within the solver's gap, at another cost.

ZonalRamp's `rule` is not wholly blind to the test days: it sheds load to free reserve, a remedy
that was designed on the train split for a fault seen in the test split of `-v0`."""


CAVEATS = {
    "StochasticMarket-v1": "`mpc` gains by cutting tariffs, which the knobs of `ppo` and "
    "`constant` cannot do. That is real welfare, and "
    "[worth about 4% of its cost, with a wide interval]"
    "(environments/StochasticMarket.md#cutting-tariffs)."
}


def table(rows):
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(row.values() for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def filled(text, indent=""):
    wrapping = {"break_long_words": False, "break_on_hyphens": False}
    return textwrap.fill(text, 100, subsequent_indent=indent, **wrapping)


def rewrite(page, name, text):
    """Put the text between a page's marks `<!-- name -->` and `<!-- end -->`."""
    before, _, after = re.split(rf"(?s)(<!-- {name} -->.*?<!-- end -->)", page.read_text("utf-8"))
    page.write_text(f"{before}<!-- {name} -->\n\n{text}\n\n<!-- end -->{after}", "utf-8")


def stored():
    tasks = [name for name in TASKS if name in tasks_with_references()]
    return {name: beside(References.load(name)) for name in tasks}


def kind(name):
    fixed = {"rule": "Fixed rule", "constant": "Fixed rule", "mpc": "Our MILP"}
    if name.startswith("ppo"):
        return "Learned policy"
    return "Lower bound" if name == "bound" else fixed.get(name, "Paper's scheme")


def against_mpc(scores):
    """Each one's cost above mpc's, in per cent, with its interval; the cheapest first."""
    return {
        name: 100 * np.array([row["above"], row["above_low"], row["above_high"]])
        for name, row in standings(scores.episodes, scores.bounds)[1].items()
    }


def ranked(scores):
    return scores.summary.sort_values("above_mpc", kind="stable").to_dict("records")


def per_cent(estimate):
    return "{:+z.1f}% [{:+z.1f}, {:+z.1f}]".format(*estimate)


def task_table(scores):
    shares, rows = against_mpc(scores), []
    for row in ranked(scores):
        name = row["controller"]
        rows.append(
            {
                "Controller": f"`{name}`",
                "Against `mpc`": "" if name == "mpc" else per_cent(shares[name]),
                "Shed, MWh": f"{row['shed_mwh']:,.1f}",
                "URC": f"{row['urc']:,.1f}",
                "Mean cost": f"{row['total_cost']:,.0f}",
                "Won": "" if name == "mpc" else f"{row['won_vs_mpc']:.0%}",
                "Median": f"{row['median_cost']:,.0f}",
                "Worst 10%": f"{row['worst_tenth_cost']:,.0f}",
                "Score": score_cell(row),
            }
        )
    bounds = scores.bounds.lower_bound
    bound = {"Controller": "`bound`", "Mean cost": f"{bounds.mean():,.0f}"}
    bound |= {"Against `mpc`": per_cent(shares["bound"]), "Median": f"{bounds.median():,.0f}"}
    return table([dict.fromkeys(rows[0], "") | bound, *rows])


def differences(scores):
    """For each controller, the ledger's two lines that differ most from mpc's."""
    lines = scores.summary[list(COST_LINES)]
    gaps = (lines - lines.loc["mpc"]).loc[[r["controller"] for r in ranked(scores)]]
    for name, own in gaps.iterrows():
        if name not in ("mpc", "constant"):
            most = own.sort_values(key=abs, ascending=False)[:2]
            yield f"`{name}`, " + " and ".join(f"`{line}` {d:+,.0f}" for line, d in most.items())


def section(name, scores):
    episodes = scores.bounds
    remarks = [f"`{p}`: {seed_spread(costs)}." for p, costs in scores.about["seeds"].items()]
    remarks.append(f"The costs that differ most from `mpc`'s: {'; '.join(differences(scores))}.")
    remarks += [CAVEATS[name]] if name in CAVEATS else []
    remarks += [re.sub(r"^([a-z-]+):", r"`\1`:", line) for line in notes(scores)]
    return [
        f"## {name}",
        f"{len(episodes)} test episodes in {episodes.week.nunique()} weeks of "
        f"[this task](environments/{TASKS[name].family}.md).",
        task_table(scores),
        "\n".join(filled(f"- {line}", "  ") for line in remarks),
    ]


def page(found):
    packages = {pair for scores in found.values() for pair in scores.about["packages"].items()}
    versions = ", ".join(" ".join(pair) for pair in sorted(packages))
    revisions = sorted({str(scores.about["revision"]) for scores in found.values()})
    method = METHOD.format(versions=versions, revision=" and ".join(revisions))
    sections = [part for name, scores in found.items() for part in section(name, scores)]
    return "\n\n".join(["# Leaderboard", OPENING, *sections, "## Method", filled(method)]) + "\n"


def headline(found):
    rows = []
    for name, scores in found.items():
        shares, ppo, mpc = against_mpc(scores), scores.summary.loc["ppo"], scores.summary.loc["mpc"]
        scheme = next(other for other in shares if kind(other) == "Paper's scheme")
        rows.append(
            {
                "Task": f"[{name}](docs/environments/{TASKS[name].family}.md)",
                "`ppo`'s cost against `mpc`": per_cent(shares["ppo"]),
                "Shed, MWh": f"{ppo['shed_mwh']:,.1f} ({mpc['shed_mwh']:,.1f})",
                "URC": f"{ppo['urc']:,.1f} ({mpc['urc']:,.1f})",
                "The paper's scheme against `mpc`": f"`{scheme}` {per_cent(shares[scheme])}",
            }
        )
    return table(rows) + "\n"


def round_shares(low, high):
    """Round percentages between two ratios, with room for their labels on a log scale."""
    kept = [0]
    for share in (-10, -5, -25, 100, 500, 2000, 50, 20, 10, 5, 200):
        apart = np.abs(np.log((100 + share) / np.add(100, kept))).min()
        if low < 1 + share / 100 < high and apart > np.log(high / low) / 6:
            kept.append(share)
    return np.sort(kept)


def draw(axes, shares):
    for row, (name, share) in enumerate(shares.items()):
        (colour, marker), (value, low, high) = KINDS[kind(name)], 1 + share / 100
        axes.errorbar(value, row, xerr=[[value - low], [high - value]], color=colour, marker=marker)
    axes.set_yticks(range(len(shares)), [*shares])
    axes.axvline(1, color=KINDS["Our MILP"][0], linewidth=0.8)
    axes.set_xscale("log")
    ticks = round_shares(*axes.get_xlim())
    axes.set_xticks(1 + ticks / 100, [f"{tick:+,}" if tick else "0" for tick in ticks])
    axes.minorticks_off()
    axes.set(xlabel="Cost against mpc, %", ylim=(len(shares) - 0.5, -0.5))
    axes.grid(axis="x", color="#e5e5e5")
    axes.tick_params(axis="y", length=0)
    axes.spines[["top", "right", "left"]].set_visible(False)


def chart(found):
    figure = Figure(figsize=(10.5, 5.4), layout="constrained")
    *panels, spare = figure.subplots(2, 3, gridspec_kw={"hspace": 0.1}).flat
    for axes, (name, scores) in zip(panels, found.items(), strict=False):
        draw(axes, against_mpc(scores))
        axes.set_title(f"{name}, {len(scores.bounds)} episodes", size=11, loc="left")
    keys = [Line2D([], [], color=c, marker=m, label=label) for label, (c, m) in KINDS.items()]
    spare.legend(handles=keys, loc="center", frameon=False, title=LEGEND)
    spare.set_axis_off()
    return figure


def write():
    found, readme = stored(), ROOT / "README.md"
    (ROOT / "docs" / "leaderboard.md").write_text(page(found), "utf-8")
    chart(found).savefig(ROOT / "docs" / "leaderboard.png", dpi=100)
    readme.write_text(README_TABLE.sub(headline(found), readme.read_text("utf-8"), 1), "utf-8")


if __name__ == "__main__":
    write()
