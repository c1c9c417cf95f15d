"""What `mpc` and `stochastic` expect of the plant, against what it does."""

from dataclasses import replace

import numpy as np
import pytest
from support import fleet, product, short_config, started, tiny, unit

import flexenv
from flexenv import InputError, SolverOptions
from flexenv.baselines.model import Horizon
from flexenv.baselines.model.uncertainty.hedges import Risks
from flexenv.baselines.schemes.levels import CommitmentLevel, DispatchLevel
from flexenv.baselines.schemes.mpc import Mpc, coarsening
from flexenv.baselines.schemes.risks import fitted_risks, lasting_errors, quadrature
from flexenv.baselines.schemes.stochastic import ScenarioLevel, Stochastic
from flexenv.baselines.schemes.tuning import Tuning
from flexenv.baselines.solving.expressions import solved
from flexenv.envs.single import DispatchEnv
from flexenv.scoring.rollout import run_episode
from flexenv.series.net_errors import EDGES, means_between

EXACT = SolverOptions(gap=0)
CHANCES = np.diff(EDGES)
BATTERY = {
    "capacity_mwh": 400,
    "charge_mw": 30,
    "discharge_mw": 30,
    "charge_efficiency": 1,
    "discharge_efficiency": 1,
    "min_soc": 0,
    "initial_soc": 0.5,
    "offer_per_mwh": 5,
    "end_per_mwh": 100,
}


def either_way(mw):
    """An error that is this large, up or down, each half of the time."""

    class Certain(Tuning):
        def risks(self, view, horizon):
            errors = np.tile(np.where(EDGES[1:] > 0.5, mw, -mw), (horizon.periods, 1))
            return Risks(
                errors, errors, np.array([errors + horizon.mean(view.wind_mw)[:, None]] * 2)
            )

    return Certain(capacity_hedge_up=1, capacity_hedge_down=1, line_margin=0)


def dispatched(config, error_mw):
    view = started(config).view()
    level = DispatchLevel(view.plant, 1, either_way(error_mw))
    level.fixed.planned = view.online[None]
    level.load_level(view)
    level.problem.solve(EXACT)
    return level


def off_by(mw, load, units, **sections):
    """An hour whose load is `mw` over its forecast."""
    return tiny([load + mw], units, **sections)


def charged(level, config):
    env = started(config)
    return env.step(env.encode(level.plan().decision(0)))[4]["metrics"]


@pytest.mark.parametrize(
    ("changes", "sections", "shed_mw", "spill_mw"),
    [
        ({}, {}, 10, 10),
        ({"ramp_mw_per_min": 0.25}, {}, 35, 35),
        ({}, {"storage": {"b": BATTERY}}, 0, 0),
        ({"ramp_mw_per_min": 0.25}, {"storage": {"b": BATTERY}}, 5, 5),
    ],
)
def test_without_products_dispatch_expects_what_balancing_leaves(
    changes, sections, shed_mw, spill_mw
):
    units, sections = [unit(on_at=60, **changes)], {"wind": [100], **sections}
    level = dispatched(tiny([160], units, **sections), 50)
    expected = [level.hedges.next_step[up].expected_mw()[0] for up in (True, False)]
    assert expected == pytest.approx([shed_mw / 2, spill_mw / 2], abs=1e-5)
    assert charged(level, off_by(50, 160, units, **sections))["shed_mwh"] == pytest.approx(shed_mw)
    low = charged(level, off_by(-50, 160, units, **sections))
    assert low["spill_mwh"] == pytest.approx(spill_mw)


def test_spill_on_which_nothing_rests_is_left_to_balancing():
    units = [unit(on_at=20)]
    level = dispatched(tiny([100], units, wind=[110]), 20)
    assert solved(level.imbalance.spill) == pytest.approx([30])
    higher = charged(level, off_by(20, 100, units, wind=[110]))
    assert (higher["spill_mwh"], higher["fuel_cost"]) == pytest.approx((10, 200))


def test_binding_spill_is_no_margin():
    products = {"up": product(price_share=0.1)}
    level = dispatched(tiny([100], [unit(on_at=20)], wind=[110], products=products), 20)
    decision = level.plan().decision(0)
    assert decision.spill_share == pytest.approx(30 / 110)
    assert decision.award_mw.sum() == pytest.approx(20)


