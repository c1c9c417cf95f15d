"""Forced outages: what the plant does, what a controller sees, and how they are drawn."""

import copy

import gymnasium as gym
import numpy as np
import pytest
from support import ask, finish, product, seen_in, short_config, started, tiny, unit

import flexenv
from flexenv import InputError
from flexenv.baselines.schemes.rules import Rule
from flexenv.loading.config import load_config
from flexenv.scoring.audit import audit
from flexenv.scoring.rollout import run_episode

AT_ONCE = {"hours_to_failure": 1e-6, "hours_to_repair": 1e9}  # in the second step, and for good


def surprised(units, **sections):
    """A steady 100 MW, forecast exactly, but with no foresight of outages."""
    load = {"actual_mw": [100] * 24 * 7, "day_ahead_mw": [100] * 24 * 7}
    return started(
        tiny([100] * 4, units, **sections) | {"load": load, "forecast": {"method": "day-ahead"}}
    )


@pytest.mark.parametrize(("lost", "spare", "shed"), [(30, 50, 0), (60, 20, 40)])
def test_contingency_reserve_answers_a_trip(lost, spare, shed):
    units = [unit("frail", on_at=lost, outage=AT_ONCE), unit("b", on_at=100 - lost, max_mw=200)]
    env = surprised(units, products={"kept": product(deployable=False, required_mw=spare)})
    decision = [1, 1], [lost, 100 - lost]
    assert ask(env, *decision, award_mw=[[0, spare]]).ledger["outages"] == 0
    assert env.view().available.all()
    step = ask(env, *decision, award_mw=[[0, spare]])
    assert step.actual_mw == pytest.approx([0, 100 - shed])
    assert (step.lost_mw, step.shed_mw) == pytest.approx((lost, shed))
    assert [step.ledger[line] for line in ("outages", "shortfall_cost", "repaired_steps")] == [
        1,
        0,
        0,
    ]
    assert not env.view().available[:, 0].any()
    again = ask(env, *decision, award_mw=[[0, spare]])  # nothing new is lost, so none is released
    assert again.shed_mw == pytest.approx(lost)
    assert [again.ledger[line] for line in ("outages", "repaired_steps")] == [0, 1]


def test_a_failed_start_costs_nothing_and_a_tripped_units_award_counts_for_nothing():
    frail = unit("frail", outage=AT_ONCE, start_costs=[[0, 500]])
    env = surprised([frail, unit("b", on_at=100)], products={"up": product(required_mw=10)})
    ask(env, [0, 1], [0, 100])
    ledger = ask(env, [1, 1], [20, 80], award_mw=[[10, 0]]).ledger
    assert (ledger["start_cost"], ledger["starts"], ledger["reserve_shortfall_mwh"]) == (0, 0, 10)


def test_nothing_in_a_view_tells_of_a_failure_to_come():
    env = started(short_config("TightBalance-v1"), "compact", "test")
    twins = [copy.deepcopy(env) for _ in range(12)]
    for outage_seed, twin in enumerate(twins):
        twin._batch.state.system["outage_seed"] = outage_seed
    first = [(twin.step(np.zeros(5))[0].tolist(), seen_in(twin.view())) for twin in twins]
    second = [(twin.step(np.zeros(5)), twin.last_step().ledger["outages"])[1] for twin in twins]
    alike = [at for at, twin in enumerate(twins) if first[at] == first[0]]
    assert {second[at] for at in alike} > {0}


def test_every_controller_meets_the_same_outages_and_each_seed_and_day_its_own():
    def available(controller, seed):
        config = short_config("TightBalance-v1")
        result = flexenv.evaluate(
            "TightBalance-v1", controller, config=config, episodes=3, seed=seed
        )
        assert result.episodes.outages.sum() > 0
        return [run.available.tolist() for run in result.trajectories.values()]

    days = available("rule", 0)
    assert days == available("random", 0) != available("rule", 1)
    assert days[0] != days[1]


def test_units_fail_and_are_out_as_often_as_rts_gmlc_says():
    envs = gym.make_vec("flexenv/TightBalance-v1", 2000)
    observations, _ = envs.reset(seed=0)
    sizes = np.array([unit.max_mw for unit in envs.config.units])
    out = 1 - observations[:, envs.observation_slices["available"]].mean(axis=0)
    assert [out[sizes == mw].mean() for mw in (20, 76, 400)] == pytest.approx(
        [0.1, 0.02, 0.12], rel=0.2
    )
    for _ in range(96):
        info = envs.step(np.zeros(envs.action_space.shape))[4]
    cycles = {12: 3000, 20: 500, 55: 1000, 76: 2000, 155: 1000, 350: 1250, 355: 1000, 400: 1250}
    expected = sum(24 / cycles[mw] for mw in sizes)
    assert info["metrics"]["outages"].mean() == pytest.approx(expected, rel=0.1)


def test_a_unit_that_must_run_returns_after_its_repair_and_its_minimum_time():
    outage = {"hours_to_failure": 1e-6, "hours_to_repair": 1e-6}  # out in every other step
    units = [unit(on_at=50, must_run=True, min_down_hours=3, outage=outage), unit("b", on_at=50)]
    env = started(tiny([60] * 6, units), "compact")
    online = []
    for _ in range(6):
        assert not env.step(np.zeros(env.action_space.shape))[4]["repaired"]
        online.append(env.last_step().applied.online[0])
    assert online == [1, 0, 0, 0, 1, 0]


@pytest.mark.parametrize(
    ("rule", "array", "index", "value"),
    [("forced outage", "online", (2, 0), True), ("lost power", "lost_mw", 3, 5.0)],
)
def test_the_audit_finds_a_planted_outage_fault(rule, array, index, value):
    env = started(tiny([60] * 4, [unit(on_at=60, outage=AT_ONCE), unit("b")]), "compact")
    run = run_episode(env, Rule(), 0, 0).trajectory
    assert audit(env.config, run) == []
    getattr(run, array)[index] = value
    assert rule in {violation.rule for violation in audit(env.config, run)}


def test_any_config_may_have_outages_and_drop_them():
    def outages(config):
        env = started({"extends": config, "time": {"episode_hours": 24}}, "compact")
        return finish(env, lambda _: np.zeros(env.action_space.shape))[-1][4]["metrics"]["outages"]

    assert outages({"extends": "rts26", "outages": {"frequency": 20}}) > 0
    assert (
        outages({"extends": {"extends": "rts26", "outages": {"frequency": 20}}, "outages": False})
        == 0
    )
    with pytest.raises(InputError, match=r"outage.hours_to_repair is missing"):
        load_config(tiny([50], [unit(outage={"hours_to_failure": 5})]))
