"""Train with changed settings, and print each trial's cost on the validation split.

    python benchmarks/tune_policy.py DeepPeak ppo "" "group=1" "gamma=1.0; log_std_init=-1"

A trial is TOML assignments. Each changes the key of that name in configs/training/TASK.toml.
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

name, algo, *trials = sys.argv[1:]
task = find_task(name)
for trial in trials:
    settings = asdict(load_settings(task.name, algo))
    levels = settings, settings["model"]["policy_kwargs"], settings["model"]
    for key, value in tomllib.loads(trial.replace(";", "\n")).items():
        next((level for level in levels if key in level), settings["model"])[key] = value
    costs = []
    with tempfile.TemporaryDirectory() as folder:
        run = Run(task, load_config(task.config), algo, Settings(**settings), 0, Path(folder))
        best = run.train(lambda done, total, cost, costs=costs: costs.append(round(cost)))
    summary = f"{best['validation_cost']:,.0f} in {best['seconds']:.0f} s"
    print(f"{name} {algo} [{trial}] {summary}, by quarter {costs[::-5][::-1]}", flush=True)
