"""`mpc`'s CPU time and cost on validation, beside those of another installation of flexenv.

    python benchmarks/rolling.py OTHER_PYTHON TightBalance DeepPeak

Each side runs up to 20 episodes in a process of its own, so its time includes compiling the models
once. The interval is of the paired differences, at 95%.
"""

import json
import subprocess
import sys

import numpy as np
from scipy import stats

RUN = """
import json, sys, time
import gymnasium as gym
import flexenv
task, most = sys.argv[1], 20
count = min(most, gym.make(f"flexenv/{task}-v0", split="validation").unwrapped.episodes)
flexenv.evaluate(task, "rule", split="validation", episodes=1)  # the kernels
began = time.process_time()
rows = flexenv.evaluate(task, "mpc", split="validation", episodes=count).episodes
print(json.dumps([(time.process_time() - began) / count, rows.total_cost.tolist()]))
"""


def run(python, task):
    done = subprocess.run([python, "-P", "-c", RUN, task], check=True, stdout=subprocess.PIPE)
    seconds, costs = json.loads(done.stdout)
    return seconds, np.array(costs)


if __name__ == "__main__":
    other, *tasks = sys.argv[1:]
    for task in tasks:
        (own_s, own), (other_s, theirs) = run(sys.executable, task), run(other, task)
        more = (own - theirs) / theirs.mean()
        half = stats.t.ppf(0.975, len(more) - 1) * stats.sem(more)
        print(
            f"{task}, {len(more)} episodes: {own_s:.1f} s each against {other_s:.1f} "
            f"({own_s / other_s:.2f}), cost {more.mean():+.2%} ± {half:.2%}",
            flush=True,
        )
