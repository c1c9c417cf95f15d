"""Intervals, the worst tenth, and the stress split."""

import numpy as np
import pandas as pd
import pytest

from flexenv.envs.single import DispatchEnv
from flexenv.scoring.statistics import paired_intervals, worst_tenth
from flexenv.series.splits import hardest
from flexenv.system.config import Time


def test_pairing_takes_the_days_own_spread_out_of_the_interval():
    rng = np.random.default_rng(0)
    days, extra = rng.normal(1000, 300, 400), rng.normal(5, 2, 400)
    wide = pd.DataFrame({"episode": range(400), "dear": days + extra, "cheap": days})
    table = paired_intervals(wide.melt("episode", var_name="controller", value_name="total_cost"))
    half = 1.96 * extra.std() / 20
    ends = table.loc["dear", ["excess_low", "excess_high"]] - extra.mean()
    assert ends.tolist() == pytest.approx([-half, half], rel=0.1)
    assert not table.loc["cheap"].filter(like="excess").any()


def test_the_worst_tenth_rounds_up_to_whole_episodes():
    assert worst_tenth(pd.Series(range(1, 21))) == 19.5
    assert worst_tenth(pd.Series(range(1, 22))) == 20
    assert worst_tenth(pd.Series([3, 7])) == 7


def test_bench_shows_intervals_from_five_episodes_on(cli):
    command = "bench", "DeepPeak", "--controllers", "rule,random", "--jobs", 1, "--episodes"
    assert "paired 95% interval" in cli(*command, 5, "--split", "stress").out
    assert "paired 95% interval" not in cli(*command, 4).out


def test_the_hardest_days_have_high_peaks_steep_ramps_and_bad_forecasts():
    net = np.full((10, 24), 100.0)
    day_ahead = net.copy()
    net[7, 12], net[2, 12], net[4] = 300, 200, 110
    time = Time(step_minutes=60, episode_hours=24)
    assert hardest(24 * np.arange(10), net.ravel(), day_ahead.ravel(), time).tolist() == [168, 48]


def test_the_stress_split_is_a_fifth_of_the_test_split(task):
    stress, test = (DispatchEnv(task.config, split) for split in ("stress", "test"))
    days = [{env.episode_day(e) for e in range(env.episodes)} for env in (stress, test)]
    assert days[0] < days[1]
    assert len(days[0]) == -(-len(days[1]) // 5)
