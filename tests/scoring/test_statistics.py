"""Intervals, the worst tenth, and the stress split."""

import numpy as np
import pandas as pd
import pytest
from intervals import coverage

from flexenv.envs.single import DispatchEnv
from flexenv.scoring.paired import Paired, paired_intervals
from flexenv.scoring.references import References
from flexenv.scoring.statistics import mean_interval, ratio_interval, worst_tenth
from flexenv.series.splits import hardest
from flexenv.system.time import Time


def test_pairing_takes_the_days_own_spread_out_of_the_interval():
    rng = np.random.default_rng(0)
    days, extra = rng.normal(1000, 300, 400), rng.normal(5, 2, 400)
    wide = pd.DataFrame({"episode": range(400), "dear": days + extra, "cheap": days})
    table = paired_intervals(wide.melt("episode", var_name="controller", value_name="total_cost"))
    half = 1.96 * extra.std() / 20
    ends = table.loc["dear", ["excess_low", "excess_high"]] - extra.mean()
    assert ends.tolist() == pytest.approx([-half, half], rel=0.1)
    assert not table.loc["cheap"][["excess", "excess_low", "excess_high"]].any()


def correlated(rng, weeks):
    """Standard normal days, of which half the variance is their week's."""
    return (rng.normal(size=weeks.max() + 1)[weeks] + rng.normal(size=len(weeks))) / 2**0.5


@pytest.mark.parametrize(
    "days", [[7] * 10, [7] * 3, [1] * 10, [7, 7, 2, 1, 1]], ids=lambda days: f"{sum(days)} days"
)
@pytest.mark.parametrize(("skew", "least"), [(0, 0.94), (0.5, 0.935), (1, 0.88)])
def test_intervals_cover_the_mean_of_days_that_come_in_weeks(days, skew, least):
    rng, weeks = np.random.default_rng(0), np.repeat(range(len(days)), days)
    covered = []
    for _ in range(2000):
        normal = correlated(rng, weeks)
        costs = np.exp(skew * normal) - np.exp(skew**2 / 2) if skew else normal
        _, low, high = mean_interval(costs, weeks)
        covered.append(low <= 0 <= high)
    assert least <= np.mean(covered) <= 0.985


def test_a_ratios_interval_covers_it_and_one_by_days_would_not():
    rng, weeks = np.random.default_rng(0), np.repeat(range(10), 7)
    covered = {"weeks": [], "days": []}
    for _ in range(1000):
        span = np.exp(correlated(rng, weeks) / 2)
        gained = span * (0.8 + 0.3 * correlated(rng, weeks))
        for name, clusters in (("weeks", weeks), ("days", np.arange(70))):
            _, low, high = ratio_interval(gained, span, clusters)
            covered[name].append(low <= 0.8 <= high)
    assert 0.935 <= np.mean(covered["weeks"]) <= 0.985
    assert np.mean(covered["days"]) < 0.8


def test_an_interval_of_a_ratio_of_costs_stays_positive_and_covers_it():
    rng, weeks = np.random.default_rng(0), np.repeat(range(10), 7)
    found = []
    for _ in range(1000):
        base = np.exp(correlated(rng, weeks) / 2)
        found.append(ratio_interval(base * np.exp(correlated(rng, weeks)), base, weeks, log=True))
    _, low, high = np.transpose(found)
    assert low.min() > 0
    assert 0.92 <= np.mean((low <= np.exp(0.5)) & (np.exp(0.5) <= high)) <= 0.985


def test_an_interval_of_even_weeks_is_students_and_one_week_gives_none():
    weeks = np.repeat([2, 7, 12], 2)
    half = 4.3027 * 10 / 3**0.5  # the weeks' means are 10, 20 and 30
    found = mean_interval(np.array([9.0, 11, 15, 25, 30, 30]), weeks)
    assert found == pytest.approx((20, 20 - half, 20 + half), rel=1e-4)
    assert np.isnan(mean_interval(np.arange(7.0), np.zeros(7, int)).low)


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


