"""One episode's running cost difference, and the decisions in which two controllers part."""

import re
from html import unescape

import numpy as np
import pytest
from random_systems import Noise, random_config
from support import product, started, tiny, unit

from flexenv import Controller, Decision
from flexenv.report import gap
from flexenv.report.gap import episode_gap
from flexenv.report.partings import clock, partings
from flexenv.scoring.rollout import run_episode

LOAD = [100] * 6
UNITS = [unit("a", 10, on_at=100), unit("b", 30)]
ALONE, SHARED = ([1, 0], [100, 0]), ([1, 1], [50, 50])


class Scripted(Controller):
    def __init__(self, steps):
        self.steps = iter(steps)

    def act(self, view):
        online, mw, *more = next(self.steps)
        return Decision(np.array(online, bool), np.array(mw, float), **dict(*more))


def played(config, *scripts):
    env = started(config)
    return env.config, *(run_episode(env, Scripted(one), 0, 0).trajectory for one in scripts)


def rows(config, *runs):
    return [
        (one.kind, one.name, one.steps.start, one.steps.stop, *one.choices)
        for one in partings(config, *runs)
    ]


def text(parts):
    return unescape(re.sub("<[^>]*>", " ", "".join(parts)))


@pytest.fixture
def figures(monkeypatch):
    kept = []
    monkeypatch.setattr(gap, "image", lambda figure, _: kept.append(figure) or "")
    return kept


@pytest.mark.parametrize("seed", range(8))
def test_the_running_difference_ends_at_the_difference_of_the_costs(seed, figures):
    env = started(random_config(seed), "compact")
    one, other = (run_episode(env, Drawn(draw), seed, seed) for draw in (1, 2))
    episode_gap(env.config, {"one": one.trajectory, "other": other.trajectory})
    total, *lines = (line.get_ydata() for line in figures[0].axes[0].get_legend_handles_labels()[0])
    apart = abs(one.metrics["total_cost"] - other.metrics["total_cost"])
    assert (total[0], total[-1]) == pytest.approx((0, apart), abs=1e-6)
    assert np.sum(lines, axis=0) == pytest.approx(total, abs=1)


class Drawn(Noise):
    def __init__(self, draw):
        super().__init__("compact")
        self.draw = draw

    def reset(self, view, seed):
        super().reset(view, self.draw)


def test_the_words_give_the_lines_and_hours_in_which_each_gained(figures):
    shedding = [1, 0], [99, 0], {"shed_share": 0.01}
    config, lean, wary = played(
        tiny(LOAD, UNITS), [*[ALONE] * 5, shedding], [ALONE, SHARED, SHARED, *[ALONE] * 3]
    )
    said = text(episode_gap(config, {"wary": wary, "lean": lean}))
    # b's 100 MWh cost $20 more each. A shed MWh costs $1,000 and saves $10 of fuel.
    for sentence in (
        "lean cost $1,010 less than wary. It saved most on fuel ($2,010). "
        "It spent more on shedding ($1,000).",
        "From 01:00 to 03:00 alone, lean cost $2,000 less.",
        "From 05:00 to 06:00 alone, wary cost $990 less. It saved most on shedding",
    ):
        assert sentence in said
    assert "left out" not in said
    assert rows(config, lean, wary) == [
        ("unit", "b (100 MW)", 1, 3, "off", "on"),
        ("set point", "a", 1, 3, "100 MW", "50 MW"),
        ("planned shedding", "load", 5, 6, "1.0 MW", "0 MW"),
    ]


def test_identical_runs_get_a_sentence_and_no_plot():
    config, run = played(tiny(LOAD, UNITS), [ALONE] * 6)
    (said,) = episode_gap(config, {"one": run, "other": run})
    assert "one and other cost the same in every step" in said


def test_equal_costs_do_not_hide_other_decisions(figures):
    twins = [unit("a", on_at=100), unit("b")]
    config, one, other = played(tiny(LOAD, twins), [ALONE] * 6, [SHARED] * 6)
    said = text(episode_gap(config, {"one": one, "other": other}))
    assert "one and other cost the same." in said
    assert "unit: b" in said
    assert "alone" not in said


