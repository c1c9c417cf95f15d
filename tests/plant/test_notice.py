"""Starts that must be ordered ahead: in the plant, the rule, the MILPs and the audit."""

import copy
from dataclasses import replace

import numpy as np
import pytest
from support import ask, fleet, started, tiny, unit

import flexenv
from flexenv import InputError, SolverOptions
from flexenv.baselines.model.horizon import Horizon
from flexenv.baselines.schemes.mpc import coarsening
from flexenv.baselines.schemes.whole_episode import Replay, WholeEpisode
from flexenv.loading.config import load_config
from flexenv.scoring.audit import audit
from flexenv.scoring.rollout import run_episode

SLOW = {"start_notice_hours": 2, "start_costs": [[0, 700]]}


def one_unit(steps=6, minutes=60, **fields):
    return started(tiny([50] * steps, [unit(**SLOW | fields)], minutes=minutes))


def follow(env, wishes):
    """Each step's status, start cost, and the `starts_in` that was seen before it."""
    rows = []
    for wish in wishes:
        seen, report = env.view().starts_in[0], ask(env, [wish], [50])
        rows.append((report.applied.online[0], report.ledger["start_cost"], seen))
    return [list(column) for column in zip(*rows, strict=True)]


def test_a_start_is_paid_when_it_is_ordered_and_comes_after_its_notice():
    env = one_unit()
    assert follow(env, [0, 1, 1, 1, 1]) == [[0, 0, 0, 1, 1], [0, 700, 0, 0, 0], [-1, -1, 1, 0, -1]]
    metrics = env.step(env.encode(flexenv.Decision([1], [50])))[4]["metrics"]
    assert (metrics["starts"], metrics["repaired_steps"], metrics["shed_mwh"]) == (1, 0, 150)


def test_cancelling_refunds_nothing_and_a_new_order_waits_and_pays_again():
    online, paid, _ = follow(one_unit(), [1, 1, 0, 1, 1, 1])
    assert (online, paid) == ([0, 0, 0, 0, 0, 1], [700, 0, 0, 700, 0, 0])


def test_notice_is_rounded_up_to_a_chance_to_commit_and_only_those_read_orders():
    env = one_unit(minutes=30, start_notice_hours=1.2)
    assert follow(env, [1, 0, 1, 0, 1])[0] == [0, 0, 0, 0, 1]


def test_the_minimum_down_time_may_end_during_the_notice():
    env = one_unit(min_down_hours=4, initial={"online": False, "hours": 1})
    assert env.action_masks().tolist() == [True, False]
    assert follow(env, [1, 1, 1, 1])[:2] == [[0, 0, 0, 1], [0, 700, 0, 0]]


def test_a_start_costs_by_the_time_off_when_the_unit_comes_online():
    env = one_unit(start_costs=[[0, 100], [3, 900]], initial={"online": False, "hours": 1})
    assert follow(env, [1])[1] == [900]


def test_between_chances_the_masks_allow_only_keeping_an_order():
    env = one_unit(minutes=30)
    ask(env, [1], [0])
    assert env.action_masks().tolist() == [False, True]
    ask(env, [1], [0])
    assert env.action_masks().tolist() == [True, True]


def test_the_observation_shows_an_order_and_when_its_capacity_comes():
    env = one_unit()
    ask(env, [1], [0])
    seen = {name: env.view().observation[at] for name, at in env.observation_slices.items()}
    assert seen["starting"].tolist() == [0.5]
    assert seen["margin"][:3].tolist() == [-0.5, 0.5, 0.5]
    assert "starting" not in started(tiny([50], [unit()])).observation_slices


def test_a_failure_during_the_notice_loses_the_order():
    env = one_unit(outage={"hours_to_failure": 1e-3, "hours_to_repair": 1e-3})
    assert follow(env, [1, 1, 1]) == [[0, 0, 0], [700, 0, 700], [-1, -1, -1]]


def test_a_unit_that_must_run_needs_no_order():
    assert follow(one_unit(must_run=True), [0])[0] == [1]


def peaking(notice, load=(50, 50, 50, 50, 150, 150, 150, 150)):
    """`late` is needed from the fifth hour. Without it, `dear` covers that."""
    late = unit("late", 20, start_notice_hours=notice, start_costs=[[0, 700]])
    units = [unit("base", 10, on_at=50, must_run=True), late, unit("dear", 90, min_mw=0)]
    return tiny(list(load), units)


