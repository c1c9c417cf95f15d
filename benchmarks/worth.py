"""What each feature and knob of a -v1 task is worth, on days that are no test days.

    python benchmarks/worth.py [TASK ...]

Writes the section "What matters" of each task's page. The same command resumes.
"""

import argparse
import re
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from pages import ROOT, excess, filled, rewrite, table

from flexenv.baselines.schemes.mpc import Mpc
from flexenv.baselines.schemes.rules import Constant
from flexenv.cli.common import tracked
from flexenv.control.solving import SolverOptions
from flexenv.envs.single import DispatchEnv
from flexenv.envs.vector import DispatchVectorEnv
from flexenv.loading.config import load_config
from flexenv.registry import TASKS
from flexenv.scoring.store import Store
from flexenv.scoring.study import Case, Lab
from flexenv.scoring.workers import Workers

PENALTIES = ("shed", "spill", "surplus", "shortfall", "missing_charge", "overload", "urc")
SETTINGS = np.linspace(-1, 1, 9)
RAMPS = ("flexible_ramp_up", "flexible_ramp_down")
RESERVES = ("regulation_up", "regulation_down", "spinning", "non_spinning", "replacement")
PERFECT = {"forecast": {"method": "perfect"}}
NO_LOAD_ERROR = {"load": {"forecast_error": False}}
# On these tasks, the ten validation weeks leave too much noise.
TRAIN_EPISODES = {"MultiTimescale-v1": 64, "DeepPeak-v1": 64}


def each(section, names, change):
    return {section: dict.fromkeys(names, change)}


def each_unit(names, change):
    return {"units": [{"name": name, **change} for name in names]}


def kims_line(**changes):
    line = load_config("pjm5").network.lines[0].model_dump(exclude_none=True)
    return [line | changes]


# How each feature is switched off. Starred ones name the task.
DEEP_CURVE = [[175, 4282.3], [210, 4981.7], [280, 6497.0], [350, 8137.7]]  # without its deep part
NOT_DEEP = dict.fromkeys(("min_mw", "startup_mw", "shutdown_mw"), 175)
PLAN = {
    "MultiTimescale-v1": {
        "Start notice*": {"unit_table": {"start_notice_hours": False}},
        "Forced outages": {"outages": False},
        "Reserve requirements": each("products", RESERVES, {"required_load_share": 0}),
        "Flexible ramp requirements": each("products", RAMPS, {"flexible_ramp": False}),
        "Vehicles' discharge": each("fleets", ("workplace", "home"), {"discharge_kw": 0}),
        "Storage": {"storage": False},
        "Interruptible load": {"interruptible": False},
        "Deep peaking": each_unit(
            ["123_STEAM_3"], NOT_DEEP | {"deep": False, "cost_curve": DEEP_CURVE}
        ),
        "The price of URC": {"prices": {"urc": 0}},
    },
    "TightBalance-v1": {
        "Reserve requirements*": each("products", RESERVES, {"required_load_share": 0}),
        "Flexible ramp requirements*": each("products", RAMPS, {"flexible_ramp": False}),
        "Forced outages*": {"outages": False},
        "Vehicles' discharge": each("fleets", ("workplace", "home"), {"discharge_kw": 0}),
        "Load's forecast error": NO_LOAD_ERROR,
    },
    "RampCycling-v1": {
        "The price of URC*": {"prices": {"urc": 0}},
        "Vehicles' discharge": each("fleets", ["home"], {"discharge_kw": 0}),
        "All forecast error": PERFECT,
    },
    "ZonalRamp-v1": {
        "The line's limit*": {"network": {"lines": kims_line(limit_mw=None)}},
        "Flexible ramp requirements*": each("products", RAMPS, {"shortfall_per_mwh": 0}),
        "Zones, so that any award counts*": {
            "network": {"zones": False, "lines": kims_line(zone_sensitivities={})},
            **each("products", RAMPS, {"zone_shares": False, "gap_in_zones": False}),
        },
        "Vehicles": {"markov_fleet": False},
        "Load's forecast error": NO_LOAD_ERROR,
    },
    "DeepPeak-v1": {
        "Deep peaking*": each_unit(("gen23", "gen24"), {"min_mw": 200, "deep": False}),
        "Storage": {"storage": False},
        "Interruptible load": {"interruptible": False},
        "Load's forecast error": NO_LOAD_ERROR,
    },
    "StochasticMarket-v1": {
        "All forecast error*": PERFECT,
        "The lines' limits*": {"network": False},
        "Demand response*": {"demand_response": False},
        "Storage": {"storage": False},
        "Parking lots": {"fleets": False},
    },
}


def constant_metrics(envs, action):
    count = envs.num_envs
    envs.reset(seed=[0] * count, options={"episode": range(count)})
    for _ in range(envs.config.time.steps):
        info = envs.step(np.tile(action, (count, 1)))[4]
    return info["metrics"]


