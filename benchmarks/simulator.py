"""How true and how fast the simulator is, and what a better forecast is worth to `mpc`.

    python benchmarks/simulator.py

Writes the tables of docs/planning.md and docs/custom-mpc.md.
"""

import time
from functools import partial

import gymnasium as gym
import numpy as np
from pages import ROOT, against, excess, rewrite, table

import flexenv
from flexenv.loading.config import load_config
from flexenv.loading.signals import load_and_wind
from flexenv.registry import TASKS

FUTURES, TIMED_ENVS, REPEATS = 32, 64, 15
KNOWING = {"TightBalance-v1": 30}  # validation episodes


def rule_costs(envs):
    action, ended = np.zeros(envs.action_space.shape), [False]
    while not ended[0]:
        _, _, ended, _, info = envs.step(action)
    return info["metrics"]["total_cost"]


def seconds(call):
    began = time.process_time()
    call()
    return time.process_time() - began


def calibration(task):
    real, simulated, weeks = [], [], []
    for split in ("train", "validation"):
        env = gym.make(task.id, split=split).unwrapped
        envs = gym.make_vec(task.id, env.episodes, split=split)
        envs.reset(seed=0, options={"episode": range(env.episodes)})
        real += rule_costs(envs).tolist()
        for episode in range(env.episodes):
            env.reset(seed=episode, options={"episode": episode})
            simulated.append(rule_costs(flexenv.simulator(env.view(), FUTURES)))
            weeks.append(env.episode_week(episode))
    low, high = np.quantile(simulated, [0.1, 0.9], axis=1, method="weibull")
    return {
        "Task": task.name,
        "Mean cost against the real one": excess(np.mean(simulated, axis=1), real, weeks),
        "Inside the 80% range": f"{np.mean((low <= real) & (real <= high)):.0%}",
    }


def speed(task):
    env, envs = gym.make(task.id).unwrapped, gym.make_vec(task.id, TIMED_ENVS)
    env.reset(seed=0)
    make, each = partial(flexenv.simulator, env.view(), TIMED_ENVS), []
    for _ in range(REPEATS):
        envs.reset(seed=0)
        each.append([seconds(make), *(seconds(partial(rule_costs, e)) for e in (make(), envs))])
    making, simulated, plain = np.median(each, axis=0)
    return {"ms to make": f"{1000 * making:.1f}", "Time of a step": f"{simulated / plain:.2f}"}


class Knowing:
    """A forecast that is always right. No real controller can have it."""

    def __init__(self, task):
        self.actual_mw = np.array(
            [one.actual_mw for one in load_and_wind(load_config(task.config))]
        )

    def __call__(self, view):
        return self.actual_mw[:, view.series_step :][:, : view.steps_left]


def knowing_better(name):
    knowing = flexenv.controller("mpc", name, forecast=Knowing(TASKS[name]))
    perfect = {"extends": TASKS[name].config, "forecast": {"method": "perfect"}}
    run = partial(flexenv.evaluate, name, split="validation", episodes=KNOWING[name])
    runs = {
        "Neither": run("mpc").episodes,
        "`mpc` alone": run({"knowing": knowing}).episodes,
        "`mpc` and the plant": run("mpc", config=perfect).episodes,
    }
    base = runs["Neither"]
    for label, rows in runs.items():
        change = "" if rows is base else against(rows, base)
        lines = ("capacity_cost", "shortfall_cost", "shed_cost")
        cells = {f"`{line}`": f"{rows[line].mean():,.0f}" for line in lines}
        yield {"Task": name, "Who knows the future": label, "Cost": change, **cells}


if __name__ == "__main__":
    page = ROOT / "docs" / "planning.md"
    tasks = [task for task in TASKS.values() if task.name.endswith("-v1")]
    rewrite(page, "simulator", table([calibration(task) | speed(task) for task in tasks]))
    page = ROOT / "docs" / "custom-mpc.md"
    rewrite(page, "knowing", table([row for name in KNOWING for row in knowing_better(name)]))
