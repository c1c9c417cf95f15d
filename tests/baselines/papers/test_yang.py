"""Yang et al. 2023: what a 4-hour plan must keep in mind beyond its window."""

import pytest
from support import started, tiny, unit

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