def test_an_order_and_an_interruption_are_told_as_such():
    mill = {"max_mw": 30, "longest_hours": 2, "calls": 1, "compensation": {"linear": 50}}
    system = tiny(LOAD, [UNITS[0], unit("b", start_notice_hours=2)], interruptible={"mill": mill})
    idle, cut = ([1, 0, 0], [100, 0, 0]), ([1, 0, 1], [95, 0, 5])
    waiting, running = ([1, 1, 0], [100, 0, 0]), ([1, 1, 0], [80, 20, 0])
    found = rows(*played(system, [idle, waiting, waiting, running, idle, cut], [idle] * 6))
    assert ("unit", "b (100 MW)", 1, 4, "ordered, on from 03:00", "off") in found
    assert ("interruptible load", "mill (30 MW)", 5, 6, "interrupted", "served") in found


def test_reserves_storage_and_spill_are_listed_only_where_they_differ_materially():
    store = {"charge_mw": 20, "discharge_mw": 20, "capacity_mwh": 100, "end_per_mwh": 0}
    system = tiny(
        [100] * 2, UNITS[:1], [40] * 2, products={"up": product()}, storage={"pond": store}
    )
    plain = [1], [60, 0], {"award_mw": np.array([[20.0, 0]])}
    near = [1], [60, 0], {"award_mw": np.array([[21.0, 0]])}
    far = [1], [80, -10], {"award_mw": np.array([[5.0, 0]]), "spill_share": 0.25}
    assert sorted(rows(*played(system, [plain, plain], [near, far]))) == [
        ("planned spill", "wind", 1, 2, "0 MW", "10 MW"),
        ("reserve", "up", 1, 2, "20 MW", "5.0 MW"),
        ("set point", "a", 1, 2, "60 MW", "80 MW"),
        ("storage", "pond", 1, 2, "0 MW", "-10 MW"),
    ]


def test_a_forced_outage_is_no_decision():
    frail = unit("b", 30, outage={"hours_to_failure": 3, "hours_to_repair": 3})
    config, wanted, unwanted = played(
        tiny([100] * 24, [UNITS[0], frail]), [SHARED] * 24, [ALONE] * 24
    )
    found = [one for one in partings(config, wanted, unwanted) if one.kind == "unit"]
    listed = sorted(step for one in found for step in range(24)[one.steps])
    assert listed == np.flatnonzero(wanted.available[:, 1]).tolist()
    assert 0 < len(listed) < 24
    for one in found:
        assert one.choices[0] == ("on, until a forced outage" if one.steps.stop < 24 else "on")


def test_a_cut_table_counts_what_it_leaves_out_and_keeps_each_kind(figures):
    shedding = [1, 0], [99, 0], {"shed_share": 0.01}
    config, *runs = played(tiny([100] * 24, UNITS), [ALONE, SHARED] * 12, [shedding, *[ALONE] * 23])
    parts = episode_gap(config, dict(zip("xy", runs, strict=True)))
    assert "".join(parts).count("<tr>") == 1 + 12
    assert "The other 13 are left out" in text(parts)  # of 12 starts, 12 set points and 1 cut
    assert "planned shedding" in text(parts)


def test_hours_past_midnight_name_their_day():
    config = started({"extends": "rts24", "time": {"start_hour": 18}}).config
    assert [clock(config, step) for step in (1, 24, 96)] == [
        "18:15 on day 1",
        "00:00 on day 2",
        "18:00 on day 2",
    ]


def test_labels_and_names_stay_text():
    odd = r"_<b>$\nosuch{$"  # in maths mode, Matplotlib would fail to draw it
    config, *runs = played(tiny(LOAD, [UNITS[0], unit(odd, 30)]), [ALONE] * 6, [SHARED] * 6)
    parts = episode_gap(config, dict(zip((odd, f"{odd}2"), runs, strict=True)))
    assert "<b>" not in "".join(parts)
    assert f"unit: {odd}" in text(parts)
