"""Train with changed settings, and print each trial's cost on the validation split.

    python benchmarks/tune_policy.py DeepPeak-v1 ppo "" "group=1" "gamma=1.0; log_std_init=-1"

The second argument is a table of configs/training/TASK.toml: ppo, sac or units. A trial is TOML
assignments, each of which changes the key of that name. A teacher's episodes are kept in runs/.
"""

import sys
import tempfile
import tomllib
from dataclasses import asdict
from pathlib import Path

from flexenv.agents.settings import Settings, load_settings
from flexenv.agents.training import Run
from flexenv.loading.config import load_config
from flexenv.registry import find_task
from flexenv.scoring.running import untracked
from flexenv.scoring.workers import Workers

name, table, *trials = sys.argv[1:]
task = find_task(name)
algo, action = ("ppo", table) if table == "units" else (table, "compact")
for trial in trials:
    settings = asdict(load_settings(task, algo, action))
    levels = settings, settings["model"]["policy_kwargs"], settings["model"]
    for key, value in tomllib.loads(trial.replace(";", "\n")).items():
        next((level for level in levels if key in level), settings["model"])[key] = value
    costs = []
    with tempfile.TemporaryDirectory() as folder:
        run = Run(task, load_config(task.config), algo, Settings(**settings), 0, Path(folder))
        if teacher := run.teacher():
            kept = Path("runs", f"{task.name}-{run.settings.imitate}")
            run = run.taught_by(teacher.run(kept, Workers(1), untracked))
        best = run.train(lambda done, total, cost, costs=costs: costs.append(round(cost)))
    summary = f"{best['validation_cost']:,.0f} in {best['seconds']:.0f} s"
    print(f"{name} {table} [{trial}] {summary}, by quarter {costs[::-5][::-1]}", flush=True)
