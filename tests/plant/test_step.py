"""The plant's rules, on cases worked by hand."""

import numpy as np
import pytest
from support import ask, fleet, product, started, tiny, unit


def test_fuel_is_paid_by_piece_and_scales_with_the_step():
    curve = [[20, 300], [60, 700], [100, 1500]]
    env = started(tiny([80], [unit(on_at=80, cost_curve=curve)], minutes=15))
    assert ask(env, [1], [80]).ledger["total_cost"] == pytest.approx((700 + 20 * 20) / 4)


def test_a_set_point_is_moved_to_the_nearest_reachable_one():
    env = started(tiny([100], [unit(on_at=40, ramp_mw_per_min=0.5)]))
    step = ask(env, [1], [100])
    assert (step.asked.set_point_mw[0], step.applied.set_point_mw[0]) == pytest.approx((100, 70))
    assert (step.shed_mw, step.ledger["repaired_steps"]) == pytest.approx((30, 1))


def test_a_stop_above_the_limit_is_refused_and_not_remembered():
    env = started(tiny([30, 30], [unit(on_at=90, shutdown_mw=30)]))
    assert ask(env, [0], [30]).applied.online[0]
    assert ask(env, [1], [30]).applied.online[0]


def test_unit_ramps_down_before_it_stops():
    env = started(tiny([90] * 3, [unit(on_at=90, ramp_mw_per_min=0.5, shutdown_mw=30)]))
    outputs = [ask(env, [on], [90], stopping=np.array([True])).actual_mw[0] for on in (1, 1, 0)]
    assert outputs == pytest.approx([60, 30, 0])


def test_minimum_times_hold():
    env = started(tiny([20] * 6, [unit(min_up_hours=2, min_down_hours=3)]))
    online = [ask(env, [on], [20]).applied.online[0] for on in (1, 0, 0, 1, 1, 1)]
    assert online == [1, 1, 0, 0, 0, 1]


def test_status_changes_only_on_the_hour():
    env = started(tiny([20] * 5, [unit()], minutes=15))
    assert [ask(env, [on], [20]).applied.online[0] for on in (0, 1, 1, 1, 1)] == [0, 0, 0, 0, 1]


@pytest.mark.parametrize(("hours_off", "cost"), [(1, 100), (2, 100), (3, 200), (5, 400)])
def test_a_start_costs_more_the_longer_the_unit_was_off(hours_off, cost):
    starts = [[2, 100], [3, 200], [5, 400]]
    env = started(tiny([20] * 6, [unit(on_at=20, start_costs=starts)]))
    for _ in range(hours_off):
        ask(env, [0], [0])
    assert ask(env, [1], [20]).ledger["start_cost"] == cost


@pytest.mark.parametrize(("load", "outputs"), [(130, [80, 50]), (70, [50, 20]), (45, [25, 20])])
def test_balancing_follows_price_order(load, outputs):
    env = started(tiny([load], [unit("cheap", 10, on_at=50), unit("dear", 30, on_at=50)]))
    assert ask(env, [1, 1], [50, 50]).actual_mw == pytest.approx(outputs)


def test_wind_is_spilled_before_there_is_a_surplus():
    step = ask(started(tiny([15], [unit(on_at=20)], wind=[10])), [1], [20])
    assert (step.spill_mw, step.surplus_mw) == pytest.approx((10, 5))
    assert step.ledger["total_cost"] == pytest.approx(200 + 10 * 40 + 5 * 500)


def test_planned_shedding_is_binding():
    step = ask(started(tiny([80], [unit(on_at=80)])), [1], [80], shed_share=0.25)
    assert (step.shed_mw, step.actual_mw[0]) == pytest.approx((20, 60))


def test_only_deployable_awards_are_deployed():
    products = {"spin": product(), "held": product(deployable=False)}
    env = started(tiny([90], [unit(on_at=50)], products=products))
    step = ask(env, [1], [50], award_mw=np.array([[15], [20]]))
    assert (step.actual_mw[0], step.shed_mw) == pytest.approx((65, 25))


def test_under_scheduling_earns_no_reserve():
    products = {"spin": product(required_mw=30, price_share=0.4)}
    env = started(tiny([80], [unit(on_at=80)], products=products))
    ledger = ask(env, [1], [70], award_mw=np.array([[30]])).ledger
    assert ledger["reserve_shortfall_mwh"] == pytest.approx(10)
    assert ledger["total_cost"] == pytest.approx(80 * 10 + 30 * 4 + 10 * 100)


@pytest.mark.parametrize(("shares_ramp", "granted"), [(False, 30), (True, 10)])
def test_an_award_may_share_ramp_with_the_scheduled_move(shares_ramp, granted):
    products = {"spin": product(shares_ramp=shares_ramp)}
    env = started(tiny([60], [unit(on_at=40, ramp_mw_per_min=0.5)], products=products))
    step = ask(env, [1], [60], award_mw=np.array([[40]]))
    assert step.applied.award_mw[0, 0] == pytest.approx(granted)


def test_awards_nest_by_response_time():
    products = {"slow": product(response_minutes=20), "fast": product(response_minutes=5)}
    env = started(tiny([40], [unit(on_at=40, ramp_mw_per_min=1)], products=products))
    step = ask(env, [1], [40], award_mw=np.array([[50], [50]]))
    assert step.applied.award_mw[:, 0] == pytest.approx([5, 15])


def test_flexible_ramp_follows_the_change_in_net_load():
    products = {d: product(d, flexible_ramp=True) for d in ("up", "down")}
    env = started(tiny([50, 80, 70], [unit(on_at=50)], wind=[0, 10, 30], products=products))
    assert env.view().required_mw == pytest.approx(np.array([[0, 0], [20, 0], [0, 30]]))


def test_a_fleet_loses_energy_each_way_and_is_paid_only_for_discharge():
    cars = fleet(leave=24, charge_efficiency=0.9, discharge_efficiency=0.8, offer_per_mwh=7)
    env = started(tiny([50] * 4, [unit(on_at=50)], fleets={"f": {**cars, "wear_per_mwh": 1}}))
    charged, gave = ask(env, [1], [60, -10]), ask(env, [1], [46, 4])
    assert (charged.fleet_mwh[0], gave.fleet_mwh[0]) == pytest.approx((9, 9 - 4 / 0.8))
    assert (charged.ledger["fleet_cost"], gave.ledger["fleet_cost"]) == pytest.approx((10, 28 + 4))


def test_missing_charge_is_written_off_as_it_falls_due():
    env = started(tiny([50] * 5, [unit(on_at=50)], fleets={"f": fleet()}))
    unmet = [ask(env, [1], [50, 0]).ledger["ev_unmet_mwh"] for _ in range(5)]
    assert unmet == pytest.approx([0, 0, 10, 10, 0])


def test_putting_off_charge_past_the_end_gains_nothing():
    env = started(tiny([50] * 2, [unit(on_at=50)], fleets={"f": fleet(leave=10)}))
    ask(env, [1], [50, 0])
    assert ask(env, [1], [50, 0]).ledger["missing_charge_cost"] == pytest.approx(4 * 2000)
