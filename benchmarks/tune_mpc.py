"""Tune `mpc` on the validation split, one setting at a time.

    python benchmarks/tune_mpc.py TightBalance-v1 10 restart_share=0,0.3,0.8 line_margin=0,0.03

Each sweep starts from the best settings so far. Copy the last lines into configs/tasks/tasks.toml.
With ppo-mpc in place of the task, it tunes the hybrid.
"""

import json
import sys

import flexenv
from flexenv.baselines.schemes.hybrid import Hybrid
from flexenv.baselines.schemes.mpc import Mpc
from flexenv.registry import find_task

asked, episodes, *sweeps = sys.argv[1:]
hybrid, costs = asked == "ppo-mpc", {}
task = find_task("TightBalance-v1" if hybrid else asked)
best = task.settings["hybrid_tuning" if hybrid else "tuning"]
for name, values in (sweep.split("=") for sweep in sweeps):
    for tuning in (best, *(best | {name: value} for value in json.loads(f"[{values}]"))):
        if (key := json.dumps(tuning)) not in costs:
            mpc = (
                Hybrid(None, tuning, policy=task.settings["policy"])
                if hybrid
                else Mpc(None, tuning)
            )
            result = flexenv.evaluate(
                task.id, {"mpc": mpc}, split="validation", episodes=int(episodes)
            )
            row = result.summary.loc["mpc"]
            costs[key] = row.total_cost
            lines = (
                row.drop("worst_tenth_cost").filter(like="_cost").sort_values(ascending=False)[:6]
            )
            print(key, f"{row.decision_s:.1f} s", lines.map(round).to_dict(), flush=True)
    best = json.loads(min(costs, key=costs.__getitem__))
print(*(f"{name} = {json.dumps(value)}" for name, value in best.items()), sep="\n")
