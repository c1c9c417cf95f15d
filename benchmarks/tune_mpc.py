"""Tune `mpc` on the validation split, one setting at a time.

    python benchmarks/tune_mpc.py TightBalance 10 restart=0,0.3,0.8 cover_up=0.25,0.5,1

Each sweep starts from the best settings so far. Copy the last line into baselines/schemes/mpc.py.
"""

import sys
from dataclasses import replace

import flexenv
from flexenv.baselines.schemes.mpc import TUNINGS, Mpc

task, episodes, *sweeps = sys.argv[1:]
best, costs = TUNINGS[task], {}
for sweep in sweeps:
    name, values = sweep.split("=")
    kind = type(getattr(best, name))
    for tuning in (best, *(replace(best, **{name: kind(value)}) for value in values.split(","))):
        if tuning not in costs:
            controllers = {"mpc": Mpc(tuning=tuning)}
            result = flexenv.evaluate(task, controllers, split="validation", episodes=int(episodes))
            row = result.summary.loc["mpc"]
            costs[tuning] = row.total_cost
            lines = row.filter(like="_cost").sort_values(ascending=False)[:6]
            print(tuning, f"{row.decision_s:.1f} s", lines.map(round).to_dict(), flush=True)
    best = min(costs, key=costs.__getitem__)
print(best)
