"""Train three seeds for each task, run them beside the MILPs, and write docs/leaderboard.md.

Everything is kept in the folder as it finishes, so the same command resumes.
"""

import argparse
from functools import partial
from pathlib import Path

import leaderboard_page
from constant import fit_constant

from flexenv.agents.policy import Policy
from flexenv.agents.training import plan_runs
from flexenv.baselines.schemes.hybrid import Hybrid
from flexenv.cli.common import tracked
from flexenv.control.solving import SolverOptions
from flexenv.registry import TASKS
from flexenv.scoring.evaluation import Evaluation
from flexenv.scoring.running import run_jobs
from flexenv.scoring.store import Store
from flexenv.scoring.workers import Workers

SEEDS = (0, 1, 2)
# The first so many episodes of the test and the stress split; the paper's schemes, and theirs.
PLAN = {
    "TightBalance": (12, 5, ["yang"], 12),
    "RampCycling": (6, 2, ["luo"], 2),
    "ZonalRamp": (16, 5, ["kim", "kim-margin"], 16),
    "DeepPeak": (12, 5, ["che", "che-rolling"], 12),
    "StochasticMarket": (12, 5, ["heydarian"], 12),
}


def train(run):
    run.train(lambda *_: None)


def policy_files(task, folder, workers):
    constant = folder / "constant.npz"
    runs = plan_runs(task, "ppo", None, None, {k: folder / f"seed-{k}" for k in SEEDS})
    calls = [partial(train, run) for run in runs if not run.finished()]
    calls += [] if constant.exists() else [partial(fit_constant, task, constant)]
    list(workers.run(calls))
    return {"constant": constant} | {f"ppo {run.seed}": run.folder / "policy.npz" for run in runs}


def measure(task, controllers, split, episodes, folder, workers):
    evaluation = Evaluation(task.name, controllers, None, split, episodes, 0, SolverOptions())
    store = Store(folder)
    store.claim_for(evaluation)
    track = partial(tracked, what=f"{task.name} {split}")
    return evaluation.result(run_jobs(evaluation.jobs(), workers, store, track))


def standings(task, folder, workers):
    tests, stresses, schemes, papers = PLAN[task.name]
    fast = {"rule": "rule", **policy_files(task, folder, workers)}
    slow = {"mpc": "mpc", "bound": "bound"}
    if "ppo-mpc" in task.controllers:
        slow |= {f"ppo-mpc {k}": Hybrid(policy=Policy.load(fast[f"ppo {k}"])) for k in SEEDS}
    return leaderboard_page.Standings(
        task.name,
        measure(task, fast | slow, "test", tests, folder / "test", workers),
        measure(task, [*schemes, "mpc"], "test", papers, folder / "test", workers),
        measure(task, fast | {"mpc": "mpc"}, "stress", stresses, folder / "stress", workers),
        measure(task, fast, "test", None, folder / "whole", workers),
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs/leaderboard"))
    parser.add_argument("--jobs", type=int, default=-1)
    given = parser.parse_args()
    found = [
        standings(task, given.out.absolute() / name, Workers(given.jobs))
        for name, task in TASKS.items()
        if name in PLAN
    ]
    leaderboard_page.write(found, Path(__file__).parents[1] / "docs")
