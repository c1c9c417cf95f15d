"""Small systems, and ways to drive them."""

from pathlib import Path

import numpy as np
import pytest

from flexenv import Decision
from flexenv.envs.single import DispatchEnv
from flexenv.loading.config import load_config
from flexenv.registry import TASKS

ROOT = Path(__file__).parents[1]
FIXTURES = ROOT / "tests" / "fixtures"

# Each task, cut down so that its MILPs solve in a moment.
SHORT = {
    "TightBalance": {"time": {"start_hour": 16, "episode_hours": 2}, "draws": {"size": 3}},
    "ZonalRamp": {"time": {"start_hour": 16, "episode_hours": 1}, "draws": {"size": 3}},
    "DeepPeak": {"time": {"start_hour": 2, "episode_hours": 6}},
    "StochasticMarket": {"time": {"start_hour": 12, "episode_hours": 5}, "draws": {"size": 3}},
    "RampCycling": {"time": {"episode_hours": 2}, "fleets": {"home": {"vehicles": 20_000}}},
}
SHORT |= {f"{task}-v1": changes for task, changes in SHORT.items()}
# At their own rates, units would hardly ever fail in so few hours.
_FRAIL = {"outage": {"hours_to_failure": 1.5, "hours_to_repair": 0.5}}
SHORT["TightBalance-v1"] = SHORT["TightBalance"] | {
    "units": [{"name": name, **_FRAIL} for name in ("101_STEAM_3", "107_CC_1", "121_NUCLEAR_1")]
}
SHORT["MultiTimescale-v1"] = SHORT["TightBalance-v1"] | {
    "time": {"start_hour": 16, "episode_hours": 3},
    "unit_table": {"start_notice_hours": {"Coal": 2, "Gas CC": 1, "Oil ST": 1}},
    "layers": {"slow_units_minutes": 120},
}


def slow(*values):
    """A case of a parametrised test that is left to `make test-slow`."""
    return pytest.param(*values, marks=pytest.mark.slow)


def every_task(*quick):
    """Runs a dear test over every task, and all but the `quick` ones in `make test-slow`."""
    names = [name if name in quick else slow(name) for name in TASKS]
    return pytest.mark.parametrize("name", names)


def short_config(task, **changes):
    return load_config({"extends": {"extends": TASKS[task].config, **SHORT[task]}, **changes})


def seen_in(view):
    """All that changes in a view, as text, so that NaN equals NaN."""
    fixed = ("plant", "scenario_model", "for_the_rule")
    arrays = [np.asarray(value).tolist() for key, value in vars(view).items() if key not in fixed]
    return repr(arrays + [table.tolist() for tables in view.for_the_rule[1:] for table in tables])


def shared_file(name):
    """A public data file that may not be committed, from a `shared` folder beside the checkout."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"{name} is not distributed with the project")
    return path


def unit(name="a", price=10, on_at=None, **fields):
    """20 to 100 MW at a constant price; long on at `on_at` MW, or long off."""
    initial = {"online": on_at is not None, "output_mw": on_at or 0, "hours": 100}
    base = {"name": name, "min_mw": 20, "max_mw": 100, "initial": initial}
    return {**base, **({} if "cost_curve" in fields else {"cost": {"linear": price}}), **fields}


def product(direction="up", **fields):
    return {"direction": direction, "response_minutes": 60, "shortfall_per_mwh": 100, **fields}


def fleet(arrive=0, leave=4, **fields):
    """1,000 like vehicles: 10 MW each way, 20 MWh to add, and 10 MWh above their minimum."""
    return {
        "vehicles": 1000,
        "battery_kwh": 100,
        "charge_kw": 10,
        "discharge_kw": 10,
        "charge_efficiency": 1,
        "discharge_efficiency": 1,
        "min_soc": 0.4,
        "target_soc": 0.7,
        "arrival_hour": {"low": arrive, "high": arrive},
        "departure_hour": {"low": leave, "high": leave},
        "arrival_soc": {"low": 0.5, "high": 0.5},
        **fields,
    }


def tiny(load, units, wind=None, minutes=60, **sections):
    """A config with perfect forecasts and one episode."""
    return {
        "time": {"step_minutes": minutes, "episode_hours": len(load) * minutes / 60},
        "load": {"actual_mw": load},
        **({"wind": {"actual_mw": wind}} if wind else {}),
        "forecast": {"method": "perfect"},
        "units": units,
        "prices": {
            "shed_per_mwh": 1000,
            "spill_per_mwh": 40,
            "surplus_per_mwh": 500,
            "missing_charge_per_mwh": 2000,
        },
        "draws": {"size": 1},
        **sections,
    }


def started(config, action="full", split="all"):
    env = DispatchEnv(config, split=split, action=action)
    env.reset(seed=0, options={"episode": 0})
    return env


def ask(env, online, set_points, **more):
    """Take one step and return its report."""
    env.step(env.encode(Decision(np.array(online), np.array(set_points, float), **more)))
    return env.last_step()


def finish(env, actions):
    """Step to the end with `actions(step)`; return every step's output."""
    steps = [env.step(actions(0))]
    while not steps[-1][2]:
        steps.append(env.step(actions(len(steps))))
    return steps


def pglib_generator(price, **fields):
    return {
        "must_run": 0,
        "power_output_minimum": 20,
        "power_output_maximum": 100,
        "ramp_up_limit": 100,
        "ramp_down_limit": 100,
        "ramp_startup_limit": 100,
        "ramp_shutdown_limit": 100,
        "time_up_minimum": 1,
        "time_down_minimum": 1,
        "power_output_t0": 50,
        "unit_on_t0": 1,
        "time_up_t0": 5,
        "time_down_t0": 0,
        "startup": [{"lag": 1, "cost": 0}],
        "piecewise_production": [{"mw": mw, "cost": mw * price} for mw in (20, 100)],
        **fields,
    }
