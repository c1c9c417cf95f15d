"""Kim et al. 2017: the printed costs, and Markov fleets."""

import json

import numpy as np
import pytest
from support import short_config, started

import flexenv
from flexenv import InputError
from flexenv.fleet.markov import Chain
from flexenv.loading.config import load_config
from flexenv.system.time import Time


def test_the_cases_match_the_paper(cli):
    cases = json.loads(cli("reproduce", "kim2017", "--json", "--jobs", 1).out)["cases"]
    for name, printed in {"d1": 10_150, "a1": 11_009, "a2": 10_933, "b2": 10_956}.items():
        assert cases[name]["paper_cost"] == pytest.approx(printed, rel=5e-4)
    assert cases["b1"]["paper_cost"] == pytest.approx(12_457, rel=2e-3)
    assert cases["c1"]["paper_cost"] == pytest.approx(10_941, rel=1e-3)
    assert cases["a2"]["paper_cost"] < cases["c1"]["paper_cost"] < cases["c2"]["paper_cost"]
    assert cases["b1"]["shed_mwh"] * 12 == pytest.approx(1.19, abs=0.05)
    assert not any(case["violations"] or case["repaired_steps"] for case in cases.values())


@pytest.mark.parametrize("alpha", [0.05, 0.5, 0.8])
def test_the_analytic_quantile_matches_simulation(alpha):
    fleet = load_config({"extends": "pjm5", "markov_fleet": {"alpha": alpha}}).markov_fleet
    chain, rng = Chain(fleet, Time(step_minutes=5, episode_hours=0.5)), np.random.default_rng(0)
    offered, real = chain.offered(), [chain.simulate(rng) for _ in range(1500)]
    for name in ("parked", "stored_mwh", "dischargeable_mwh", "chargeable_mwh"):
        below = np.mean([getattr(draw, name)[-1] < getattr(offered, name)[-1] for draw in real])
        assert below == pytest.approx(alpha, abs=0.035)


def test_an_optimistic_offer_fails_more_often():
    def undelivered(alpha):
        config = short_config("ZonalRamp", markov_fleet={"alpha": alpha})
        result = flexenv.evaluate(
            "ZonalRamp", {"x": lambda _: [0, 0, -1, 0, 0]}, config=config, episodes=3
        )
        return result.summary.ev_undelivered_mwh["x"]

    assert undelivered(0.95) > 10 * undelivered(0.05) >= 0


def test_a_transition_row_that_does_not_sum_to_one_is_named():
    row = {"transitions": {"full 2": {"full 2": 0.9}}}
    with pytest.raises(InputError, match=r"markov_fleet.transitions.'full 2' sums to 0.932"):
        load_config({"extends": "pjm5", "markov_fleet": row})


def test_ignoring_the_line_is_paid_for():
    names = ["kim", "kim-copperplate"]
    summary = flexenv.evaluate(
        "ZonalRamp", names, config=short_config("ZonalRamp"), episodes=1
    ).summary
    assert summary.overload_mwh["kim-copperplate"] > 10 * summary.overload_mwh["kim"]
    assert summary.total_cost["kim-copperplate"] > summary.total_cost["kim"]


def test_the_line_binds_on_a_fair_share_of_steps():
    runs = flexenv.evaluate(
        "ZonalRamp", {"x": lambda _: [0, 0, 0, -1, 0]}, episodes=12
    ).trajectories
    assert 0.25 < np.mean([run.line_mw > 57 for run in runs.values()]) < 0.85


def test_reserves_by_zone_extend_the_products():
    view = started({"extends": "pjm5-reserves", "time": {"episode_hours": 1}}).view()
    assert view.required_mw[0, 0] == pytest.approx(0.01 * view.load_mw[0])
    assert view.plant.zone_shares.shape == (6, 2)


def test_a_margin_on_the_line_takes_up_the_forecast_error():
    config = short_config("ZonalRamp", time={"episode_hours": 3})
    summary = flexenv.evaluate(
        "ZonalRamp", ["kim", "kim-margin"], config=config, episodes=3, split="validation"
    ).summary
    assert summary.overload_mwh["kim-margin"] < 0.5 * summary.overload_mwh["kim"]
