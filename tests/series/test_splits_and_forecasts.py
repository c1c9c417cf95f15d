"""Splits and forecasts."""

from dataclasses import replace

import numpy as np
import pytest

from flexenv import InputError
from flexenv.envs.single import DispatchEnv
from flexenv.loading.config import load_config
from flexenv.loading.signals import load_and_wind
from flexenv.series.forecast import fit_forecast
from flexenv.series.splits import episode_origins, in_split

YEAR = 366 * 96


def test_splits_are_disjoint_whole_weeks_in_every_season():
    members = [in_split(split, YEAR, 96) for split in ("train", "validation", "test")]
    assert np.sum(members, axis=0).max() == 1
    for member in members:
        weeks = member[: 364 * 96].reshape(52, -1)
        assert (weeks.all(axis=1) == weeks.any(axis=1)).all()
        assert weeks.reshape(4, -1).any(axis=1).all()


def test_the_first_episodes_spread_over_the_year():
    days = episode_origins("test", np.ones(YEAR, bool), load_config("rts24")) // 96
    assert len(set(days)) == 70
    assert np.diff(np.sort(days[:3])).min() > 60


def test_a_step_is_the_mean_of_its_five_minute_actuals():
    wind = load_and_wind(load_config({"extends": "rts24", "time": {"step_minutes": 10}}))[1]
    assert wind.actual_mw[0] == pytest.approx((698.4 + 701.6) / 2)  # the file's first two rows


def test_the_fit_sees_only_training_weeks():
    config = load_config("rts24")
    wind = load_and_wind(config)[1]
    held_out = replace(wind, actual_mw=np.where(in_split("train", YEAR, 96), wind.actual_mw, 999))
    fits = (fit_forecast(signal, config, wind=True) for signal in (wind, held_out))
    assert np.array_equal(*fits)


def test_forecasts_sharpen_and_their_intervals_cover_on_held_out_days():
    env, errors, covered = DispatchEnv("rts24", "test"), [], []
    for episode in range(env.episodes):
        env.reset(seed=0, options={"episode": episode})
        actual = env.foresight().wind_mw
        for step in range(0, 48):
            view = env.view()
            errors.append((view.wind_mw - actual[step:])[[0, 3, 15, 47]])
            covered.append(
                view.wind_interval_mw[0, 3] <= actual[step + 3] <= view.wind_interval_mw[1, 3]
            )
            env.step(np.zeros(5))
    rmse = np.sqrt(np.mean(np.square(errors), axis=0))
    assert (np.diff(rmse) > 0).all()
    assert rmse[0] < rmse[-1] / 4
    assert 0.85 < np.mean(covered) < 0.95


def test_flexible_ramp_is_yangs_equations_19_to_21():
    env = DispatchEnv("rts24", "test")
    env.reset(seed=0, options={"episode": 0})
    view, error = env.view(), env._batch.world.leads["error_share"].max(axis=0)
    net = view.load_mw - view.wind_mw
    before = np.append(view.last_net_load_mw, net[:-1])
    assert view.required_ahead_mw[:, 0] == pytest.approx(np.maximum(0, (1 + error) * net - before))
    assert view.required_ahead_mw[:, 1] == pytest.approx(np.maximum(0, before - (1 - error) * net))


def test_flexible_ramp_in_mw_covers_the_larger_of_the_two_errors():
    ramps = {f"flexible_ramp_{way}": {"error_in_mw": True} for way in ("up", "down")}
    env = DispatchEnv({"extends": "rts24", "products": ramps}, "train")
    margins, errors = [], []
    for episode in range(env.episodes):
        env.reset(seed=0, options={"episode": episode})
        view = env.view()
        change = np.diff(view.load_mw - view.wind_mw, prepend=view.last_net_load_mw)
        margins.append(view.required_ahead_mw[:, :2].max(axis=1) - np.abs(change))
        errors.append(env.foresight().wind_mw - view.wind_mw)
    assert np.ptp(margins, axis=0) == pytest.approx(0, abs=1e-6)
    assert margins[0][16] == pytest.approx(np.sqrt(np.mean(np.square(errors), axis=0))[16], rel=0.2)


def test_an_error_in_mw_is_refused_where_it_would_do_nothing():
    with pytest.raises(InputError, match=r"spinning\.error_in_mw needs flexible_ramp"):
        DispatchEnv({"extends": "rts24", "products": {"spinning": {"error_in_mw": True}}})


@pytest.mark.parametrize(("preset", "count"), [("rts-market", 10), ("rts-market", 5), ("rts24", 5)])
def test_scenarios_cover_real_net_load_as_often_as_fair_draws_would(preset, count):
    env, inside = DispatchEnv(preset, "validation"), []
    for episode in range(env.episodes):
        env.reset(seed=0, options={"episode": episode})
        drawn, future = env.view().scenarios(count, "errors", lots=False), env.foresight()
        net, real = drawn.load_mw - drawn.wind_mw, future.load_mw - future.wind_mw
        inside.append((net.min(axis=0) <= real) & (real <= net.max(axis=0)))
    assert np.mean(inside) == pytest.approx((count - 1) / (count + 1), abs=0.06)
