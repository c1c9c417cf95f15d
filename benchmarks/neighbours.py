"""What the shipped policies lose on systems near their own, on the validation split.

    python benchmarks/neighbours.py

Writes the tables of "Run a policy on another system" in docs/training.md. A stopped run resumes.
"""

import argparse
import re
from functools import partial
from pathlib import Path

import numpy as np
from pages import ROOT, against, counts, rewrite, table
from scipy.special import stdtrit

from flexenv import SolverOptions
from flexenv.cli.common import tracked
from flexenv.loading.config import load_config
from flexenv.plant.build import build_plant
from flexenv.registry import TASKS
from flexenv.scoring.evaluation import Evaluation
from flexenv.scoring.running import run_jobs
from flexenv.scoring.store import Store
from flexenv.scoring.workers import Workers

PAGE = ROOT / "docs" / "training.md"
TASK_NAMES = ("TightBalance-v1", "DeepPeak-v1")
CONTROLLERS = ("rule", "ppo", "ppo-units", "mpc")
OWN = "Its own"


def median_slow_unit(config):
    """By size, of the slow units that may stop. Equal ones stay in the config's order."""
    pairs = zip(config.units, build_plant(config).units["slow"], strict=False)
    slow = [unit for unit, is_slow in pairs if is_slow and not unit.must_run]
    return sorted(slow, key=lambda unit: unit.max_mw)[len(slow) // 2]


def systems(task):
    config = load_config(TASKS[task].config)
    own, name = config.model_dump(exclude_none=True), median_slow_unit(config).name
    (unit,) = (unit for unit in own["units"] if unit["name"] == name)
    changes = {
        OWN: {},
        "Unit added": {"units": [*own["units"], unit | {"name": f"{name}_copy"}]},
        "Unit removed": {"units": [other for other in own["units"] if other is not unit]},
        "Wind x 1.5": {"wind": own["wind"] | {"scale": 1.5 * config.wind.scale}},
    }
    return {label: load_config(own | change) for label, change in changes.items()}


def measure(task, label, config, episodes, folder, workers):
    run = Evaluation(task, CONTROLLERS, config, "validation", episodes, 0, SolverOptions())
    store = Store(folder / task / re.sub(r"\W+", "-", label.lower()))
    store.claim_for(run)
    done = run_jobs(run.jobs(), workers, store, partial(tracked, what=f"{task}, {label}"))
    return dict([*run.result(done).episodes.groupby("controller", sort=False)])


def change(runs, own, name):
    """Of the ratio to `mpc`'s cost, from the own system's. Its interval is a jackknife by weeks."""
    weeks = own["mpc"].week.to_numpy()
    kept = np.array([weeks >= 0, *(weeks != week for week in set(weeks))])
    here, there = (
        (kept @ rows[name].total_cost.to_numpy()) / (kept @ rows["mpc"].total_cost.to_numpy())
        for rows in (runs, own)
    )
    points, *without = 100 * (here - there)
    freedom = len(without) - 1
    reach = stdtrit(freedom, 0.975) * np.std(without) * freedom**0.5
    return f"{points:+.1f} ± {reach:.1f}"


def section(task, episodes, folder, workers):
    runs = {
        label: measure(task, label, config, episodes, folder, workers)
        for label, config in systems(task).items()
    }
    rows = []
    for label, here in runs.items():
        row = {"System": label, "`mpc`, $": f"{here['mpc'].total_cost.mean():,.0f}"}
        for name in CONTROLLERS[:-1]:
            row[f"`{name}`"] = against(here[name], here["mpc"])
            if label != OWN:
                row[f"`{name}`"] += f"<br>{change(here, runs[OWN], name)}"
        rows.append(row)
    every = [own for here in runs.values() for own in here.values()]
    unit = median_slow_unit(load_config(TASKS[task].config))
    title = f"**{task}**, on {episodes} days. The unit is `{unit.name}`, of {unit.max_mw:.0f} MW."
    return f"{title}\n\n{table(rows)}\n\n{counts(every)}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs/neighbours"))
    parser.add_argument("--episodes", type=int, default=50)
    parser.add_argument("--jobs", type=int, default=-1)
    given = parser.parse_args()
    text = "\n\n".join(
        section(task, given.episodes, given.out.absolute(), Workers(given.jobs))
        for task in TASK_NAMES
    )
    rewrite(PAGE, "neighbours", text)
