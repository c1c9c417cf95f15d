"""Luo et al. 2018: intervals, the leaking forecast rule, and the schemes' own promises."""

import numpy as np
import pytest
from support import ask, fleet, short_config, started, tiny, unit

import flexenv
from flexenv.baselines.schemes.luo import Deterministic, Luo, Uncontrolled
from flexenv.baselines.schemes.luo.commitment import base_mw
from flexenv.control.solving import SolverOptions
from flexenv.loading.config import load_config
from flexenv.loading.signals import Signal, load_and_wind
from flexenv.scoring.rollout import run_episode
from flexenv.series.forecast import day_ahead_band
from flexenv.series.splits import in_split


def test_the_day_ahead_band_covers_96_percent_of_training_steps():
    config = load_config("luo16")
    wind = load_and_wind(config)[1]
    low, high = day_ahead_band(wind, config)
    inside = (low <= wind.actual_mw) & (wind.actual_mw <= high)
    assert inside[in_split("train", len(inside), 96)].mean() == pytest.approx(0.96, abs=0.005)


def test_an_empty_bin_takes_the_nearest_interval_moved_to_it():
    forecast = np.append(np.full(7 * 96, 10.5), 30.5)  # one training week, then an unseen level
    actual = forecast + np.resize([-2.0, 3.0], len(forecast))
    band = day_ahead_band(Signal(actual, forecast, 0, 40), load_config("luo16"))
    assert band[:, [0, -1]] == pytest.approx(np.array([[8.5, 28.5], [13.5, 33.5]]))


def test_the_blend_is_equations_26_and_27():
    env = started({"extends": "luo16", "forecast": {"method": "blend"}, "draws": {"size": 1}})
    view, actual = env.view(), env.foresight().wind_mw
    share = np.minimum(np.arange(324) / 23, 1)
    expected = actual + share * (view.wind_day_ahead_interval_mw - actual)
    assert view.wind_interval_mw == pytest.approx(expected)


def test_a_urc_is_priced_and_the_observation_shows_the_room_before_it():
    config = tiny([50, 60, 75], [unit(on_at=50)], minutes=15)
    env = started({**config, "prices": {**config["prices"], "urc": 300}})
    ask(env, [1], [50])
    ask(env, [1], [60])
    assert env.view().observation[env.observation_slices["urc_room"]] == pytest.approx([0.5, 1])
    assert ask(env, [1], [75]).ledger["urc_cost"] == 300


def test_the_rule_uses_urc_room_before_merit_order():
    config = tiny(
        [70, 100],
        [unit("cheap", 10, on_at=50, must_run=True), unit("dear", 30, on_at=20, must_run=True)],
        minutes=15,
    )
    env = started({**config, "prices": {**config["prices"], "urc": 300}}, "compact")
    for _ in range(2):
        env.step(np.zeros(env.action_space.shape))
    assert env.last_step().actual_mw == pytest.approx([70, 30])


def test_uncontrolled_vehicles_follow_the_upper_envelope():
    result = flexenv.evaluate(
        "RampCycling", "uncontrolled", config=short_config("RampCycling"), episodes=1
    )
    run = result.trajectories["uncontrolled", 0]
    assert run.fleet_mwh == pytest.approx(run.envelopes["upper_mwh"], abs=1e-4)


def test_windows_never_beat_the_exact_top_level_on_urc():
    view = started(short_config("RampCycling"), split="test").view()
    counts = []
    for window in (None, 4):
        scheme = Deterministic(SolverOptions(time_limit_s=20), window=window)
        scheme.commit(view)
        counts.append(scheme.schedule(view).marks.sum())
    assert counts[0] <= counts[1]


def test_the_high_end_of_the_range_never_crosses_the_low_end():
    view = started(short_config("RampCycling"), split="test").view()
    scheme = Luo()
    scheme.commit(view)
    low, high = scheme.schedule(view).output_mw
    assert (high >= low - 1e-6).all()
    assert high.sum() > low.sum() + 100


@pytest.mark.parametrize(
    ("level", "power"), [(1, [10, 10, 0, 0]), (0.6, [6, 6, 6, 2]), (0.2, [2, 2, 2, 2])]
)
def test_a_lower_base_power_charges_for_longer(level, power):
    view = started(tiny([50] * 4, [unit(on_at=50)], fleets={"home": fleet()})).view()
    assert base_mw(view, level) == pytest.approx(power)


def test_uncontrolled_vehicles_ask_for_charge_that_the_units_cannot_give():
    config = tiny([95] * 4, [unit(on_at=95, must_run=True)], fleets={"home": fleet()})
    run = run_episode(started(config), Uncontrolled(), 0, 0).trajectory
    assert run.set_point_mw[0, -1] == pytest.approx(-10)
