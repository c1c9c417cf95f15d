"""MultiTimescale-v1 on the validation split: every mix of players.

    python benchmarks/layers.py

Writes a table of the task's page. The same command resumes.
"""

import argparse
from functools import partial
from itertools import product
from pathlib import Path

from pages import ROOT, against, counts, rewrite, table

from flexenv import SolverOptions, Team
from flexenv.cli.common import tracked
from flexenv.envs.layers import LAYERS
from flexenv.scoring.evaluation import Evaluation
from flexenv.scoring.running import run_jobs
from flexenv.scoring.store import Store
from flexenv.scoring.workers import Workers

TASK = "MultiTimescale-v1"
PAGE = ROOT / "docs" / "environments" / "MultiTimescale.md"
PLAYERS = {"rule": "rule", "policy": "ppo-team", "mpc": "mpc"}
EPISODES = 30


def measure(controllers, folder, workers):
    run = Evaluation(TASK, controllers, None, "validation", EPISODES, 0, SolverOptions())
    store = Store(folder)
    store.claim_for(run)
    done = run_jobs(run.jobs(), workers, store, partial(tracked, what=folder.name))
    return dict([*run.result(done).episodes.groupby("controller", sort=False)])


def mixes(folder, workers):
    teams = {
        "-".join(mix): Team(**dict(zip(LAYERS, map(PLAYERS.get, mix), strict=True)))
        for mix in product(PLAYERS, repeat=3)
    }
    runs = measure(teams | {"mpc": "mpc"}, folder / "teams", workers)
    rows = [
        {"`slow_units`": slow, "`quick_units`": quick}
        | {
            f"`dispatch`: {own}": against(runs[f"{slow}-{quick}-{own}"], runs["mpc"])
            for own in PLAYERS
        }
        for slow, quick in product(PLAYERS, repeat=2)
    ]
    return f"{table(rows)}\n\n{counts(runs.values())}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs/layers"))
    parser.add_argument("--jobs", type=int, default=-1)
    given = parser.parse_args()
    rewrite(PAGE, "mixes", mixes(given.out.absolute(), Workers(given.jobs)))
