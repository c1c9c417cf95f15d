"""Tune `mpc` on the validation split, one setting at a time.

    python benchmarks/tune_mpc.py TightBalance 10 restart=0,0.3,0.8 cover_up=0.25,0.5,1

Each sweep starts from the best settings so far. Copy the last line into baselines/schemes/mpc.py.
With ppo-mpc in place of the task, it tunes the hybrid.
"""

import sys
from dataclasses import replace

import flexenv
from flexenv.baselines.schemes.hybrid import Hybrid, HybridTuning
from flexenv.baselines.schemes.mpc import TUNINGS, Mpc

task, episodes, *sweeps = sys.argv[1:]
scheme, costs = Hybrid if task == "ppo-mpc" else Mpc, {}
task, best = ("TightBalance", HybridTuning()) if scheme is Hybrid else (task, TUNINGS[task])
for sweep in sweeps:
    name, values = sweep.split("=")
    kind = type(getattr(best, name))
    for tuning in (best, *(replace(best, **{name: kind(value)}) for value in values.split(","))):
        if tuning not in costs:
            controllers = {"mpc": scheme(tuning=tuning)}
            result = flexenv.evaluate(task, controllers, split="validation", episodes=int(episodes))
            row = result.summary.loc["mpc"]
            costs[tuning] = row.total_cost
            lines = (
                row.drop("worst_tenth_cost").filter(like="_cost").sort_values(ascending=False)[:6]
            )
            print(tuning, f"{row.decision_s:.1f} s", lines.map(round).to_dict(), flush=True)
    best = min(costs, key=costs.__getitem__)
print(best)
