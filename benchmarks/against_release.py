"""The released tasks' time for a step, against the last release's. `make speed` runs it.

    python benchmarks/against_release.py PYTHON_WITH_THE_RELEASE

Both stay loaded on one core and take turns of a few steps, so that both meet the same machine.
"""

import os
import subprocess
import sys
import time

import gymnasium as gym
import numpy as np

from flexenv.registry import TASKS

TURNS, STEPS = 21, 25


def serve():
    """Name the tasks. Then time a turn of each one that is asked for."""
    print(*(task.id for task in TASKS.values()), flush=True)
    loaded = None
    for name in map(str.strip, sys.stdin):
        if name != loaded:
            loaded, envs = name, gym.make_vec(name, 1024)
            envs.reset(seed=0)
            envs.action_space.seed(0)
            actions = [envs.action_space.sample() for _ in range(STEPS)]
        began = time.perf_counter()
        for action in actions:
            envs.step(action)
        print(time.perf_counter() - began, flush=True)


def turn(server, name):
    print(name, file=server.stdin, flush=True)
    return float(server.stdout.readline())


def main(python):
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    then, now = (
        subprocess.Popen([p, "-Wignore", __file__], **pipes) for p in (python, sys.executable)
    )
    with then, now:
        now.stdout.readline()
        for name in then.stdout.readline().split():
            ratios = [turn(now, name) / turn(then, name) for _ in range(TURNS)][1:]
            low, median, high = np.quantile(ratios, [0.25, 0.5, 0.75])
            print(f"{name:30}{median:.2f} x the release's time (quartiles {low:.2f}, {high:.2f})")


if __name__ == "__main__":
    main(sys.argv[1]) if len(sys.argv) > 1 else serve()
