"""Yang et al. 2023: what a plan keeps in mind beyond its window, and what it counts on."""

import pytest
from support import product, started, tiny, unit

import flexenv
from flexenv.baselines.schemes.yang import FourHourPlan
from flexenv.scoring.rollout import run_episode


@pytest.mark.parametrize(("min_down_hours", "cost"), [(4, 9_600), (8, 12_800)])
def test_a_unit_stops_only_if_it_can_be_back_for_the_peak(min_down_hours, cost):
    units = [
        unit("cheap", 10, on_at=40),
        unit("dear", 50, on_at=20, min_down_hours=min_down_hours),
    ]
    # Kept on through the first window, the dear unit's 20 MW cost $40 a MWh more.
    config = tiny([40] * 4 + [120] * 4, units)
    metrics = run_episode(started(config), FourHourPlan(), 0, 0).metrics
    assert metrics["shed_mwh"] == 0
    assert metrics["total_cost"] == pytest.approx(cost)


def test_a_unit_that_is_out_is_no_spare_for_the_peak():
    frail = {"outage": {"hours_to_failure": 0.01, "hours_to_repair": 1e6}}
    units = [unit("cheap", 10, on_at=40), unit("dear", 50, on_at=20, min_down_hours=8)]
    config = tiny([40] * 4 + [120] * 4, [*units, unit("broken", 30, **frail)])
    metrics = run_episode(started(config), FourHourPlan(), 0, 0).metrics
    assert metrics["total_cost"] == pytest.approx(12_800)


@pytest.mark.parametrize(("task", "short_mwh"), [("TightBalance-v1", 30), ("MultiTimescale", 0)])
def test_only_the_papers_own_scheme_counts_winds_ramp_as_flexibility(task, short_mwh):
    """Wind rises by 10 MW in three hours of four, which the ledger does not take for an award."""
    ramp = product(flexible_ramp=True, required_mw=20, price_share=0.4)
    config = tiny([60] * 4, [unit(on_at=60)], wind=[0, 10, 20, 30], products={"ramp": ramp})
    row = flexenv.evaluate(task, "yang", config=config, split="all").episodes
    assert row.flex_shortfall_mwh[0] == pytest.approx(short_mwh, abs=1e-6)
