"""Heydarian-Forushani et al. 2017: demand response, scenarios, two stages, and the ranking."""

from types import SimpleNamespace

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from support import ask, fleet, product, short_config, started, tiny, unit

import flexenv
from flexenv import Decision, InputError
from flexenv.baselines.schemes.che import Che
from flexenv.baselines.schemes.deployment import EnergyRange
from flexenv.baselines.schemes.heydarian import Clearing, Heydarian
from flexenv.baselines.schemes.whole_episode import WholeEpisode
from flexenv.baselines.solving.solver import Problem
from flexenv.control.solving import SolverOptions
from flexenv.loading.config import load_config
from flexenv.scoring.audit import audit
from flexenv.scoring.ranking import topsis
from flexenv.scoring.rollout import run_episode
from flexenv.series.arma import Arma
from flexenv.series.scenarios import Scenarios, turbine_share, turbine_speed

EXACT = SolverOptions(gap=0)


def responsive(**changes):
    demand = {**load_config("rts-market").demand_response.model_dump(), **changes}
    return started(
        tiny([60] * 8 + [80] * 8 + [100] * 8, [unit(on_at=60, price=20)], demand_response=demand)
    )


def test_demand_follows_the_elasticities_and_prices_hold_for_the_day():
    env = responsive()
    steps = [
        ask(env, [1], [60], prices=np.array([[0, 0, 0.05, 0.0625]]) * (t == 0)) for t in range(24)
    ]
    # 11.25% more in the peak: 8 hours times 0.016, 0.012 and -0.10.
    assert [steps[t].actual_mw[0] for t in (0, 8, 16)] == pytest.approx([60.864, 80.864, 91])
    assert steps[16].ledger["incentive_cost"] == pytest.approx(0.0625 * 13.5 * 5)
    assert not any(step.ledger["repaired_steps"] for step in steps)


def test_prices_are_scaled_back_to_the_cap():
    step = ask(responsive(), [1], [60], prices=np.array([[0.3, 1, 1, 0]]))
    assert step.applied.prices[0] == pytest.approx([0, 0.1 / 0.704, 0.1 / 0.704, 0])


@pytest.mark.parametrize(
    ("programme", "prices"),
    [
        ({"incentives": False}, [13.5, 15.42, 15.42, 0]),
        ({"tariffs": False}, [13.5, 13.5, 13.5, 1.69]),
    ],
)
def test_the_optimiser_finds_the_papers_prices(programme, prices):
    run = run_episode(responsive(**programme), Che(EXACT), 0, 0).trajectory
    assert (run.prices[0, 0] + [1, 1, 1, 0]) * 13.5 == pytest.approx(prices, abs=0.005)


@pytest.mark.parametrize(
    ("rule", "index", "value"),
    [
        ("prices hold for the day", (5, 0, 1), 0),
        ("tariff order", (0, 0, 0), 0.1),
        ("demand response cap", (0, 0, 2), 0.5),
    ],
)
def test_the_audit_finds_a_planted_price(rule, index, value):
    env = responsive()
    run = run_episode(env, Che(), 0, 0).trajectory
    assert audit(env.config, run) == []
    run.prices[index] = value
    assert rule in {violation.rule for violation in audit(env.config, run)}


def test_emissions_follow_fuel_and_starts():
    factors = {"so2_lb_per_dollar": 0.2, "nox_lb_per_dollar": 0.5}
    ledger = ask(
        started(tiny([50], [unit(start_costs=[[0, 100]])], emissions=factors)), [1], [50]
    ).ledger
    assert (ledger["so2_lb"], ledger["nox_lb"]) == pytest.approx((120, 300))


def test_the_arma_fit_recovers_a_known_process():
    true = Arma(mean=8, ar=(0.9, -0.2), ma=0.4, sd=1.5)
    series = true.paths(200, np.random.default_rng(0))[:250].ravel()
    fit = Arma.fit(series, np.arange(len(series)) % 200 > 20)
    assert (fit.mean, *fit.ar, fit.ma, fit.sd) == pytest.approx((8, 0.9, -0.2, 0.4, 1.5), abs=0.08)


def test_the_turbine_curve_and_its_inverse():
    assert turbine_share(np.array([0, 3.5, 15, 20])) == pytest.approx([0, 0, 1, 1])
    assert turbine_share(turbine_speed(np.array([0.3]))) == pytest.approx([0.3])


@pytest.mark.parametrize("wind", ["errors", "speed"])
def test_ten_wind_scenarios_cross_three_of_the_lots(wind):
    scenarios = started("rts-market").view().scenarios(10, wind)
    assert scenarios.wind_mw.shape == (30, 24)
    assert len(np.unique(scenarios.wind_mw, axis=0)) == 10
    assert 0 <= scenarios.wind_mw.min() < scenarios.wind_mw.max() <= 900.1
    assert (np.diff(scenarios.present["charge_mw"][:3].sum(axis=(1, 2))) > 0).all()


