"""Che et al. 2019: stages, storage, contracts and the flexibility margin, worked by hand."""

import math
from itertools import product as combinations

import numpy as np
import pytest
from support import ask, short_config, started, tiny, unit

import flexenv
from flexenv import InputError
from flexenv.baselines.schemes.che import Che, CheRolling
from flexenv.baselines.schemes.whole_episode import Replay, WholeEpisode
from flexenv.control.solving import SolverOptions
from flexenv.loading.config import load_config
from flexenv.scoring.audit import audit
from flexenv.scoring.rollout import run_episode

DEEP = {"regular_min_mw": 50, "oil_below_mw": 40, "life_loss_per_hour": 70, "oil_per_hour": 200}
STORE = {"capacity_mwh": 40, "charge_mw": 10, "discharge_mw": 10, "end_per_mwh": 150}
LOAD = {"max_mw": 60, "min_mw": 30, "shortest_hours": 3, "longest_hours": 6, "calls": 1}
LOAD["compensation"] = {"quadratic": 0.4, "linear": 25}


@pytest.mark.parametrize(
    ("output", "surcharge"),
    [(50.001, 0), (50, 0), (49.999, 70), (40.001, 70), (40, 70), (39.999, 270)],
)
def test_plant_and_milp_charge_the_same_at_and_around_each_border(output, surcharge):
    config = tiny([output], [unit(on_at=50, deep=DEEP, must_run=True)])
    env = started({**config, "prices": {"shed_per_mwh": 1e6, "surplus_per_mwh": 1e6}})
    model = WholeEpisode(env.view())
    planned = model.solve(SolverOptions(gap=0)).objective
    settled = run_episode(env, Replay(model.plan()), 0, 0).metrics["total_cost"]
    assert (planned, settled) == pytest.approx([10 * output + surcharge] * 2)


def test_life_loss_follows_equations_2_and_3():
    rotor = {
        "unit_cost": 1e8,
        "elastic_modulus_mpa": 2e5,
        "section_shrinkage": 1 - 1 / math.e,
        "stress_mpa": 400,
        "fatigue_limit_mpa": 300,
    }
    env = started(tiny([45], [unit(on_at=50, deep={"regular_min_mw": 50, "rotor": rotor})]))
    assert ask(env, [1], [45]).ledger["deep_cost"] == pytest.approx(1e8 / 500**2)


def test_balancing_goes_deep_last():
    env = started(tiny([80], [unit("deep", 30, on_at=60, deep=DEEP), unit("cheap", 10, on_at=60)]))
    assert ask(env, [1, 1], [60, 60]).actual_mw == pytest.approx([50, 30])


def test_storage_loses_each_way_leaks_and_pays_for_not_returning():
    store = {**STORE, "self_discharge_per_hour": 0.1}
    env = started(tiny([50, 50], [unit(on_at=50)], storage={"s": store}))
    first, last = ask(env, [1], [60, -10]), ask(env, [1], [41, 9])
    assert (first.storage_mwh[0], last.storage_mwh[0]) == pytest.approx((18 + 9, 24.3 - 10))
    assert last.ledger["storage_cost"] == pytest.approx(150 * (20 - 14.3))


def test_the_plan_does_not_burn_spill_by_charging_and_discharging_at_once():
    config = tiny([20], [unit(on_at=20, must_run=True)], wind=[30], storage={"s": STORE})
    metrics = run_episode(started(config), Che(), 0, 0).metrics
    assert (metrics["planned_cost"], metrics["total_cost"]) == pytest.approx([200 + 30 * 40] * 2)


def test_three_full_interruptions_cost_52920_whatever_more_is_asked():
    config = tiny([250] * 12, [unit(on_at=70)], interruptible={"u": {**LOAD, "copies": 3}})
    env = started(config)
    steps = [ask(env, [1] * 4, [70, 60, 60, 60]) for _ in range(12)]
    assert sum(step.ledger["interruption_cost"] for step in steps) == pytest.approx(52_920)
    assert [step.applied.online[1] for step in steps] == [1] * 6 + [0] * 6


def test_an_interruption_lasts_its_shortest_time():
    env = started(tiny([90] * 5, [unit(on_at=60)], interruptible={"u": LOAD}))
    assert [ask(env, [1, on], [60, 30]).applied.online[1] for on in (1, 0, 0, 0, 1)] == [
        1,
        1,
        1,
        0,
        0,
    ]


