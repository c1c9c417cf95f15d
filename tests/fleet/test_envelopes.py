"""Envelopes against each vehicle worked out on its own."""

import numpy as np
import pytest
from support import ask, fleet, started, tiny, unit

from flexenv import InputError
from flexenv.baselines.schemes.che import Che
from flexenv.fleet.envelopes import envelope
from flexenv.fleet.sessions import sample_sessions
from flexenv.loading.config import load_config
from flexenv.scoring.rollout import run_episode
from flexenv.system.fleets import Fleet
from flexenv.system.time import Time


def drawn(spec, time):
    stays = sample_sessions(spec, time, np.random.default_rng(0))
    return stays, envelope(stays, spec, time)


def test_like_vehicles_give_the_envelope_worked_by_hand():
    rows = drawn(Fleet(**fleet(arrive=1, leave=7)), Time(step_minutes=60, episode_hours=8))[1]
    assert rows["upper_mwh"] == pytest.approx([0, 10, 20, 20, 20, 20, 20, 20])
    assert rows["lower_mwh"] == pytest.approx([0, -10, -10, -10, 0, 10, 20, 20], abs=1e-9)
    assert rows["charge_mw"] == pytest.approx([0, 10, 10, 10, 10, 10, 10, 0], abs=1e-9)


def test_an_overnight_stay_has_charged_at_an_even_pace_before_the_episode():
    rows = drawn(Fleet(**fleet(arrive=18, leave=26)), Time(step_minutes=60, episode_hours=3))[1]
    assert rows["even_mwh"] == pytest.approx([2.5, 5, 5])


@pytest.mark.parametrize("name", ["workplace", "home"])
def test_envelopes_are_the_sum_over_vehicles(name):
    spec = load_config("rts24").fleets[name].model_copy(update={"vehicles": 300})
    stays, rows = drawn(spec, Time())
    ends = np.arange(1, 97)[:, None]
    now = np.clip(ends, stays.arrival, stays.departure)
    since, until = now - stays.arrival, stays.departure - now
    upper = np.minimum(stays.charge_mwh * since, stays.need_mwh)
    drained = np.maximum(-stays.discharge_mwh * since, -stays.spare_mwh)
    lower = np.maximum(drained, stays.need_mwh - stays.charge_mwh * until)
    parked = (stays.arrival < ends) & (ends <= stays.departure)
    assert rows["upper_mwh"] == pytest.approx(upper.sum(axis=1), abs=1e-9)
    assert rows["lower_mwh"] == pytest.approx(lower.sum(axis=1), abs=1e-9)
    assert rows["charge_mw"] == pytest.approx(0.022 * parked.sum(axis=1), abs=1e-9)
    assert rows["discharge_mw"] == pytest.approx(
        np.minimum(0.022 * parked.sum(axis=1), 0.4 * parked @ stays.brought_mwh), abs=1e-9
    )


BEYOND = {"max_soc": 0.85, "charge_beyond_target": True}  # 35 MWh of room, of which 20 are owed


def test_the_upper_envelope_with_charge_beyond_target_is_the_sum_over_vehicles():
    spec = load_config("rts24").fleets["workplace"]
    spec = spec.model_copy(update={"vehicles": 300, "target_soc": 0.6, **BEYOND})
    stays, rows = drawn(spec, Time())
    ends = np.arange(1, 97)[:, None]
    room = np.maximum(0.85 * stays.battery_mwh - stays.held_mwh, 0)
    parked = np.minimum(stays.charge_mwh * (ends - stays.arrival).clip(0), room)
    upper = np.where(ends <= stays.departure, parked, stays.need_mwh)
    assert rows["upper_mwh"] == pytest.approx(upper.sum(axis=1), abs=1e-9)


def test_charge_beyond_target_leaves_with_the_vehicles_and_earns_nothing():
    env = started(tiny([50] * 5, [unit(on_at=50)], fleets={"f": fleet(**BEYOND)}))
    steps = [ask(env, [1], [60, -10]) for _ in range(5)]
    assert [step.actual_mw[1] for step in steps] == pytest.approx([-10, -10, -10, -5, 0])
    assert [step.fleet_mwh[0] for step in steps] == pytest.approx([10, 20, 30, 20, 20])
    assert not any(step.ledger["fleet_cost"] or step.ledger["ev_unmet_mwh"] for step in steps)


@pytest.mark.parametrize(("allowed", "spill_mwh"), [({}, 20), (BEYOND, 5)])
def test_a_plan_fills_vehicles_beyond_target_only_where_allowed(allowed, spill_mwh):
    units, cars = [unit(on_at=20, must_run=True)], {"f": fleet(**allowed)}
    env = started(tiny([20] * 5, units, wind=[10, 10, 10, 10, 0], fleets=cars))
    metrics = run_episode(env, Che(), 0, 0).metrics
    assert metrics["spill_mwh"] == pytest.approx(spill_mwh)
    assert metrics["planned_cost"] == pytest.approx(metrics["total_cost"])
    assert metrics["violations"] == 0


def test_charge_beyond_target_needs_a_limit():
    with pytest.raises(InputError, match=r"fleets\.f.*no max_soc"):
        load_config(tiny([50], [unit()], fleets={"f": fleet(charge_beyond_target=True)}))