def test_one_scenario_gives_the_deterministic_optimum(monkeypatch):
    monkeypatch.setattr("flexenv.baselines.schemes.heydarian._TIE", 0.0)
    view = started(
        short_config("StochasticMarket", forecast={"method": "perfect"}), split="test"
    ).view()
    certain = view.scenarios(1, "errors", lots=False)
    certain.present[...] = (np.inf, np.inf)
    cleared = Problem("one", Clearing(view, certain, certain)).solve(EXACT).objective
    assert cleared == pytest.approx(WholeEpisode(view).solve(EXACT).objective, rel=1e-6)


def test_wait_and_see_is_cheapest_and_the_mean_value_plan_dearest():
    scheme = Heydarian(EXACT, scenarios=2, value_of_information=True)
    config = short_config("StochasticMarket", time={"episode_hours": 3})
    row = flexenv.evaluate(
        "StochasticMarket", {"x": scheme}, config=config, episodes=[1]
    ).episodes.iloc[0]
    assert row.wait_and_see_cost < row.expected_cost < row.mean_value_plan_cost


def test_even_the_relaxed_clearing_deploys_batteries_only_within_their_awards():
    view = started(short_config("StochasticMarket"), split="test").view()
    scenarios = view.scenarios(2, "errors", lots=False)
    model = Clearing(view, scenarios, scenarios)
    scheduled, own = model.base.resources[0], model.outcomes[0].resources[0]
    up, down = scheduled.held(model.base.awards)
    beyond = own.given - scheduled.given - up + own.taken - scheduled.taken - down
    problem = cp.Problem(cp.Maximize(cp.sum(beyond)), model.constraints)
    most = problem.solve(cp.HIGHS, solve_relaxation=True)
    assert most == pytest.approx(0, abs=1e-6)


def test_topsis_on_a_case_worked_by_hand():
    # Shares (1/4, 3/4) and (2/3, 1/3) have entropies 0.8113 and 0.9183, so weights 0.6979, 0.3021.
    # The weighted distances between the rows are 0.6979 * 2 / 10^0.5 and 0.3021 / 5^0.5.
    ranked = topsis(pd.DataFrame({"cost": [1, 3], "urc": [2, 1], "same": [5, 5]}, index=["a", "b"]))
    assert list(ranked.attrs["weights"].values()) == pytest.approx([0.6979, 0.3021, 0], abs=1e-4)
    assert ranked.closeness.to_dict() == pytest.approx({"a": 0.7656, "b": 0.2344}, abs=1e-4)


def test_any_result_can_be_ranked():
    result = flexenv.evaluate("TightBalance", ["rule", "random"], episodes=2)
    assert result.ranking(["total_cost", "shed_mwh"]).index.tolist() == ["rule", "random"]
    with pytest.raises(InputError, match="unknown criterion 'cots'"):
        result.ranking(["cots"])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"lot_probabilities": [0.5, 0.4]}, "lot_probabilities sum to 0.9"),
        (
            {"demand_response": {"elasticity": [[-0.1, 0], [0, -0.1]]}},
            r"elasticity has rows of \[2, 2\]",
        ),
    ],
)
def test_a_bad_market_is_refused_by_name(changes, cause):
    with pytest.raises(InputError, match=cause):
        load_config({"extends": "rts-market", **changes})


def test_scenario_probabilities_must_sum_to_one():
    with pytest.raises(InputError, match=r"sum to 0\.9"):
        Scenarios(np.array([0.5, 0.4]), *np.zeros((3, 2, 1)))


def test_a_lot_is_deployed_only_within_the_energy_that_its_scenarios_foresaw():
    lot = {"fleets": {"lot": fleet()}, "products": {"up": product(), "down": product("down")}}
    view = started(tiny([50] * 4, [unit(on_at=50)], **lot)).view()
    specs = view.plant.fleets
    foreseen = [
        SimpleNamespace(name="fleet_mwh", specs=specs, energy=cp.Constant([[mwh]]))
        for mwh in (2, 7)
    ]
    cleared = Decision(np.array([True]), np.array([50.0, 0]), np.array([[0, 10.0], [0, 10.0]]))
    kept = EnergyRange(foreseen).keep(cleared, view)
    assert kept.set_point_mw == pytest.approx([50, -2])
    assert kept.award_mw[:, 1] == pytest.approx([0, 5])


def test_the_extremes_hold_each_steps_lowest_and_highest_net_load():
    scenarios = started("rts-market-v1").view().scenarios(4, "errors")
    net, extremes = scenarios.load_mw - scenarios.wind_mw, scenarios.extremes()
    assert np.array_equal(extremes.load_mw - extremes.wind_mw, [net.min(axis=0), net.max(axis=0)])
