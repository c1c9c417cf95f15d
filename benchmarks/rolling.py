"""`mpc`'s time and cost, beside an `mpc` that is integer over its whole horizon.

    python benchmarks/rolling.py

Each runs a validation episode from each of ten weeks. Times are CPU seconds, compiling included.
Writes a table of docs/performance.md.
"""

import time

from pages import ROOT, against, rewrite, table

import flexenv
from flexenv.baselines.schemes.mpc import Mpc
from flexenv.registry import find_task

TASK_NAMES = ("TightBalance-v1", "RampCycling-v1", "ZonalRamp-v1", "DeepPeak-v1")
EPISODES = 10


def run(task, tuning):
    began, mpc = time.process_time(), Mpc(tuning=tuning)
    rows = flexenv.evaluate(task, {"mpc": mpc}, split="validation", episodes=EPISODES).episodes
    return (time.process_time() - began) / EPISODES, rows


def compared(task):
    flexenv.evaluate(task, "rule", split="validation", episodes=1)  # loads the kernels
    tuning = find_task(task).settings["tuning"]
    own_s, own = run(task, tuning)
    whole_s, whole = run(task, tuning | {"whole_blocks": None, "dives": False})
    return {
        "Task": task,
        "Time of `mpc`": f"{own_s:.1f}",
        "Time if fully integer": f"{whole_s:.1f}",
        "Ratio": f"{own_s / whole_s:.2f}",
        "Cost relative to fully integer, with 95% interval": against(own, whole, log=True),
    }


if __name__ == "__main__":
    rewrite(ROOT / "docs" / "performance.md", "rolling", table([*map(compared, TASK_NAMES)]))