def test_balancing_takes_a_unit_before_a_store_whose_energy_is_worth_more():
    units, storage = [unit(on_at=60)], {"b": BATTERY}
    level = dispatched(tiny([60], units, storage=storage), 20)
    for error in (-20, 0, 20):
        metrics = charged(level, off_by(error, 60, units, storage=storage))
        assert (metrics["storage_cost"], metrics["repaired_steps"]) == (0, 0)
        assert metrics["fuel_cost"] == pytest.approx(10 * (60 + error))


@pytest.mark.parametrize(("storage", "starts"), [({}, True), ({"b": BATTERY}, False)])
@pytest.mark.parametrize("products", [{}, {"up": product(price_share=1000)}])
def test_a_store_spares_the_start_of_a_unit_for_margin(storage, starts, products):
    units = [unit(on_at=90), unit("b", 50)]
    view = started(tiny([90], units, storage=storage, products=products)).view()
    tuning = replace(either_way(30), award_hedge=0, capacity_hedge_down=0)
    level = CommitmentLevel(view.plant, Horizon.of_steps(view.plant, 1), tuning)
    level.load_level(view)
    level.problem.solve(EXACT)
    assert level.plan().online[0].tolist() == [True, starts]


DAM = {"dam": {"max_mw": 20, "mwh_per_day": 120}}


@pytest.mark.parametrize("controller", [Mpc(tuning={"hourly_blocks": 24}), Stochastic()])
@pytest.mark.parametrize(
    ("load", "sections", "cost"),
    [
        (
            [120] * 24,
            {"interconnectors": {"l": {"import_mw": 50, "price_per_mwh": [60] * 18 + [200] * 6}}},
            24 * 100 * 10 + 18 * 20 * 60,
        ),
        ([100] * 18 + [120] * 6, {}, 24 * 100 * 10),
        ([100] * 18 + [130] * 6, {}, 24 * 100 * 10 + 6 * 10 * 1000),
    ],
)
def test_dispatch_keeps_the_water_that_the_days_plan_saves(controller, load, sections, cost):
    config = tiny(load, [unit(on_at=100, must_run=True)], hydro=DAM, **sections)
    assert run_episode(started(config), controller, 0, 0).metrics["total_cost"] == pytest.approx(
        cost
    )


@pytest.mark.parametrize(("wind", "held_mw"), [(0, 20), (30, 0)])
def test_room_downwards_is_bought_where_there_is_no_wind_to_spill(wind, held_mw):
    """It costs $50 a MW. Spill, with the fuel, is expected to cost $25, and surplus $255."""
    products = {"down": product("down", price_share=5)}
    level = dispatched(tiny([60 + wind], [unit(on_at=60)], [wind], products=products), 20)
    assert level.plan().decision(0).award_mw.sum() == pytest.approx(held_mw, abs=1e-5)


def test_without_products_an_interconnector_is_a_margin():
    units, links = [unit(on_at=100)], {"l": {"import_mw": 50, "price_per_mwh": 60}}
    level = dispatched(tiny([110], units, interconnectors=links), 20)
    assert level.plan().set_point_mw[0] == pytest.approx([100, 10])
    assert level.hedges.next_step[True].expected_mw() == pytest.approx([0], abs=1e-5)
    assert charged(level, off_by(20, 110, units, interconnectors=links))["shed_mwh"] == 0


def test_a_unit_holds_reserve_that_shares_no_ramp_in_the_step_of_its_start():
    units = [unit(on_at=100), unit("b", 50, startup_mw=20, ramp_mw_per_min=10)]
    reserve = product(response_minutes=30, deployable=False, required_mw=[0, 60])
    config = tiny([100, 120], units, products={"up": reserve})
    row = flexenv.evaluate("TightBalance-v1", "mpc", config=config, split="all").episodes.loc[0]
    assert (row.reserve_shortfall_mwh, row.repaired_steps) == pytest.approx((0, 0), abs=1e-5)


@pytest.mark.parametrize("begins", [0, 1, 3])
def test_a_plan_of_long_blocks_keeps_an_interruption_within_its_contract(begins):
    load = {"min_mw": 10, "max_mw": 10, "shortest_hours": 3, "longest_hours": 6, "calls": 1}
    loads = {"u": load | {"compensation": {"linear": 50}}}
    config = tiny([100] * begins + [110] * (16 - begins), [unit(on_at=100)], interruptible=loads)
    view = started(config).view()
    horizon = replace(coarsening(view, 4, paired_blocks=2), whole_blocks=0)
    level = CommitmentLevel(view.plant, horizon, either_way(0))
    level.load_level(view)
    level.problem.solve(EXACT)
    assert horizon.hours @ solved(level.status.on)[:, 1] == pytest.approx(6)


