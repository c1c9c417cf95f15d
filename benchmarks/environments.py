"""The environments beside their peers, as ratios within one run. `make speed` runs it.

    python benchmarks/environments.py PYTHON_WITH_THE_PEERS

Each rate is the median of three rounds, which take turns so that all meet the same machine.
"""

import subprocess
import sys
import time
from functools import partial
from itertools import cycle
from pathlib import Path
from statistics import median

import gymnasium as gym
import numpy as np
import peers

import flexenv
from flexenv.agents.learner import Learner
from flexenv.agents.settings import load_settings
from flexenv.loading.config import load_config
from flexenv.registry import TASKS

MAIN = "flexenv/TightBalance-v0"
LAYERED, WITHOUT_NOTICE = "flexenv/MultiTimescale-v1", "flexenv/TightBalance-v1"
DAYS = 10  # of the validation split, one from each week
FIRST_STEP = f"""
import gymnasium as gym
env = gym.make("flexenv:{MAIN}")
env.reset()
env.step(env.action_space.sample())
"""
MEMORY = f"""
import re, gymnasium as gym, flexenv.envs.vector
def peak():
    return int(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1]) / 1024
imported, envs = peak(), gym.make_vec("{MAIN}", 4096)
envs.reset(seed=0)
for _ in range(100):
    envs.step(envs.action_space.sample())
print(peak() - imported)
"""


def last_number(*command):
    return float(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.split()[-1])


def random_actions(env, count):
    env.reset(seed=0)
    env.action_space.seed(0)
    return cycle([env.action_space.sample() for _ in range(count)])


def single(name):
    env = gym.make(name)
    actions = random_actions(env, 997)
    return peers.rate(lambda: env.step(next(actions))[2] and env.reset())


def vector(name, count, **arguments):
    """Whole episodes, with their resets. A step that only resets does not count as a step."""
    envs = gym.make_vec(name, count, **arguments)
    actions = random_actions(envs, 17)
    envs.step(next(actions))
    if name not in (task.id for task in TASKS.values()):
        return count * peers.rate(lambda: envs.step(next(actions)))
    steps, done, began = envs.config.time.steps, 0, time.perf_counter()
    while time.perf_counter() - began < 1.5:
        for _ in range(steps + 1):
            envs.step(next(actions))
        done += steps
    return count * done / (time.perf_counter() - began)


def tenfold():
    config = load_config("rts24").model_dump(mode="json", exclude_none=True)
    units = config["units"]
    config["units"] = [unit | {"name": f"{unit['name']}/{n}"} for n in range(10) for unit in units]
    for kind in ("load", "wind"):
        config[kind]["scale"] *= 10
    return config


def share_of_training(task):
    learner = Learner(task.id, load_config(task.config), "ppo", load_settings(task, "ppo"), 0)
    envs, spent = learner.model.env.unwrapped.envs, []

    def timed(actions, step=envs.step):
        began = time.perf_counter()
        answer = step(actions)
        spent.append(time.perf_counter() - began)
        return answer

    envs.step, began = timed, time.perf_counter()
    learner.learn(0)
    return sum(spent) / (time.perf_counter() - began)


def mpc_seconds(name):
    """For a day, with its models compiled."""
    flexenv.evaluate(name, "mpc", split="validation", episodes=1)
    return flexenv.evaluate(
        name, "mpc", split="validation", episodes=DAYS
    ).episodes.decision_s.mean()


def over_a_milp_dispatch(name):
    """Milliseconds for a step of the plant, with an agent for the slow units and `mpc` under it."""
    env = gym.make(name, split="validation", layer="slow_units", others={"dispatch": "mpc"})
    ends = []
    for episode in (0, *range(DAYS)):  # the first compiles the models
        env.reset(seed=0, options={"episode": episode})
        while not env.step(np.zeros(1))[2]:
            pass
        ends.append(time.perf_counter())
    return 1000 * (ends[-1] - ends[0]) / (DAYS * env.unwrapped.config.time.steps)


def first_step_seconds():
    began = time.perf_counter()
    subprocess.run([sys.executable, "-c", FIRST_STEP], check=True)
    return time.perf_counter() - began


def main(python):
    peer = partial(last_number, python, Path(peers.__file__))
    runs = {
        "rl4uc": partial(peer, "rl4uc"),
        "EV2Gym": partial(peer, "ev2gym"),
        "CartPole, gym.make": partial(single, "CartPole-v1"),
        "CartPole x 1,024": partial(vector, "CartPole-v1", 1024),
        "TightBalance, gym.make": partial(single, MAIN),
        **{f"{name} x 1,024": partial(vector, task.id, 1024) for name, task in TASKS.items()},
        "its dispatch, beside ppo": partial(vector, LAYERED, 1024, layer="dispatch", others="ppo"),
        "TightBalance x 4,096": partial(vector, MAIN, 4096),
        "the same, two threads": partial(vector, MAIN, 4096, threads=2),
        "TightBalance x 10,240": partial(vector, MAIN, 10240),
        "240 units x 1,024": partial(vector, MAIN, 1024, config=tenfold()),
    }
    rounds = [{name: run() for name, run in runs.items()} for _ in range(3)]
    rates = {name: median(one[name] for one in rounds) for name in runs}
    for name, rate in rates.items():
        print(f"{name:26}{rate:14,.0f} steps/s{rate / rates['rl4uc']:10,.1f} x rl4uc")
    base = rates["TightBalance x 1,024"]
    print(
        f"two threads: {rates['the same, two threads'] / rates['TightBalance x 4,096']:.2f} x one"
    )
    print(f"10 x the units: {base / rates['240 units x 1,024']:.1f} x the time")
    print(f"10 x the environments: {10 * base / rates['TightBalance x 10,240']:.1f} x the time")
    print(
        f"4,096 environments: {last_number(sys.executable, '-c', MEMORY):.0f} MB above the import"
    )
    print(f"import and first step: {median(first_step_seconds() for _ in range(3)):.2f} s")
    for name in (WITHOUT_NOTICE, LAYERED):
        print(f"{name}: {over_a_milp_dispatch(name):.1f} ms a step over mpc's dispatch")
    ratio = mpc_seconds(LAYERED) / mpc_seconds(WITHOUT_NOTICE)
    print(f"{LAYERED}: a day of mpc takes {ratio:.2f} x {WITHOUT_NOTICE}'s time")
    for task in TASKS.values():
        print(f"{task.name}'s share of PPO's training: {share_of_training(task):.1%}")


if __name__ == "__main__":
    main(*sys.argv[1:])
