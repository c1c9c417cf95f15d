"""What cutting tariffs is worth to `mpc` on StochasticMarket-v1's validation split.

    python benchmarks/tariff_cuts.py

Writes a table of the task's page. The same command resumes.
"""

import argparse
from pathlib import Path

from pages import ROOT, against, rewrite, table

import flexenv
from flexenv.baselines.schemes.levels import CommitmentLevel
from flexenv.baselines.schemes.mpc import Mpc
from flexenv.registry import TASKS

TASK, EPISODES = "StochasticMarket-v1", 50
LABELS = {"mpc": "`mpc`", "without": "`mpc`, with no cuts", "ppo": "`ppo`"}
LINES = ("total_cost", "response_cost", "fuel_cost", "spill_cost")


class WithoutCuts(CommitmentLevel):
    def add_terms(self):
        super().add_terms()
        self.constraints.append(self.prices.variable >= 0)


class MpcWithoutCuts(Mpc):
    """Like the knobs, it can only raise a tariff."""

    _commitment, digest = WithoutCuts, "mpc without tariff cuts"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs/tariff_cuts"))
    parser.add_argument("--jobs", type=int, default=-1)
    without = MpcWithoutCuts(tuning=TASKS[TASK].settings["tuning"])
    controllers = {"mpc": "mpc", "ppo": "ppo", "without": without}
    options = {"split": "validation", "episodes": EPISODES, **vars(parser.parse_args())}
    runs = dict([*flexenv.evaluate(TASK, controllers, **options).episodes.groupby("controller")])
    rows = [
        {"Controller": label}
        | {"Against `mpc`": "" if name == "mpc" else against(runs[name], runs["mpc"])}
        | {f"`{line}`": f"{runs[name][line].mean():,.0f}" for line in LINES}
        for name, label in LABELS.items()
    ]
    rewrite(ROOT / "docs" / "environments" / "StochasticMarket.md", "tariff_cuts", table(rows))
