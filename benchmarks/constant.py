"""The best constant action, as a baseline."""

import numpy as np
from scipy.optimize import differential_evolution

from flexenv.agents.policy import Policy, layout, mean_cost
from flexenv.loading.config import load_config
from flexenv.plant.build import build_plant


def fit_constant(task, path):
    """The one compact action that is cheapest on the train split, saved as a policy."""
    config = load_config(task.config)
    sizes = layout(build_plant(config))
    inputs, knobs = (sum(sizes[part].values()) for part in ("observation", "action"))

    def cost(action):
        return mean_cost(lambda seen: np.tile(action, (len(seen), 1)), config, "train")

    search = {"popsize": 4, "maxiter": 25, "tol": 0, "polish": False, "rng": 0}
    best = differential_evolution(cost, [(-1, 1)] * knobs, x0=np.zeros(knobs), **search).x
    Policy([(np.zeros((inputs, knobs)), best)], {"layout": sizes, "activations": ["clip"]}).save(
        path
    )