def mpc_metrics(task, without, episodes, folder, workers):
    """A row for each (split, episode), with one feature off, or none."""
    config = load_config({"extends": task.config, **PLAN[task.name].get(without, {})})
    store = Store(folder / re.sub(r"\W+", "-", f"without {without}")).claim_study(
        {"study": task.name, "revision": 1, "config": config, "mpc": task.settings["tuning"]}
    )
    progress = partial(tracked, what=f"{task.name} without {without}")
    mpc = Mpc(tuning=task.settings["tuning"])
    cases = {
        f"{split} {e}".removeprefix("validation "): Case(config, mpc, e, split)
        for split, e in episodes
    }
    done = Lab(SolverOptions(), False, workers, store, progress).run(cases)
    return pd.DataFrame([done[name].metrics for name in cases])


def knob_rows(envs, best, costs):
    owners = {"fleet_power": [*envs.config.stations()], "storage_power": [*envs.config.storage]}
    labels = [
        f"`{name}`" + (f", {owners[name][n]}" if own.stop - own.start > 1 else "")
        for name, own in envs.action_slices.items()
        for n in range(own.stop - own.start)
    ]
    for column, label in enumerate(labels):
        tried = np.tile(best, (len(SETTINGS), 1))
        tried[:, column] = SETTINGS
        swept = np.array([costs, *(constant_metrics(envs, one)["total_cost"] for one in tried)])
        best_share = swept.min(axis=0).mean() / costs.mean()
        yield {
            "Knob": label,
            "Best constant value": f"{best[column].item():+.2f}",
            "Extra cost at its worst value": f"{swept.mean(axis=1).max() / costs.mean() - 1:+,.1%}",
            "Saving with its best value for each episode": f"{1 - best_share:.2%}",
        }


def least_leads(constant, mpc, weeks):
    """The constant action's excess over `mpc` without the week, and the penalty, that add most."""
    ours, theirs = mpc.total_cost.to_numpy(), constant["total_cost"]
    by_week = [theirs[weeks != week].sum() / ours[weeks != week].sum() for week in set(weeks)]
    by_penalty = [
        (theirs - constant[line]).sum() / (ours - mpc[line]).sum()
        for line in (f"{name}_cost" for name in PENALTIES)
    ]
    return min(by_week) - 1, min(by_penalty) - 1


def feature_rows(task, envs, folder, workers):
    """Also every run that they rest on, beginning with the task's own."""
    few, more = envs["validation"].episodes, TRAIN_EPISODES.get(task.name, 0)
    episodes = [("validation", e) for e in range(few)] + [("train", e) for e in range(more)]
    weeks = np.array([envs[split].episode_week(e) for split, e in episodes])
    days = f"{few} validation and {more} train episodes" if more else f"{few} validation episodes"
    base = mpc_metrics(task, "nothing", episodes, folder, workers)
    runs = {name: mpc_metrics(task, name, episodes, folder, workers) for name in PLAN[task.name]}
    rows = [
        {
            "Feature switched off": name.replace("*", r"\*"),
            f"Change in `mpc`'s cost, on {days}": excess(run.total_cost, base.total_cost, weeks),
        }
        for name, run in runs.items()
    ]
    return rows, [base, *runs.values()]


def section(task, folder, workers):
    env = DispatchEnv(task.config, "validation")
    envs = DispatchVectorEnv(env.episodes, task.config, "validation")
    env.reset(seed=0)
    best = Constant(task.settings["knobs"]).act(env.view())
    metrics = constant_metrics(envs, best)
    costs, penalties = metrics["total_cost"], sum(metrics[f"{name}_cost"] for name in PENALTIES)
    weeks = np.array([*map(env.episode_week, range(env.episodes))])
    splits = {"validation": env, "train": DispatchEnv(task.config, "train")}
    features, runs = feature_rows(task, splits, folder, workers)
    whole = runs[0][: env.episodes]
    mpc, counts = whole.total_cost.to_numpy(), pd.concat(runs).sum()
    without_week, without_penalty = least_leads(metrics, whole, weeks)
    features_text = (
        "The task is named for the starred features. A negative change means that the feature "
        f"makes the task more expensive. Of the {counts.solves:,.0f} solves behind this table, "
        f"{counts.solves_at_limit:,.0f} stopped at a limit, and the audit found "
        f"{counts.violations:.0f} violations."
    )
    constant_text = (
        f"On the {env.episodes} validation episodes, the best constant action costs "
        f"{excess(costs, mpc, weeks)} against `mpc`. With any one week left out, the difference is "
        f"at least {without_week:+.1%}, and with any one kind of penalty left out, at least "
        f"{without_penalty:+.1%}. Penalties make up {penalties.sum() / costs.sum():.1%} of that "
        f"action's cost, and {np.bincount(weeks, penalties).max() / penalties.sum():.0%} of them "
        "fall in the worst week. The next table varies one of its knobs at a time."
    )
    knobs = table([*knob_rows(envs, best, costs)])
    return "\n\n".join([table(features), filled(features_text), filled(constant_text), knobs])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", nargs="*", default=[*PLAN])
    parser.add_argument("--out", type=Path, default=Path("runs/worth"))
    parser.add_argument("--jobs", type=int, default=-1)
    given = parser.parse_args()
    workers = Workers(given.jobs)
    for task in map(TASKS.get, given.tasks):
        page = ROOT / "docs" / "environments" / f"{task.family}.md"
        rewrite(page, "worth", section(task, given.out.absolute() / task.name, workers))
