"""Rules that hold for any system and any action."""

from itertools import count

import numpy as np
import pytest
from random_systems import Noise, random_config
from support import short_config, slow, started

import flexenv
from flexenv.baselines.schemes.whole_episode import Replay, WholeEpisode
from flexenv.control.solving import SolverOptions
from flexenv.scoring.audit import audit
from flexenv.scoring.rollout import run_episode

PLANNERS = "mpc yang yang-4h stochastic"


@pytest.mark.parametrize("action", ["compact", "full"])
@pytest.mark.parametrize("seed", range(40))
def test_random_actions_break_no_rule_and_energy_balances(seed, action):
    env = started(random_config(seed), action)
    for episode in (seed, 100 + seed, 200 + seed):
        outcome = run_episode(env, Noise(action), episode, seed)
        run = outcome.trajectory
        assert audit(env.config, run) == []
        response = outcome.metrics["response_mwh"] / env.config.time.step_hours
        supply = run.actual_mw.sum() + (run.wind_mw - run.spill_mw - run.surplus_mw).sum()
        assert supply == pytest.approx((run.load_mw - run.shed_mw).sum() - response, abs=1e-6)
        assert run.ledger["total_cost"].sum() == pytest.approx(outcome.metrics["total_cost"])


@pytest.mark.parametrize("action", ["compact", "full"])
def test_random_actions_break_no_rule_of_a_task(task, action):
    env = started(short_config(task.name), action)
    for episode in range(3):
        assert audit(env.config, run_episode(env, Noise(action), episode, 0).trajectory) == []


@pytest.mark.parametrize("seed", range(12))
def test_single_vehicles_cost_no_less_than_the_bound(seed):
    config = next(one for one in map(random_config, count(100 * seed)) if one.fleets)
    actors = {"rule": "rule", "random": "random", "noise": Noise("full"), "bound": "bound"}
    result = flexenv.evaluate(
        "TightBalance",
        actors,
        config=config.model_copy(update={"fleet": "vehicles"}),
        episodes=[seed],
    )
    assert result.episodes.total_cost.min() >= result.bounds.lower_bound[0] * (1 - 1e-7)


@pytest.mark.parametrize(
    ("seed", "names"),
    [(seed, "mpc") for seed in (5, 7, 9, 11)]
    + [(1, PLANNERS)]
    + [slow(seed, PLANNERS) for seed in range(16) if seed != 1],
)
def test_nobody_costs_less_than_the_bound(seed, names):
    actors = {name: name for name in ("rule", "random", "bound", *names.split())}
    result = flexenv.evaluate(
        "TightBalance",
        {**actors, "noise": Noise("full")},
        config=random_config(seed),
        episodes=[seed],
        gap=0,
    )
    assert not result.episodes.violations.any()
    assert result.episodes.total_cost.min() >= result.bounds.lower_bound[0] * (1 - 1e-7)
    assert result.summary.repaired_steps[["rule", "random", "mpc"]].sum() == 0


@pytest.mark.parametrize("seed", [*range(12), *map(slow, range(12, 40))])
def test_plant_and_milp_agree_under_perfect_forecasts(seed):
    env = started(random_config(seed, perfect=True))
    env.reset(seed=0, options={"episode": 7 * seed})
    model = WholeEpisode(env.view())
    planned = model.solve(SolverOptions(gap=0)).objective
    metrics = run_episode(env, Replay(model.plan()), 7 * seed, 0).metrics
    assert metrics["repaired_steps"] == 0
    assert metrics["total_cost"] == pytest.approx(planned, rel=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_plant_and_audit_mark_the_same_urc(seed):
    env = started(random_config(seed))
    run, config = run_episode(env, Noise("full"), seed, seed).trajectory, env.config
    thresholds = [config.urc.threshold_share * unit.max_mw for unit in config.units]
    window = int(np.ceil(config.urc.window_hours / config.time.step_hours))
    up, down = flexenv.count_urc(
        run.actual_mw[:, : len(thresholds)], run.online[:, : len(thresholds)], thresholds, window
    )
    assert up.tolist() == (run.urc > 0).sum(axis=0)[: len(up)].tolist()
    assert down.tolist() == (run.urc < 0).sum(axis=0)[: len(up)].tolist()
