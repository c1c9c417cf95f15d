"""Run the reference controllers on every test episode, store them, and write the leaderboard.

Everything is kept in the folder as it finishes, so the same command resumes.
"""

import argparse
from functools import partial
from pathlib import Path

import leaderboard_page

from flexenv.cli.common import tracked
from flexenv.cli.train import train
from flexenv.control.solving import SolverOptions
from flexenv.files import locked
from flexenv.registry import TASKS
from flexenv.scoring.evaluation import Evaluation
from flexenv.scoring.references import (
    REVISION,
    SEED,
    SPLIT,
    References,
    fingerprint,
    tasks_with_references,
)
from flexenv.scoring.running import run_jobs
from flexenv.scoring.store import Store
from flexenv.scoring.workers import Workers

MORE_SEEDS = 2  # the shipped policies are seed 0
POLICIES = {"ppo": {}, "ppo-units": {"action": "units", "imitate": "mpc"}}
# Each paper's scheme, and its adaptation to forecast error.
SCHEMES = {
    "TightBalance-v1": ["yang"],
    "DeepPeak-v1": ["che", "che-rolling"],
    "ZonalRamp-v1": ["kim", "kim-margin"],
    "RampCycling-v1": ["luo"],
    "StochasticMarket-v1": ["heydarian"],
}
OPTIONS = SolverOptions(time_limit_s=86_400)  # so that a busy machine changes no result


def measure(task, controllers, folder, jobs):
    evaluation = Evaluation(task.name, controllers, None, SPLIT, None, SEED, OPTIONS)
    store, track = Store(folder), partial(tracked, what=f"{task.name}, runs")
    store.claim_for(evaluation)
    return evaluation.result(run_jobs(evaluation.jobs(), Workers(jobs), store, track))


def other_seeds(task, policy, folder, jobs):
    """The mean test costs of a shipped policy's training, repeated with other seeds."""
    train(task.name, seed=1, seeds=MORE_SEEDS, out=folder, jobs=jobs, **POLICIES[policy])
    files = {path.parent.name: path for path in sorted(folder.glob("seed-*/policy.npz"))}
    return measure(task, files, folder / SPLIT, jobs).summary.total_cost.tolist()


def stored_seeds(task, about, costs):
    """They still hold if the task, the policies and the policies' costs are the same."""
    if task.name not in tasks_with_references():
        return None
    then = References.load(task.name).about
    same = all(then[key] == about[key] for key in ("fingerprint", "digests"))
    same &= all(abs(costs[policy] - own[0]) < 1 for policy, own in then["seeds"].items())
    return then["seeds"] if same else None


def references(task, folder, jobs):
    policies = [name for name in POLICIES if name in task.controllers]
    names = ["rule", "constant", *policies, "mpc", *SCHEMES[task.name], "bound"]
    result, store = measure(task, names, folder / SPLIT, jobs), Store(folder / SPLIT)
    costs, run = result.summary.total_cost, store.manifest()
    about = {
        "revision": REVISION,
        "task": task.id,
        "fingerprint": fingerprint(store.config()),
        "packages": run["packages"],
        "solver": run["solver"],
        "digests": {name: run["controllers"][name] for name in ("constant", *policies)},
    }
    seeds = stored_seeds(task, about, costs) or {
        p: [round(cost, 2) for cost in (costs[p], *other_seeds(task, p, folder / p, jobs))]
        for p in policies
    }
    return References(about | {"seeds": seeds}, result)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", nargs="*", default=[*SCHEMES])
    parser.add_argument("--out", type=Path, default=Path("runs/leaderboard"))
    parser.add_argument("--jobs", type=int, default=-1)
    given = parser.parse_args()
    with locked(given.out):
        for name in given.tasks:
            references(TASKS[name], given.out.absolute() / name, given.jobs).save(name)
    leaderboard_page.write()
