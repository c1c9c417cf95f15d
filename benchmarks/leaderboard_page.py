"""Write the tables of the two leaderboard pages and of the README, from the stored results."""

import pandas as pd
from leaderboard_chart import chart
from pages import ROOT, filled, rewrite, table

from flexenv.plant.tables import COST_LINES
from flexenv.registry import TASKS
from flexenv.scoring.comparison import standings
from flexenv.scoring.references import References, tasks_with_references
from flexenv.scoring.scores import Scores, beside

FLAGSHIP = "MultiTimescale-v1"
PAGES = {"unseen": "leaderboard", "test": "leaderboard-test"}
HEADLINE = {
    "bound": "A loose lower bound, with the future known",
    "mpc": "MILP, solved again as forecasts change",
    "stochastic": "MILP on three forecast scenarios",
    "ppo": "Learned policy that adjusts the rule",
    "ppo-units": "Learned policy that switches each generator",
    "rule": "Rule: cheapest generators first",
    "yang": "After Yang et al. 2023",
    "luo": "After Luo et al. 2018",
    "kim": "After Kim et al. 2017",
    "che": "After Che et al. 2019",
    "heydarian": "After Heydarian-Forushani et al. 2017",
}
COST_NAMES = {
    "deep_cost": "deep peaking",
    "start_cost": "start-ups",
    "capacity_cost": "reserve payments",
    "fleet_cost": "EV fleets",
    "response_cost": "demand response",
    "shed_cost": "shedding",
    "spill_cost": "curtailment",
    "shortfall_cost": "reserve shortfall",
    "urc_cost": "URC",
}


def stored(split):
    tasks = sorted(TASKS, key=lambda name: name != FLAGSHIP)
    known = tasks_with_references(split)
    return {name: beside(References.load(name, split)) for name in tasks if name in known}


def on_first(scores, count):
    """The controllers that have run so many episodes, on just those."""
    rows, bounds = scores.episodes.query("episode < @count"), scores.bounds[:count]
    rows = rows[rows.groupby("controller").episode.transform("size") == count]
    return Scores(rows, bounds if len(bounds) == count else bounds[:0], {}, about=scores.about)


def counts(scores):
    """The numbers of episodes that the controllers have run, the largest first."""
    return sorted({*scores.summary.episodes, len(scores.bounds)}, reverse=True)


def on_common_episodes(scores):
    return on_first(scores, counts(scores)[-1])


def cost_name(line):
    return COST_NAMES.get(line, line.removesuffix("_cost").replace("_", " "))


def largest_differences(summary, name):
    more = summary.loc[name, [*COST_LINES]] - summary.loc["mpc", [*COST_LINES]]
    most = more.sort_values(key=abs, ascending=False)[:2]
    return ", ".join(f"{cost_name(line)} {round(d, -2):+z,.0f}" for line, d in most.items())


def rows_of(scores):
    """By controller, the cheapest first."""
    summary, rows = scores.summary, {}
    for name, row in standings(scores.episodes, scores.bounds)[1].items():
        ends = (100 * row[f"above{end}"] for end in ("", "_low", "_high"))
        played, other = name != "bound", name not in ("mpc", "bound")
        rows[name] = {
            "Controller": f"`{name}`",
            "Cost against `mpc`": "{:+z.1f}% [{:+z.1f}, {:+z.1f}]".format(*ends) * (name != "mpc"),
            "Cost, $": f"{row['total_cost']:,.0f}",
            "Shed, MWh": f"{row['shed_mwh']:,.1f}" * played,
            "URC": f"{row['urc']:,.1f}" * played,
            "Beats `mpc`": f"{summary.won_vs_mpc[name]:.0%}" if other else "",
            "Largest differences, $": largest_differences(summary, name) if other else "",
        }
    return rows


def seeds(scores):
    base = scores.summary.total_cost["mpc"]
    each = [
        f"`{policy}` " + ", ".join(f"{cost / base - 1:+z.1%}" for cost in costs)
        for policy, costs in scores.about["seeds"].items()
    ]
    opening = "Cost against `mpc` with each training seed, the shipped one first:"
    return [filled(f"{opening} {'; '.join(each)}.")] if each else []