@pytest.mark.parametrize("episodes", [2, 4, 5])
def test_a_report_and_its_tables_have_intervals_when_bench_does(cli, tmp_path, episodes):
    command = "bench", "DeepPeak-v1", "--controllers", "rule,random", "--jobs", 1, "--out", tmp_path
    printed = cli(*command, "--episodes", episodes).out
    cli("report", tmp_path)
    shown = [
        "paired 95% interval" in printed,
        "95% intervals" in (tmp_path / "report.html").read_text("utf-8"),
        pd.read_csv(tmp_path / "summary.csv").excess_low.notna().any(),
    ]
    assert shown == [episodes >= 5] * 3


def test_the_interval_of_a_mean_cost_stays_above_zero():
    rows = {"episode": range(6), "week": [0, 0, 0, 1, 1, 1], "total_cost": [1, 2, 3, 7, 8, 9]}
    found = paired_intervals(pd.DataFrame(rows).assign(controller="a")).loc["a"]
    assert 0 < found.mean_low < found["mean"] == pytest.approx(5)


def table_of(weeks, **costs):
    """Each controller's costs by episode, or by training seed and episode."""
    return pd.DataFrame(
        {"controller": name, "training_seed": k, "episode": e, "week": weeks[e], "total_cost": cost}
        for name, seeds in costs.items()
        for k, run in enumerate(np.atleast_2d(seeds))
        for e, cost in enumerate(run)
    )


def test_seeds_and_weeks_add_in_squares():
    weeks, by_week = np.repeat([2, 7, 12], 2), np.repeat([-10.0, 0, 10], 2)
    seeds = 100 + by_week + np.array([[1], [4], [7]])
    found = Paired(table_of(weeks, mine=seeds, base=np.full(6, 100.0))).less("mine", "base")
    half = 4.3027 * np.hypot(10, 3) / 3**0.5
    assert found == pytest.approx((4, 4 - half, 4 + half), rel=1e-4)


def test_an_interval_covers_the_mean_over_seeds_and_one_by_weeks_alone_would_not():
    rng, weeks, covered = np.random.default_rng(0), np.repeat(range(10), 2), []
    for _ in range(120):
        base = 100 + 10 * correlated(rng, weeks)
        seeds = 1.05 * base + correlated(rng, weeks) + 2 * rng.normal(size=(3, 1))
        both = Paired(table_of(weeks, mine=seeds, pooled=seeds.mean(axis=0), base=base))
        found = (both.above(name, "base") for name in ("mine", "pooled"))
        covered.append([low <= 0.05 <= high for _, low, high in found])
    with_seeds, without = np.mean(covered, axis=0)
    assert with_seeds >= 0.92
    assert without < 0.6


def test_a_scores_interval_is_fiellers():
    """Both differences are even about their means, so that no skew widens a side."""
    weeks, swing = np.arange(6), np.array([-1.0, 1, -1, 1, 0, 0])
    gain, span = 5 + np.array([-2.0, 2, 1, -1, 1, -1]), 10 + 3 * swing
    costs = {"rule": np.full(6, 100.0), "mine": 100 - gain, "mpc": 100 - span}
    found = Paired(table_of(weeks, **costs)).share_of_the_way("mine", "rule", "mpc")
    (a, b), (_, c) = np.outer([5, 10], [5, 10]) - 2.5706**2 * np.cov(gain, span) / 6
    assert found == pytest.approx([0.5, *sorted(np.roots([c, -2 * b, a]))], rel=1e-4)

    costs["mpc"] = 100 - (1 + 3 * swing)  # it cannot be told from the rule
    found = Paired(table_of(weeks, **costs)).share_of_the_way("mine", "rule", "mpc")
    assert found == pytest.approx((5, -np.inf, np.inf))


def test_a_dearer_controller_is_above_a_base_that_earns_money():
    base = np.array([-100.0, -104, -96, -101, -99, -100])
    found = Paired(table_of(range(6), mine=0.9 * base, base=base)).above("mine", "base")
    assert found == pytest.approx([0.1] * 3)


@pytest.mark.parametrize("task", ["TightBalance-v1", "DeepPeak-v1"])
def test_intervals_cover_our_own_episodes_when_their_weeks_are_drawn_again(task):
    found = coverage(Paired(References.load(task).result.episodes), "ppo", draws=400)
    assert min(found.values()) >= 0.88
