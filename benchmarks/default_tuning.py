"""`mpc`'s default settings against those tuned for a task, on any systems' validation splits.

python benchmarks/default_tuning.py TightBalance 20 rts73 ieee118
"""

import sys

import flexenv
from flexenv.baselines.schemes.mpc import Mpc
from flexenv.registry import find_task
from flexenv.scoring.paired import side_by_side
from flexenv.scoring.statistics import ratio_interval

if __name__ == "__main__":
    name, episodes, *systems = sys.argv[1:]
    task = find_task(name)
    for system in systems:
        both = {"default": Mpc(), "tuned": Mpc(tuning=task.settings["tuning"])}
        result = flexenv.evaluate(
            task.id, both, config=system, split="validation", episodes=int(episodes), jobs=-1
        )
        costs, weeks = side_by_side(result.episodes)
        ratio = ratio_interval(costs["default"], costs["tuned"], weeks, log=True)
        cost = "{:+.1%} [{:+.1%}, {:+.1%}]".format(*(end - 1 for end in ratio))
        print(f"| `{system}` | {episodes} | {cost} |", flush=True)
