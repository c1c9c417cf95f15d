"""The DC network, against PYPOWER and cases worked by hand."""

import numpy as np
import pytest
from pypower.api import case24_ieee_rts, ppoption, rundcopf, rundcpf
from pypower.idx_brch import PF, RATE_A
from pypower.idx_bus import LAM_P
from pypower.idx_gen import PG
from support import ask, product, started, tiny, unit

import flexenv
from flexenv import InputError
from flexenv.baselines.schemes.kim import Kim
from flexenv.loading.config import load_config
from flexenv.scoring.audit import audit
from flexenv.scoring.rollout import run_episode

QUIET = ppoption(VERBOSE=0, OUT_ALL=0)


def from_case(case):
    """Its generators with linear costs, all running, on its network with its limits."""
    units = [
        unit(
            f"g{g}",
            cost[5],
            on_at=row[9],
            bus=int(row[0]),
            min_mw=row[9],
            max_mw=row[8],
            must_run=True,
        )
        for g, (row, cost) in enumerate(
            zip(case["gen"].tolist(), case["gencost"].tolist(), strict=True)
        )
    ]
    config = tiny([2850], units, network_table={"pypower_case": "case24_ieee_rts"})
    config["prices"]["overload_per_mwh"] = 1e5
    config = load_config(config).model_dump()
    for line, limit in zip(config["network"]["lines"], case["branch"][:, RATE_A], strict=True):
        line["limit_mw"] = limit
    return config


def test_flows_equal_pypowers_dc_power_flow():
    case = case24_ieee_rts()
    output = case["gen"][:, 8] * 2850 / case["gen"][:, 8].sum()
    case["gen"][:, PG] = output
    step = ask(started(from_case(case)), np.ones(len(output)), output)
    assert step.line_mw == pytest.approx(rundcpf(case, QUIET)[0]["branch"][:, PF], abs=1e-6)


def test_dispatch_and_nodal_prices_equal_pypowers_dc_optimal_power_flow():
    case = case24_ieee_rts()
    case["branch"][:, RATE_A] *= 0.6
    case["gencost"][:, [4, 6]] = 0
    case["gencost"][:, 5] += 0.01 * np.arange(33)  # no ties
    theirs, kim = rundcopf(case, QUIET), Kim()
    outcome = run_episode(started(from_case(case)), kim, 0, 0)
    assert theirs["success"]
    assert outcome.metrics["total_cost"] == pytest.approx(theirs["f"], rel=1e-6)
    assert outcome.trajectory.actual_mw[0] == pytest.approx(theirs["gen"][:, PG], abs=0.01)
    assert outcome.traces["nodal_price"][0] == pytest.approx(theirs["bus"][:, LAM_P], abs=1e-3)
    assert np.ptp(theirs["bus"][:, LAM_P]) > 10
    (model,) = kim._models.values()
    assert 0 < len(model.problem._lazy[0][1]) < 10  # of 38 lines, only those that came to bind


def two_buses(**network):
    units = [unit("far", 10, on_at=50, bus="a"), unit("near", 30, on_at=20, bus="b")]
    line = {"from_bus": "a", "to_bus": "b", "reactance": 0.1, "limit_mw": 60}
    base = {"buses": ["a", "b"], "lines": [line], "load_shares": {"b": 1}}
    config = tiny([90], units, network={**base, "zones": {"A": ["a"], "B": ["b"]}, **network})
    config["prices"]["overload_per_mwh"] = 700
    return config


def test_an_overload_is_priced_and_observed():
    config = {
        **two_buses(),
        "load": {"actual_mw": [90, 90]},
        "time": {"step_minutes": 60, "episode_hours": 2},
    }
    env = started(config)
    assert ask(env, [1, 1], [70, 20]).ledger["overload_cost"] == pytest.approx(10 * 700)
    assert env.view().observation[env.observation_slices["lines"]] == pytest.approx([70 / 60])


def test_ramp_that_cannot_be_delivered_does_not_count():
    env = started({**two_buses(), "products": {"up": product(required_mw=40)}})
    step = ask(env, [1, 1], [55, 35], award_mw=np.array([[30, 10]]))
    assert step.applied.award_mw[0] == pytest.approx([5, 10])
    assert step.ledger["reserve_shortfall_mwh"] == pytest.approx(25)


def test_a_zone_must_hold_its_own_share():
    env = started(
        {**two_buses(), "products": {"up": product(required_mw=20, zone_shares={"A": 0.5})}}
    )
    step = ask(env, [1, 1], [40, 50], award_mw=np.array([[4, 30]]))
    assert step.ledger["reserve_shortfall_mwh"] == pytest.approx(6)


@pytest.mark.parametrize(
    ("rule", "array", "index"),
    [("line flow", "line_mw", (0, 0)), ("undeliverable award", "award_mw", (0, 0, 0))],
)
def test_the_audit_finds_a_planted_network_violation(rule, array, index):
    env = started({**two_buses(), "products": {"up": product()}})
    run = run_episode(env, Kim(), 0, 0).trajectory
    assert audit(env.config, run) == []
    getattr(run, array)[index] += 5
    assert rule in {violation.rule for violation in audit(env.config, run)}


def line(to_bus="b", **fields):
    return {"lines": [{"from_bus": "a", "to_bus": to_bus, "reactance": 0.1, **fields}]}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"buses": ["a", "b", "c"]}, "island: no path reaches bus c"),
        (line("z"), r"network.lines\[0\].to_bus names bus z"),
        (line(reactance=0), r"network.lines\[0\].reactance is 0"),
        ({"load_shares": {"q": 1}}, "load_shares names bus q"),
    ],
)
def test_an_impossible_network_is_refused_by_name(changes, cause):
    with pytest.raises(InputError, match=cause):
        load_config(two_buses(**changes))


def test_any_task_can_switch_on_a_network():
    config = {
        "extends": "rts24",
        "time": {"episode_hours": 1},
        "network_table": {"rts_gmlc_areas": [1]},
        "prices": {"overload_per_mwh": 500},
    }
    result = flexenv.evaluate("TightBalance", ["rule", "mpc", "yang"], config=config, episodes=1)
    assert result.trajectories["mpc", 0].line_mw.shape == (4, 38)
    assert not result.episodes.violations.any()