@pytest.mark.parametrize(
    ("task", "name"),
    [("MultiTimescale", name) for name in ("mpc", "stochastic", "yang", "che", "heydarian", "luo")]
    + [("DeepPeak-v1", "che"), ("DeepPeak-v1", "che-rolling"), ("TightBalance-v1", "yang")],
)
def test_a_milp_orders_a_start_in_time(task, name):
    """By hand: 6,000 of base, 4 hours of 50 MW at $20, and the start."""
    result = flexenv.evaluate(task, name, config=peaking(3), split="all")
    (run,) = result.trajectories.values()
    assert run.ledger["start_cost"].tolist() == [0, 700, 0, 0, 0, 0, 0, 0]
    assert run.ledger["total_cost"].sum() == pytest.approx(10_700, rel=1e-3)
    assert result.episodes[["fallbacks", "violations"]].to_numpy().sum() == 0


@pytest.mark.parametrize("hour", [12, 13])
def test_mpc_orders_its_slowest_unit_for_the_very_hour_of_the_need(hour):
    """By hand: 13,500 of base, 3 hours of 50 MW at $20, and the start."""
    config = peaking(8, load=[50] * hour + [150] * 3 + [50] * (21 - hour))
    (run,) = flexenv.evaluate(
        "MultiTimescale", "mpc", config=config, split="all"
    ).trajectories.values()
    assert np.flatnonzero(run.online[:, 1]).tolist() == [hour, hour + 1, hour + 2]
    assert run.ledger["total_cost"].sum() == pytest.approx(17_200)


def test_the_rule_orders_ahead_and_has_the_unit_when_it_is_needed():
    result = flexenv.evaluate("DeepPeak-v1", "rule", config=peaking(3), split="all")
    (run,) = result.trajectories.values()
    assert run.online[4:, 1].all()
    assert run.actual_mw[:, 2].sum() == run.ledger["repaired_steps"].sum() == 0


def test_the_rule_starts_no_turbine_for_a_need_that_an_order_will_meet():
    config = peaking(2, load=[50] * 5 + [150] * 3)
    config["units"][2]["min_mw"] = 10
    team = {"team": flexenv.Team(slow_units="mpc", dispatch="mpc")}
    (run,) = flexenv.evaluate(
        "MultiTimescale", team, config=config, split="all"
    ).trajectories.values()
    assert run.online.sum(axis=0).tolist() == [8, 3, 0]


def test_a_costly_unit_that_needs_notice_makes_no_turbine_a_base_load_unit():
    units = [
        unit("coal", 20, max_mw=400, min_up_hours=8),
        unit("oil boiler", 150, start_notice_hours=2),
        unit("turbine", 115),
        unit("engine", 15),
    ]
    assert started(tiny([50], units)).view().plant.units["cheap"].tolist() == [0, 0, 0, 1]


def test_the_bound_knows_that_a_start_cannot_come_in_time():
    """With 6 hours of notice, `dear` gives 50 MW for two hours, at $70 more."""
    result = flexenv.evaluate("DeepPeak-v1", "bound", config=peaking(6), split="all", gap=0)
    assert result.bounds.lower_bound.item() == pytest.approx(10_700 + 7_000)


def test_an_episode_begins_with_the_orders_that_the_rule_would_have_given():
    """`late` has no room to run early on, and its order would have been too late in the episode."""
    config = peaking(8, load=[30] * 5 + [40] + [160] * 4)
    for one in config["units"]:
        del one["initial"]
    config["units"][0]["min_up_hours"] = 8  # so that it counts among the slow units
    env = started(config)
    assert env.view().starts_in.tolist() == [-1, 5, -1]  # the rule looks 90 minutes ahead
    model = WholeEpisode(env.view())
    planned = model.solve(SolverOptions(gap=0)).objective
    metrics = run_episode(env, Replay(model.plan()), 0, 0).metrics
    assert metrics["start_cost"] == metrics["repaired_steps"] == metrics["violations"] == 0
    assert metrics["total_cost"] == pytest.approx(planned) == 1_500 + 600 + 4 * (1_000 + 1_200)