def test_awards_go_where_balancing_will_overload_no_line():
    units = [unit("far", 10, on_at=50, bus=1), unit("near", 12, on_at=50, bus=2)]
    network = {
        "buses": [1, 2],
        "load_shares": {"2": 1},
        "lines": [{"from_bus": 1, "to_bus": 2, "limit_mw": 50, "sensitivities": {"1": 1, "2": 0}}],
    }
    sections = {"network": network, "products": {"up": product(price_share=0.1)}}

    def system(error):
        config = off_by(error, 100, units, **sections)
        return config | {"prices": config["prices"] | {"overload_per_mwh": 2000}}

    level = dispatched(system(0), 20)
    metrics = charged(level, system(20))
    assert (metrics["overload_mwh"], metrics["shed_mwh"]) == pytest.approx((0, 0), abs=1e-5)


def test_a_small_site_behind_a_weak_line_does_not_limit_the_awards():
    sites = {
        "large": {"kind": "wind", "bus": 1, "actual_mw": [100]},
        "small": {"kind": "solar", "bus": 2, "actual_mw": [1]},
    }
    network = {
        "buses": [1, 2],
        "load_shares": {"1": 1},
        "lines": [{"from_bus": 1, "to_bus": 2, "limit_mw": 5, "sensitivities": {"1": 0, "2": -1}}],
    }
    sections = {"network": network, "products": {"up": product(price_share=0.1)}}
    config = tiny([151], [unit(on_at=50, bus=1)], renewables=sites, **sections)
    config["prices"]["overload_per_mwh"] = 100_000
    assert dispatched(config, 40).plan().decision(0).award_mw.sum() == pytest.approx(40)


def test_vehicles_that_need_all_their_time_to_charge_are_not_offered_to_balancing():
    sections = {
        "fleets": {"cars": fleet(leave=2, offer_per_mwh=1)},
        "products": {"up": product(price_share=0.1)},
    }
    units = [unit(on_at=60)]
    level = dispatched(tiny([50, 50], units, **sections), 10)
    assert level.plan().decision(0).award_mw.ravel() == pytest.approx([10, 0], abs=1e-5)


@pytest.mark.parametrize("controller", ["rule", "mpc", "stochastic"])
def test_a_slower_reserve_is_held_for_all_of_its_response_time(controller):
    coal = unit(on_at=500, min_mw=100, max_mw=900, ramp_mw_per_min=5, must_run=True)
    reserve = product(response_minutes=30, required_mw=140)
    config = tiny([500] * 4, [coal], minutes=15, products={"up": reserve})
    rows = flexenv.evaluate("TightBalance-v1", controller, config=config, split="all").episodes
    assert rows.reserve_shortfall_mwh.item() == pytest.approx(0, abs=1e-5)
    assert rows.repaired_steps.item() == 0


def test_of_a_slower_reserve_only_one_steps_ramp_is_a_margin():
    coal = unit(on_at=500, min_mw=100, max_mw=900, ramp_mw_per_min=5)
    reserve = product(response_minutes=30, required_mw=140)
    level = dispatched(tiny([500], [coal], minutes=15, products={"up": reserve}), 100)
    assert level.hedges.next_step[True].expected_mw() == pytest.approx([(100 - 75) / 2])


@pytest.mark.parametrize("controller", ["mpc", "stochastic"])
def test_the_width_of_the_forecast_interval_changes_no_cost(controller):
    def cost(interval):
        config = short_config("DeepPeak-v1", forecast={"interval": interval})
        rows = flexenv.evaluate("DeepPeak-v1", controller, config=config, episodes=1).episodes
        return rows.total_cost.item()

    assert cost(0.5) == pytest.approx(cost(0.9), abs=0.01)


def test_outages_add_their_expected_loss_to_the_error():
    frail = {"name": "gen23", "outage": {"hours_to_failure": 100, "hours_to_repair": 0.01}}
    view = started(short_config("DeepPeak-v1", units=[frail]), split="train").view()
    horizon, may_fail = Horizon.of_steps(view.plant, 1), view.plant.units.failure_chance > 0
    stopped, lost_mw = replace(view, online=~may_fail), view.output_mw[may_fail].item()
    assert lost_mw > 100
    for risks in (fitted_risks, Tuning().risks):
        more = (risks(view, horizon).next_step - risks(stopped, horizon).next_step) @ CHANCES
        assert more == pytest.approx([lost_mw / 100], rel=0.02)