def test_the_flexibility_margin_by_provider():
    units = [unit(on_at=80, ramp_mw_per_min=0.5)]
    config = tiny([120, 140], units, wind=[10, 20], storage={"s": STORE}, interruptible={"u": LOAD})
    ledger = ask(started(config), [1, 1], [80, 30, 0]).ledger
    up = [ledger[f"flex_up_{kind}_mw"] for kind in ("units", "storage", "loads")]
    assert up == pytest.approx([20, 10, 30])
    assert ledger["flex_margin_up_mw"] == pytest.approx(60 - (20 + 0.05 * 140 + 0.1 * 20))
    assert ledger["flex_margin_down_mw"] == pytest.approx(30 + 10)


def test_adding_a_resource_never_raises_the_planned_optimum():
    whole, solves = short_config("DeepPeak", forecast={"method": "perfect"}), {}
    regular = [u.model_copy(update={"deep": None, "min_mw": u.max_mw / 2}) for u in whole.units]
    # Cost pieces and the initial state follow the minimum output, so both are held alike.
    deep = [
        u.model_copy(update={"cost": u.cost.model_copy(update={"quadratic": 0})}) if u.deep else u
        for u in whole.units
    ]
    regular = [r.model_copy(update={"cost": d.cost}) for r, d in zip(regular, deep, strict=True)]
    for has in combinations([False, True], repeat=3):
        parts = {"units": tuple(deep if has[0] else regular)}
        parts |= {
            name: getattr(whole, name) if on else {}
            for name, on in zip(("storage", "interruptible"), has[1:], strict=True)
        }
        env = started(whole.model_copy(update=parts), split="test")
        solves[has] = run_episode(env, Che(), 3, 0).metrics
    for fewer, more in combinations(solves, repeat=2):
        if np.less_equal(fewer, more).all():
            assert solves[more]["planned_lower_bound"] <= solves[fewer]["planned_cost"] + 1e-6
    assert solves[True, True, True]["planned_cost"] < solves[False, False, False]["planned_cost"]


@pytest.mark.parametrize(
    ("rule", "array", "index", "value"),
    [
        ("storage power", "actual_mw", (1, 2), 11),
        ("state of charge", "storage_mwh", (1, 0), 41),
        ("storage energy", "storage_mwh", (1, 0), 25),
        ("longest interruption", "online", (slice(7), 1), True),
        ("number of calls", "online", ([0, 1, 2, 5, 6, 7], 1), True),
    ],
)
def test_the_audit_finds_a_planted_violation(rule, array, index, value):
    env = started(tiny([50] * 8, [unit(on_at=50)], storage={"s": STORE}, interruptible={"u": LOAD}))
    run = run_episode(env, Che(), 0, 0).trajectory
    assert audit(env.config, run) == []
    getattr(run, array)[index] = value
    assert rule in {violation.rule for violation in audit(env.config, run)}


@pytest.mark.parametrize(
    ("units", "sections", "cause"),
    [
        (
            {"deep": {**DEEP, "oil_below_mw": 60}},
            {},
            "deep.oil_below_mw is 60, above regular_min_mw",
        ),
        ({"deep": {**DEEP, "oil_below_mw": 10}}, {}, "deep.oil_below_mw is 10, outside min_mw"),
        (
            {},
            {"storage": {"s": {**STORE, "charge_efficiency": 1.1}}},
            "storage.s.charge_efficiency is 1.1",
        ),
        (
            {},
            {"interruptible": {"u": {**LOAD, "shortest_hours": 7}}},
            "u.shortest_hours is 7, above longest_hours",
        ),
    ],
)
def test_an_impossible_resource_is_refused_by_name(units, sections, cause):
    with pytest.raises(InputError, match=cause):
        load_config(tiny([50], [unit(**units)], **sections))


@pytest.mark.parametrize(("error_scale", "online"), [(0, [1, 0]), (1, [1, 1])])
def test_the_rolling_scheme_starts_a_unit_to_hold_its_margin(error_scale, online):
    units = [unit("cheap", 10, on_at=99), unit("dear", 12)]
    run = run_episode(started(tiny([99] * 2, units)), CheRolling(error_scale=error_scale), 0, 0)
    assert run.trajectory.online.tolist() == [online] * 2


def test_solving_again_each_hour_sheds_less_than_replaying_the_first_plan():
    config = short_config("DeepPeak", time={"start_hour": 12})
    summary = flexenv.evaluate(
        "DeepPeak", ["che", "che-rolling"], config=config, episodes=2, split="validation"
    ).summary
    assert summary.shed_mwh["che-rolling"] < summary.shed_mwh["che"]
    assert summary.total_cost["che-rolling"] < summary.total_cost["che"]