def section(name, scores):
    (whole, *fewer), page = counts(scores), f"environments/{TASKS[name].family}.md#results"

    parts = [
        f"## {name}",
        f"[The task's page]({page}) says what the results mean.",
        f"On all {whole} episodes:",
        table([*rows_of(on_first(scores, whole)).values()]),
        *seeds(scores),
    ]
    for count in fewer:
        parts.append(f"On the first {count} episodes, which every controller has run:")
        parts.append(table([*rows_of(on_first(scores, count)).values()]))
    return parts


def solver_row(task, name, runs, about):
    seconds = about.get("cpu_seconds", {}).get(name)
    total = runs.reindex(columns=["fallbacks", "repaired_steps"], fill_value=0).sum()
    return {
        "Task": task,
        "Controller": f"`{name}`",
        "CPU seconds": f"{seconds / len(runs):.1f}" if seconds else "",
        "Solves": f"{runs.solves.sum():,}",
        "At a limit": f"{runs.solves_at_limit.sum():,}",
        "Worst gap": f"{runs.worst_gap.max():.1%}",
        "Retried": f"{runs.solves_retried.sum():,}",
        "Fallbacks": f"{total.fallbacks:,.0f}",
        "Repaired steps": f"{total.repaired_steps:,.0f}",
    }


def record(found):
    """Whatever did not go as asked."""
    rows, repaired = [], []
    for task, scores in found.items():
        for name, runs in [*scores.episodes.groupby("controller"), ("bound", scores.bounds)]:
            if runs.solves.any():
                rows.append(solver_row(task, name, runs, scores.about))
            elif steps := runs.repaired_steps.sum():
                repaired.append(f"`{name}` on {task} ({steps:,.0f})")
    if not all(row["CPU seconds"] for row in rows):
        rows = pd.DataFrame(rows).drop(columns="CPU seconds").to_dict("records")
    violations = sum(scores.episodes.violations.sum() for scores in found.values())
    said = f"The audit of all these episodes found {violations} violations."
    if repaired:
        said += f" Steps were also repaired for {', '.join(repaired)}."
    return f"{table(rows)}\n\n{filled(said)}"


def made_by(found):
    packages = {pair for scores in found.values() for pair in scores.about["packages"].items()}
    revisions = sorted({str(scores.about["revision"]) for scores in found.values()})
    return filled(
        f"These are the references of [revision {' and '.join(revisions)}]"
        f"(results.md#the-references-revision), made with "
        f"{', '.join(' '.join(pair) for pair in sorted(packages))}."
    )


def headline(scores):
    rows = rows_of(on_common_episodes(scores))
    columns = ("Cost against `mpc`", "Cost, $", "Shed, MWh", "URC")
    return table(
        [
            {"Controller": f"{HEADLINE[name]} (`{name}`)"} | {key: row[key] for key in columns}
            for name, row in rows.items()
            if name in HEADLINE
        ]
    )


def blocks():
    """The text for each marked place, by page and mark."""
    texts = {}
    for split, stem in PAGES.items():
        found, page = stored(split), ROOT / "docs" / f"{stem}.md"
        sections = [part for name, scores in found.items() for part in section(name, scores)]
        texts[page, "tasks"] = "\n\n".join(sections)
        texts[page, "record"], texts[page, "made_by"] = record(found), made_by(found)
        if split == "unseen" and FLAGSHIP in found:
            texts[ROOT / "README.md", "headline"] = headline(found[FLAGSHIP])
    return texts


def write():
    for (page, mark), text in blocks().items():
        rewrite(page, mark, text)
    for split, stem in PAGES.items():
        shared = {name: on_common_episodes(scores) for name, scores in stored(split).items()}
        chart(shared).savefig(ROOT / "docs" / f"{stem}.png", dpi=100)


if __name__ == "__main__":
    write()