def test_bins_hold_the_means_between_their_quantiles():
    values, chances = np.array([10.0, 0, 4]), np.array([0.1, 0.5, 0.4])
    assert means_between(values, chances, np.array([0, 0.5, 0.8, 1])) == pytest.approx([0, 4, 7])


def test_fitted_errors_are_exceeded_on_validation_about_as_often_as_they_say():
    env, beyond = DispatchEnv("rts26-v1", "validation"), []
    for episode in range(0, env.episodes, 2):
        env.reset(seed=0, options={"episode": episode})
        future = env.foresight()
        for actual in future.load_mw - future.wind_mw:
            view = env.view()
            bins = fitted_risks(view, Horizon.of_steps(view.plant, 1)).next_step[0]
            ends = np.interp([0.1, 0.9], (EDGES[1:] + EDGES[:-1]) / 2, bins)
            error = actual - view.load_mw[0] + view.wind_mw[0]
            beyond.append((error < ends[0], error > ends[1]))
            env.step(np.zeros(env.action_space.shape))
    assert np.mean(beyond, axis=0) == pytest.approx([0.1, 0.1], abs=0.035)


def test_scenarios_part_after_the_coming_step_and_keep_the_winds_limits():
    view = started("rts26-v1", split="train").view()
    views = lasting_errors(view, coarsening(view, 4), 3)
    net = np.array([own.load_mw - own.wind_mw for own in views])
    assert net[:, 0] == pytest.approx(view.load_mw[0] - view.wind_mw[0])
    assert (np.diff(net[:, 1:], axis=0) > 0).all()
    assert all(0 <= own.wind_mw.min() <= own.wind_mw.max() <= 800.1 for own in views)
    assert quadrature(3)[1] == pytest.approx([1 / 6, 2 / 3, 1 / 6])


@pytest.mark.parametrize(("notice", "runs"), [(0, [0, 0, 1]), (1, [1, 1, 1])])
def test_a_quick_unit_starts_only_where_it_is_needed_and_an_order_holds_everywhere(
    notice, runs, monkeypatch
):
    units = [unit(on_at=80), unit("b", 50, start_notice_hours=notice)]
    view = started(tiny([80, 80], units)).view()
    views = [replace(view, load_mw=np.array([80.0, mw])) for mw in (60, 80, 200)]
    monkeypatch.setattr("flexenv.baselines.schemes.stochastic.lasting_errors", lambda *_: views)
    level = ScenarioLevel(view.plant, coarsening(view, 4), Stochastic().tuning, 3)
    level.load(view)
    level.problem.solve(EXACT)
    assert [solved(plan.status.on)[1, 1] for plan in level._plans] == pytest.approx(runs, abs=1e-6)
    assert level.plan().decision(0).online.tolist() == [True, bool(notice)]


def test_stochastic_needs_a_scenario():
    with pytest.raises(InputError, match="scenarios is 0"):
        Stochastic(scenarios=0)


@pytest.mark.parametrize(("price", "cuts"), [(5, True), (13.5, False), (30, False)])
def test_tariffs_are_cut_only_where_the_added_demand_is_worth_more_than_its_fuel(price, cuts):
    demand = short_config("StochasticMarket-v1").demand_response.model_dump()
    config = tiny([60] * 24, [unit(price=price, on_at=60)], demand_response=demand)
    row = flexenv.evaluate("StochasticMarket-v1", "mpc", config=config, split="all").episodes.loc[0]
    assert (row.response_mwh < -0.01) == cuts
    if cuts:
        assert price < row.response_cost / row.response_mwh < demand["base_price"]


@pytest.mark.parametrize("steps_on", [0, 1, 2])
def test_a_dispatch_stops_a_unit_that_is_within_the_plants_tolerance_of_its_way_down(steps_on):
    limits = {"ramp_mw_per_min": 10 / 60, "shutdown_mw": 30}
    leaving = unit("a", 50, on_at=30 + 10 * steps_on + 5e-6, **limits)
    view = started(tiny([80] * 3, [leaving, unit("b", on_at=40)])).view()
    level = DispatchLevel(view.plant, 3, either_way(0))
    level.fixed.planned = np.array([[step < steps_on, True] for step in range(3)])
    level.load_level(view)
    level.problem.solve(EXACT)
    way_down = [[0, 0, 0], [30, 0, 0], [40, 30, 0]][steps_on]
    assert solved(level.thermal.output)[:, 0] == pytest.approx(way_down, abs=1e-5)
