"""Run the reference controllers on `unseen` and `test`, store them, and write the leaderboard.

The stored references are also the record of progress: they are saved every minute, and the same
command runs only the episodes that they lack. Rows are dropped and run again if the revision, the
task's config, a library's version or a policy has changed.
"""

import argparse
import time
from functools import partial
from pathlib import Path

import leaderboard_page
import pandas as pd

from flexenv.cli.common import tracked
from flexenv.cli.train import train
from flexenv.control.solving import SolverOptions
from flexenv.files import locked
from flexenv.registry import TASKS
from flexenv.scoring.evaluation import Evaluation
from flexenv.scoring.references import (
    REVISION,
    SEED,
    References,
    fingerprint,
    tasks_with_references,
)
from flexenv.scoring.result import Result
from flexenv.scoring.running import evaluate
from flexenv.scoring.same_controllers import known_by
from flexenv.scoring.store import packages
from flexenv.scoring.workers import Workers

SPLITS = ("unseen", "test")
POLICIES = ("ppo", "ppo-units", "ppo-team")
# Each paper's scheme, and its adaptation to forecast error.
SCHEMES = {
    "MultiTimescale-v1": ["yang", "luo", "kim", "che", "heydarian"],
    "TightBalance-v1": ["yang"],
    "DeepPeak-v1": ["che", "che-rolling"],
    "ZonalRamp-v1": ["kim", "kim-margin"],
    "RampCycling-v1": ["luo"],
    "StochasticMarket-v1": ["heydarian"],
}
# Slow controllers run on the first episodes alone, which come from every week of the year.
FIRST_EPISODES = dict.fromkeys(SCHEMES, 104) | {"RampCycling-v1": 52}
OPTIONS = SolverOptions(time_limit_s=86_400)  # so that a busy machine changes no result
SAVE_EVERY_S = 60
MORE_SEEDS = 2  # the shipped policies are seed 0
# The options of the commands that made the shipped policies. `ppo` has none.
TRAINED_WITH = {
    ("MultiTimescale-v1", "ppo-units"): {"action": "units"},
    ("MultiTimescale-v1", "ppo-team"): {"layer": "all"},
    ("TightBalance-v1", "ppo-units"): {"action": "units", "imitate": "mpc"},
    ("DeepPeak-v1", "ppo-units"): {"action": "units", "imitate": "mpc"},
}


def policies(task):
    return [name for name in POLICIES if name in task.controllers]


def libraries(about):
    """Without flexenv itself, whose results change only with the revision."""
    return {name: known for name, known in about["packages"].items() if "flexenv" not in name}


def timed(job):
    began = time.process_time()
    return *job(), time.process_time() - began