def test_a_rolling_plan_is_whole_at_the_lead_at_which_it_must_order():
    view = started(peaking(7, load=[50] * 24)).view()
    horizon = replace(coarsening(view, hourly_blocks=2), whole_blocks=2)
    assert horizon.block_step[:10].tolist() == [0, 1, 2, 3, 4, 5, 6, 7, 8, 10]
    status = horizon.status(view.plant.units.start_notice)
    for variable in status.variables():
        variable.value = np.full(variable.shape, float(variable.attributes["boolean"]))
    assert status.value.sum(axis=0).tolist() == [2, 8, 2]
    assert (
        Horizon.of_steps(view.plant, 4).status(view.plant.units.start_notice).attributes["boolean"]
    )


@pytest.mark.parametrize(
    ("array", "step", "value", "rule"),
    [
        ("starts_in", 3, -1, "start notice"),
        ("starts_in", 1, 1, "start notice"),
        ("starts_in", 5, 2, "order of a unit that is not stopped"),
        ("starts_in", 0, 2, "ledger start_cost"),
        ("available", 2, False, "order of a unit that is out"),
    ],
)
def test_the_audit_finds_a_broken_order(array, step, value, rule):
    result = flexenv.evaluate("DeepPeak-v1", "mpc", config=peaking(3), split="all")
    (run,) = copy.deepcopy([*result.trajectories.values()])
    getattr(run, array)[step, 1] = value
    assert rule in {found.rule for found in audit(load_config(peaking(3)), run)}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"units": [{"name": "107_CC_1", "start_notice_hours": -1}]}, r"start_notice_hours.*-1"),
        ({"unit_table": {"start_notice_hours": {"Coal": -2}}}, r"start_notice_hours.Coal.*-2"),
        ({"unit_table": {"start_notice_hours": {"Steam": 2}}}, r"'Steam', but RTS-GMLC has Coal"),
        ({"unit_table": {"pypower_case": "case118", "start_notice_hours": {"Coal": 2}}}, "only to"),
    ],
)
def test_bad_notice_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        load_config({"extends": "rts24-multi", **change})


def test_rts_gmlcs_units_have_notice_by_technology_and_only_where_asked():
    hours = {one.name: one.start_notice_hours for one in load_config("rts24-multi").units}
    names = "123_STEAM_3", "107_CC_1", "115_STEAM_1", "113_CT_1", "101_CT_1"
    assert [hours[name] for name in names] == [8, 6, 2, 0, 0]
    assert not any(one.start_notice_hours for one in load_config("rts24-v1").units)


@pytest.mark.parametrize(
    ("column", "value", "hours"),
    [
        ("start_notice_hours", 4, 4),
        ("Notification Time (min)", 90, 1.5),
        ("Start-up lead time [h]", 6, 6),
        ("Start Time Cold Hr", 12, 0),
        ("Start-up time (h)", 12, 0),
        ("Notice", "none", 0),
    ],
)
def test_a_unit_table_gives_notice_only_under_a_name_that_means_it(tmp_path, column, value, hours):
    table = tmp_path / "units.csv"
    cold = "cold_start_cost" if "Cold" in column else "start_cost"
    table.write_text(f"name,pmax,marginal_cost,{cold},{column}\na,100,20,50,{value}\n")
    config = load_config(tiny([50], [], unit_table={"file": table}))
    assert config.units[0].start_notice_hours == hours
    assert hours or "Cold" in column or any(column in note for note in config.notes)


@pytest.mark.parametrize(
    ("separate", "knobs", "powers"),
    [(False, [-1, 1], [-10, -10, 8, 8]), (True, [-1, 0, 0, 1], [-10, -5, 0, 8])],
)
def test_each_fleet_and_store_has_its_own_knob_if_the_config_says_so(separate, knobs, powers):
    store = {"capacity_mwh": 100, "charge_mw": 8, "discharge_mw": 8, "end_per_mwh": 0}
    resources = {"fleets": {"a": fleet(), "b": fleet()}, "storage": {"c": store, "d": store}}
    config = tiny([60] * 4, [unit(on_at=60, must_run=True)], separate_knobs=separate, **resources)
    env = started(config, "compact")
    env.step(knobs)
    assert env.last_step().asked.set_point_mw[1:].tolist() == pytest.approx(powers)
