"""Fit the best constant action of tasks, and print it for configs/tasks/tasks.toml.

python benchmarks/constant.py DeepPeak-v1 ZonalRamp-v1
"""

import sys

import numpy as np
from scipy.optimize import differential_evolution

from flexenv.agents.policy import mean_cost
from flexenv.envs.single import DispatchEnv
from flexenv.registry import find_task

for task in map(find_task, sys.argv[1:]):
    env = DispatchEnv(task.config)

    def cost(action, config=env.config):
        return mean_cost(lambda seen: np.tile(action, (len(seen), 1)), config, "train")

    (size,) = env.action_space.shape
    search = {"popsize": 4, "maxiter": 25, "tol": 0, "polish": False, "rng": 0}
    best = differential_evolution(cost, [(-1, 1)] * size, x0=np.zeros(size), **search).x
    each = {knob: (best[own].round(2) + 0.0).tolist() for knob, own in env.action_slices.items()}
    rows = (f"{knob} = {values if len(values) > 1 else values[0]}" for knob, values in each.items())
    print(f"\n[{task.name}.settings.knobs]", *rows, sep="\n", flush=True)
