"""The MILP's optimum against enumeration of every commitment."""

from itertools import groupby, product

import numpy as np
import pytest
from scipy.optimize import linprog
from support import started, tiny, unit

from flexenv.baselines.schemes.bound import lower_bound
from flexenv.baselines.schemes.whole_episode import WholeEpisode
from flexenv.control.solving import SolverOptions

STEPS = 5


def random_unit(rng, name):
    low = float(rng.integers(10, 40))
    online = bool(rng.random() < 0.5)
    return unit(
        name,
        min_mw=low,
        cost={"constant": rng.uniform(100, 900), "linear": rng.uniform(10, 40)},
        ramp_mw_per_min=rng.uniform(0.2, 1.2),
        startup_mw=rng.uniform(low, 80),
        shutdown_mw=rng.uniform(low, 80),
        min_up_hours=int(rng.integers(1, 4)),
        min_down_hours=int(rng.integers(1, 3)),
        start_costs=[[0, 50], [2, 400], [4, 900]],
        initial={"online": online, "output_mw": 60 * online, "hours": int(rng.integers(1, 4))},
    )


def schedules(spec):
    """Each status sequence that keeps the minimum times, with what its starts cost."""
    past = (spec["initial"]["online"],) * spec["initial"]["hours"]
    for status in product([False, True], repeat=STEPS):
        ended = [(on, len([*run])) for on, run in groupby(past + status)][:-1]
        if all(length >= spec["min_up_hours" if on else "min_down_hours"] for on, length in ended):
            off = [length for on, length in ended if not on]
            yield status, sum(max(c for lag, c in spec["start_costs"] if lag <= n) for n in off)


def dispatch_cost(specs, statuses, load):
    """An LP over outputs [unit, step], then shedding and surplus."""
    size = (len(specs) + 2) * STEPS
    bounds, rows, limits = [], [], []
    for g, (spec, status) in enumerate(zip(specs, statuses, strict=True)):
        was, start_mw = (spec["initial"]["online"], *status), spec["initial"]["output_mw"]
        if was[0] and not status[0] and start_mw > spec["shutdown_mw"]:
            return np.inf
        for t, on in enumerate(status):
            high = spec["max_mw"] if was[t] else spec["startup_mw"]
            if t + 1 < STEPS and not status[t + 1]:
                high = min(high, spec["shutdown_mw"])
            bounds.append((spec["min_mw"], high) if on else (0, 0))
            if on and was[t]:
                move = np.eye(size)[g * STEPS + t] - (t > 0) * np.eye(size)[g * STEPS + t - 1]
                ramp, offset = 60 * spec["ramp_mw_per_min"], start_mw * (t == 0)
                rows += [move, -move]
                limits += [ramp + offset, ramp - offset]
    prices = np.repeat([*(spec["cost"]["linear"] for spec in specs), 1000, 500], STEPS)
    balance = np.hstack([np.eye(STEPS)] * (len(specs) + 1) + [-np.eye(STEPS)])
    best = linprog(
        prices, rows or None, limits or None, balance, load, bounds + [(0, None)] * 2 * STEPS
    )
    idle = sum(spec["cost"]["constant"] * sum(on) for spec, on in zip(specs, statuses, strict=True))
    return best.fun + idle if best.success else np.inf


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    specs, load = [random_unit(rng, name) for name in "ab"], rng.uniform(0, 150, STEPS).tolist()
    best = min(
        dispatch_cost(specs, (a, b), load) + starts_a + starts_b
        for (a, starts_a), (b, starts_b) in product(*map(schedules, specs))
    )
    env, exact = started(tiny(load, specs)), SolverOptions(gap=0)
    assert WholeEpisode(env.view()).solve(exact).objective == pytest.approx(best, rel=1e-7)
    assert lower_bound(env.view(), env.foresight(), exact).lower_bound == pytest.approx(
        best, rel=1e-7
    )
