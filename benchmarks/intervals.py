"""How wide the 95% intervals are on our own episodes, and how often they cover the true value.

    python benchmarks/intervals.py

Each draw takes as many weeks as the split has, with replacement. Its interval should hold the
split's own figure. Writes the table of docs/intervals.md, from the stored references.
"""

import numpy as np
from pages import ROOT, rewrite, table

from flexenv.scoring.paired import Paired
from flexenv.scoring.references import References, tasks_with_references
from flexenv.scoring.statistics import mean_interval

PAGE = ROOT / "docs" / "intervals.md"
CONTROLLERS = ("rule", "constant", "ppo", "mpc")
DRAWS = 4000


def covered(errors, weeks, draws):
    """The share of the draws in which the interval for the mean of `errors` holds 0."""
    rng, hits = np.random.default_rng(0), 0
    members = [np.flatnonzero(weeks == week) for week in np.unique(weeks)]
    for chosen in rng.integers(len(members), size=(draws, len(members))):
        rows = [members[week] for week in chosen]
        drawn, sizes = np.concatenate(rows), [*map(len, rows)]
        _, low, high = mean_interval(errors[drawn], np.repeat(range(len(rows)), sizes))
        hits += low <= 0 <= high
    return hits / draws


def coverage(costs, name, draws=DRAWS):
    """Of the cost against mpc's, of the difference in dollars, and of the score."""
    shared, weeks = costs.shared(name, "rule", "mpc")
    own, rule, mpc = (shared[n].to_numpy() for n in (name, "rule", "mpc"))
    ratios = {"share": (own - mpc, mpc), "dollars": (own - mpc, np.ones(len(own)))}
    if name != "rule":
        ratios["score"] = rule - own, rule - mpc
    # Fieller's interval holds r exactly when that of above - r below holds 0.
    return {
        what: covered(above - above.sum() / below.sum() * below, weeks, draws)
        for what, (above, below) in ratios.items()
    }


def row(task):
    cells, widths = {"Task": task}, []
    for split in ("test", "unseen"):
        costs = Paired(References.load(task, split).result.episodes)
        each = {name: coverage(costs, name) for name in CONTROLLERS[:-1]}
        above = {name: 100 * np.array(costs.above(name, "mpc")) for name in each}
        print(task, split, {n: (above[n].round(2).tolist(), each[n]) for n in each}, flush=True)
        shares = [share for own in each.values() for share in own.values()]
        widths.append(above["ppo"][2] - above["ppo"][1])
        cells[f"Width on `{split}`"] = f"{widths[-1]:.1f}"
        ends = dict.fromkeys(f"{100 * end(shares):.0f}" for end in (min, max))
        cells[f"Coverage on `{split}`"] = f"{' to '.join(ends)}%"
    return cells


if __name__ == "__main__":
    rewrite(PAGE, "coverage", table([*map(row, tasks_with_references("unseen"))]))
