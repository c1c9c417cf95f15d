"""Rules that hold for any system and any action."""

import numpy as np
import pytest
from random_systems import Noise, random_config
from support import started

import flexenv
from flexenv.baselines.schemes.whole import Replay, WholeEpisode
from flexenv.control.solving import SolverOptions
from flexenv.scoring.audit import audit
from flexenv.scoring.rollout import run_episode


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


@pytest.mark.parametrize("seed", range(16))
def test_nobody_costs_less_than_the_bound(seed):
    names = {
        name: name for name in ("rule", "random", "mpc", "yang", "yang-4h", "stochastic", "bound")
    }
    result = flexenv.evaluate(
        "TightBalance",
        {**names, "noise": Noise("full")},
        config=random_config(seed),
        episodes=[seed],
        gap=0,
    )
    assert not result.episodes.violations.any()
    assert result.episodes.total_cost.min() >= result.bounds.lower_bound[0] * (1 - 1e-7)
    assert result.summary.repaired_steps[["rule", "random", "mpc"]].sum() == 0


@pytest.mark.parametrize("seed", range(40))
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
