"""`stochastic` beside `mpc` and the shipped policies, on days that are no test days.

    python benchmarks/optimiser.py [TASK ...]

Writes a table of docs/milp.md, and what cutting tariffs is worth on StochasticMarket's page. The
same command resumes.
"""

import argparse
from functools import partial
from pathlib import Path

import pandas as pd
from pages import ROOT, filled, rewrite, table

from flexenv import SolverOptions
from flexenv.baselines.schemes.levels import CommitmentLevel
from flexenv.baselines.schemes.mpc import Mpc
from flexenv.cli.common import tracked
from flexenv.registry import TASKS
from flexenv.scoring.evaluation import Evaluation
from flexenv.scoring.running import run_jobs
from flexenv.scoring.statistics import ratio_interval
from flexenv.scoring.store import Store
from flexenv.scoring.workers import Workers

EPISODES = {
    "TightBalance-v1": {"validation": 30},
    "RampCycling-v1": {"validation": 5},
    "ZonalRamp-v1": {"validation": 20},
    "DeepPeak-v1": {"validation": 70, "train": 64},
    "StochasticMarket-v1": {"validation": 14},
    "MultiTimescale-v1": {"validation": 70},
}
MARKET, MARKET_EPISODES = "StochasticMarket-v1", {"validation": 50}


class WithoutCuts(CommitmentLevel):
    def add_terms(self):
        super().add_terms()
        self.constraints.append(self.prices.variable >= 0)


class MpcWithoutCuts(Mpc):
    """Like the knobs, it can only raise a tariff."""

    _commitment, digest = WithoutCuts, "mpc without tariff cuts"


def measure(task, controllers, folder, workers, episodes=None):
    rows = []
    for split, count in (episodes or EPISODES[task]).items():
        run = Evaluation(task, controllers, None, split, count, 0, SolverOptions())
        store, track = Store(folder / task / split), partial(tracked, what=f"{task}, {split}")
        store.claim_for(run)
        rows.append(run.result(run_jobs(run.jobs(), workers, store, track)).episodes)
    return dict([*pd.concat(rows).groupby("controller", sort=False)])


def against(rows, base):
    costs = rows.total_cost.to_numpy(), base.total_cost.to_numpy()
    ends = ratio_interval(*costs, rows.week.to_numpy())
    return "{:+z.1%} [{:+z.1%}, {:+z.1%}]".format(*(end - 1 for end in ends))


def counts(runs):
    total = {
        name: sum(rows[name].sum() for rows in runs)
        for name in ("solves", "solves_at_limit", "fallbacks", "violations")
    }
    return filled(
        "{solves_at_limit:,} of {solves:,} solves stopped at a limit, and in {fallbacks:,} steps "
        "a planned start or stop had to wait. Audit violations: {violations}.".format(**total)
    )


def standing(task, runs):
    own, mpc = runs["stochastic"], runs["mpc"]
    best = min((name for name in runs if "ppo" in name), key=lambda p: runs[p].total_cost.sum())
    return {
        "Task": task,
        "Episodes": " and ".join(f"{count} {split}" for split, count in EPISODES[task].items()),
        "Against `mpc`": against(own, mpc),
        "Against the cheapest policy": f"`{best}` {against(own, runs[best])}",
        "Seconds (`mpc`'s)": f"{own.decision_s.median():.1f} ({mpc.decision_s.median():.1f})",
    }


def tariff_cuts(folder, workers):
    without = MpcWithoutCuts(tuning=TASKS[MARKET].settings["tuning"])
    controllers = {"mpc": "mpc", "ppo": "ppo", "without": without}
    runs = measure(MARKET, controllers, folder, workers, MARKET_EPISODES)
    lines = ["total_cost", "response_cost", "fuel_cost", "spill_cost"]
    labels = {"mpc": "`mpc`", "without": "`mpc`, with no cuts", "ppo": "`ppo`"}
    return table(
        [
            {"Controller": label}
            | {"Against `mpc`": "" if name == "mpc" else against(runs[name], runs["mpc"])}
            | {f"`{line}`": f"{runs[name][line].mean():,.0f}" for line in lines}
            for name, label in labels.items()
        ]
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", nargs="*", default=[*EPISODES])
    parser.add_argument("--out", type=Path, default=Path("runs/optimiser"))
    parser.add_argument("--jobs", type=int, default=-1)
    given = parser.parse_args()
    folder, workers, found = given.out.absolute(), Workers(given.jobs), {}
    for task in given.tasks:
        policies = [p for p in ("ppo", "ppo-units", "ppo-team") if p in TASKS[task].controllers]
        found[task] = measure(task, [*policies, "mpc", "stochastic"], folder, workers)
        print(*standing(task, found[task]).values(), sep=" | ", flush=True)
    if found.keys() == EPISODES.keys():
        rows = [standing(task, runs) for task, runs in found.items()]
        solved = counts([runs["stochastic"] for runs in found.values()])
        rewrite(ROOT / "docs" / "milp.md", "stochastic", f"{table(rows)}\n\n{solved}")
    if MARKET in found:
        page = ROOT / "docs" / "environments" / "StochasticMarket.md"
        rewrite(page, "tariff_cuts", tariff_cuts(folder, workers))
