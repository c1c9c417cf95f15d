"""MultiTimescale-v1 on the validation split: every mix of players, and every controller.

    python benchmarks/layers.py

Writes two tables of the task's page. The same command resumes.
"""

import argparse
from functools import partial
from itertools import product
from pathlib import Path

from optimiser import against, counts
from pages import rewrite, table

from flexenv import SolverOptions, Team
from flexenv.cli.common import tracked
from flexenv.envs.layers import LAYERS
from flexenv.scoring.evaluation import Evaluation
from flexenv.scoring.running import run_jobs
from flexenv.scoring.store import Store
from flexenv.scoring.workers import Workers

TASK = "MultiTimescale-v1"
PAGE = Path(__file__).parents[1] / "docs" / "environments" / "MultiTimescale.md"
PLAYERS = {"rule": "rule", "policy": "ppo-team", "mpc": "mpc"}
CONTROLLERS = "rule constant ppo ppo-team ppo-units mpc yang luo kim che heydarian"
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


def controllers(folder, workers):
    runs = measure(CONTROLLERS.split(), folder / "controllers", workers)
    rows = [
        {
            "Controller": f"`{name}`",
            "Cost, $": f"{own.total_cost.mean():,.0f}",
            "Against `mpc`": "" if name == "mpc" else against(own, runs["mpc"]),
            "Against `rule`": "" if name == "rule" else against(own, runs["rule"]),
            "Shed, MWh": f"{own.shed_mwh.mean():.0f}",
            "URC": f"{own.urc.mean():.1f}",
        }
        for name, own in sorted(runs.items(), key=lambda item: item[1].total_cost.mean())
    ]
    return f"{table(rows)}\n\n{counts(runs.values())}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs/layers"))
    parser.add_argument("--jobs", type=int, default=-1)
    given = parser.parse_args()
    for part in (controllers, mixes):
        rewrite(PAGE, part.__name__, part(given.out.absolute(), Workers(given.jobs)))
