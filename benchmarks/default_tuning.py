"""`mpc`'s default settings against those tuned for a task, on any systems' validation splits.

python benchmarks/default_tuning.py TightBalance 20 rts73 ieee118
"""

import sys

from pages import excess

import flexenv
from flexenv.baselines.schemes.mpc import Mpc
from flexenv.registry import find_task
from flexenv.scoring.paired import side_by_side

if __name__ == "__main__":
    name, episodes, *systems = sys.argv[1:]
    task = find_task(name)
    for system in systems:
        both = {"default": Mpc(), "tuned": Mpc(tuning=task.settings["tuning"])}
        result = flexenv.evaluate(
            task.id, both, config=system, split="validation", episodes=int(episodes), jobs=-1
        )
        costs, weeks = side_by_side(result.episodes)
        cost = excess(costs["default"], costs["tuned"], weeks, log=True)
        print(f"| `{system}` | {episodes} | {cost} |", flush=True)
