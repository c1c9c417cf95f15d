"""Envelopes against each vehicle worked out on its own."""

import numpy as np
import pytest
from support import fleet

from flexenv.fleet.envelopes import envelope
from flexenv.fleet.sessions import sample_sessions
from flexenv.loading.config import load_config
from flexenv.system.config import Time
from flexenv.system.fleets import Fleet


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
