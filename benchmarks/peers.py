"""Steps a second of a peer environment. environments.py runs this in the peers' own Python."""

import os
import sys
import tempfile
import time
import warnings
from importlib.resources import files
from pathlib import Path

import numpy as np


def rl4uc():
    from rl4uc.environment import make_env

    env, all_on = make_env(num_gen=30), np.ones(30)
    return lambda: env.step(all_on)[2] and env.reset()


def ev2gym():
    from ev2gym.models.ev2gym_env import EV2Gym

    Path("ev2gym").symlink_to(str(files("ev2gym")))  # its configs name files from here
    env = EV2Gym("ev2gym/example_config_files/V2GProfitMax.yaml", seed=0)
    env.reset()
    return lambda: env.step(env.action_space.sample())[2] and env.reset()


def rate(step, seconds=2.0):
    """Calls a second."""
    step()
    count, began = 0, time.perf_counter()
    while time.perf_counter() - began < seconds:
        step()
        count += 1
    return count / (time.perf_counter() - began)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)  # EV2Gym writes into the working folder
        print(rate({"rl4uc": rl4uc, "ev2gym": ev2gym}[sys.argv[1]]()))
