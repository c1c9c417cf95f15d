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

    knobs = [*env.action_slices]
    search = {"popsize": 4, "maxiter": 25, "tol": 0, "polish": False, "rng": 0}
    best = differential_evolution(cost, [(-1, 1)] * len(knobs), x0=np.zeros(len(knobs)), **search).x
    rows = (f"{knob} = {value:z.2f}" for knob, value in zip(knobs, best, strict=True))
    print(f"\n[{task.name}.settings.knobs]", *rows, sep="\n", flush=True)
