"""Tune what a paper leaves open in its scheme, on the validation split, one setting at a time.

    python benchmarks/tune_scheme.py ZonalRamp-v1 kim-margin 20 line_margin=0.01,0.02,0.03

Each sweep starts from the best settings so far, and the first from the task's.
"""

import argparse
import inspect
import json

import flexenv
from flexenv.registry import TASKS
from flexenv.scoring.policies import with_settings

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("task")
parser.add_argument("scheme")
parser.add_argument("episodes", type=int)
parser.add_argument("sweeps", nargs="+")
parser.add_argument("--config", type=json.loads, default={}, help="JSON: changes to the preset")
parser.add_argument("--by", default="total_cost", help="the metric to lower; cost breaks ties")
parser.add_argument("--gap", type=float, default=flexenv.SolverOptions.gap)
parser.add_argument("--jobs", type=int, default=-1)
given = parser.parse_args()

scheme = TASKS[given.task].controllers[given.scheme].load()
config = {"extends": TASKS[given.task].config, **given.config}
sweeps = {name: json.loads(f"[{values}]") for name, values in (s.split("=") for s in given.sweeps)}
own, scores = TASKS[given.task].settings_of(given.scheme), {}
own["options"] = flexenv.SolverOptions(given.gap)
best = {name: own.get(name, inspect.signature(scheme).parameters[name].default) for name in sweeps}
for name, values in sweeps.items():
    for settings in ({**best, name: value} for value in values):
        if (key := json.dumps(settings)) not in scores:
            row = flexenv.evaluate(
                given.task,
                {"scheme": with_settings(scheme, own | settings)},
                config=config,
                split="validation",
                episodes=given.episodes,
                jobs=given.jobs,
            ).summary.loc["scheme"]
            scores[key] = row[given.by], row.total_cost
            shown = row[
                ["total_cost", "shed_mwh", "spill_mwh", "ev_unmet_mwh", "urc", "decision_s"]
            ]
            print(key, shown.astype(float).round(1).to_dict(), flush=True)
    best = json.loads(min(scores, key=scores.__getitem__))
print(best)