class Board:
    """One task's references on one split, as they grow."""

    def __init__(self, task, split, again=()):
        fitted = ["constant", *policies(task)]
        slow = ["stochastic", *SCHEMES[task.name], "bound"]
        self.task, self.split, self.names = task, split, ["rule", *fitted, "mpc", *slow]
        self.evaluation = run = Evaluation(task.name, self.names, None, split, None, SEED, OPTIONS)
        few = min(FIRST_EPISODES[task.name], len(run.days))
        self.wanted = {name: few if name in slow else len(run.days) for name in self.names}
        self.about = {
            "revision": REVISION,
            "task": task.id,
            "split": split,
            "fingerprint": fingerprint(run.config),
            "packages": packages(),
            "solver": {key: getattr(OPTIONS, key) for key in ("gap", "solver", "time_limit_s")},
            "digests": {name: known_by(run, name) for name in fitted},
            "seeds": {},
            "cpu_seconds": {},
        }
        self.rows, self.remarks = {name: [] for name in self.names}, ()
        if task.name in tasks_with_references(split):
            self._keep(References.load(task.name, split), again)

    def _keep(self, stored, again):
        then, now, result = stored.about, self.about, stored.result
        if any(then[key] != now[key] for key in ("revision", "fingerprint")):
            return
        if libraries(then) != libraries(now):
            return
        same = [n for n in self.names if then["digests"].get(n) == now["digests"].get(n)]
        kept = [name for name in same if name not in again]
        tables = {"bound": result.bounds, **dict([*result.episodes.groupby("controller")])}
        self.rows |= {name: tables[name].to_dict("records") for name in kept if name in tables}
        self.remarks = result.remarks
        for key in ("seeds", "cpu_seconds"):
            now[key] = {name: value for name, value in then.get(key, {}).items() if name in kept}

    def jobs(self):
        """One controller after another, since a worker keeps the last one's compiled models.

        Before them comes what a save needs: all of the rule, and everyone's first episode.
        """
        missing = [
            (name, episode)
            for name in self.names
            for episode in range(len(self.rows[name]), self.wanted[name])
        ]
        missing.sort(key=lambda key: key[0] != "rule" and key[1] > 0)
        return [partial(timed, self.evaluation.job(*key)) for key in missing]

    def add(self, key, outcome, seconds):
        name, result = key[0], self.evaluation.result({key: outcome})
        self.rows[name] += (result.bounds if name == "bound" else result.episodes).to_dict(
            "records"
        )
        self.remarks = result.remarks or self.remarks
        spent = self.about["cpu_seconds"]
        spent[name] = round(spent.get(name, 0) + seconds, 2)

    def save(self):
        if not all(self.rows.values()) or len(self.rows["rule"]) < self.wanted["rule"]:
            return
        rows = [row for name in self.names[:-1] for row in self.rows[name]]
        episodes = pd.DataFrame(rows).sort_values("episode", kind="stable")
        result = Result(episodes, pd.DataFrame(self.rows["bound"]), {}, self.remarks)
        References(self.about, result).save(self.task.name, self.split)

    def complete(self, workers):
        jobs, early, saved = self.jobs(), {}, time.monotonic()
        what = f"{self.task.name}, {self.split}"
        for key, *found in tracked(workers.run(jobs), len(jobs), what):
            early[key] = found  # until the controller's earlier episodes have ended too
            while (turn := (key[0], len(self.rows[key[0]]))) in early:
                self.add(turn, *early.pop(turn))
            if time.monotonic() > saved + SAVE_EVERY_S:
                self.save()
                saved = time.monotonic()
        if jobs:
            self.save()


def add_seeds(board, folder, jobs):
    """The mean costs of each shipped policy's training, repeated with other seeds."""
    task, seeds = board.task, board.about["seeds"]
    for policy in (name for name in policies(task) if name not in seeds):
        out, options = folder / task.name / policy, TRAINED_WITH.get((task.name, policy), {})
        train(task.name, seed=1, seeds=MORE_SEEDS, out=out, jobs=jobs, **options)
        runs = sorted(out.glob("seed-*"))
        files = {run.name: run if "layer" in options else run / "policy.npz" for run in runs}
        others = evaluate(task.name, files, split=board.split, seed=SEED, jobs=jobs).summary
        shipped = pd.DataFrame(board.rows[policy]).total_cost.mean()
        seeds[policy] = [round(cost, 2) for cost in (shipped, *others.total_cost)]
        board.save()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", nargs="*", default=[*SCHEMES])
    parser.add_argument("--splits", nargs="+", default=SPLITS, choices=SPLITS)
    parser.add_argument("--again", nargs="+", default=(), help="controllers to run afresh")
    parser.add_argument("--no-seeds", action="store_true", help="train no other seeds")
    parser.add_argument("--no-pages", action="store_true", help="only store the results")
    parser.add_argument("--out", type=Path, default=Path("runs/leaderboard"), help="for training")
    parser.add_argument("--jobs", type=int, default=-1)
    given = parser.parse_args()
    for name in given.tasks:
        with locked(given.out / name):
            for split in given.splits:
                board = Board(TASKS[name], split, given.again)
                board.complete(Workers(given.jobs))
                if not given.no_seeds:
                    add_seeds(board, given.out.absolute(), given.jobs)
    if not given.no_pages:
        leaderboard_page.write()
