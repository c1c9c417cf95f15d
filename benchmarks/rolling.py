"""`mpc`'s time and cost, beside an `mpc` that is integer over its whole horizon.

    python benchmarks/rolling.py TightBalance-v1 DeepPeak-v1

Each runs a validation episode from each of ten weeks. Times are CPU seconds, compiling included.
"""

import sys
import time

import flexenv
from flexenv.baselines.schemes.mpc import Mpc
from flexenv.registry import find_task
from flexenv.scoring.statistics import ratio_interval

EPISODES = 10


def run(task, tuning):
    began, mpc = time.process_time(), Mpc(tuning=tuning)
    rows = flexenv.evaluate(task, {"mpc": mpc}, split="validation", episodes=EPISODES).episodes
    return (time.process_time() - began) / EPISODES, rows


if __name__ == "__main__":
    for task in sys.argv[1:]:
        flexenv.evaluate(task, "rule", split="validation", episodes=1)  # loads the kernels
        tuning = find_task(task).settings["tuning"]
        own_s, own = run(task, tuning)
        whole_s, whole = run(task, tuning | {"whole_blocks": None, "dives": False})
        ratio = ratio_interval(own.total_cost, whole.total_cost, own.week, log=True)
        cost = "{:+.1%} [{:+.1%}, {:+.1%}]".format(*(end - 1 for end in ratio))
        print(
            f"| {task} | {own_s:.1f} | {whole_s:.1f} | {own_s / whole_s:.2f} | {cost} |", flush=True
        )
