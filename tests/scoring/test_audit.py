"""The audit catches each kind of planted violation."""

import copy

import numpy as np
import pytest
from support import fleet, product, started, tiny, unit

from flexenv import Controller, Decision
from flexenv.plant.tables import COST_LINES
from flexenv.scoring.audit import audit
from flexenv.scoring.rollout import run_episode

LIMITS = {"ramp_mw_per_min": 1, "startup_mw": 30, "shutdown_mw": 30}
CONFIG = tiny(
    [80] * 8,
    [
        unit("base", on_at=60, must_run=True, **LIMITS),
        unit("spare", min_up_hours=2, min_down_hours=2, **LIMITS),
    ],
    wind=[25] * 8,
    minutes=30,
    fleets={"f": fleet()},
    products={"up": product(response_minutes=10), "down": product("down", shares_ramp=True)},
)


class Steady(Controller):
    def act(self, view):
        return Decision(np.array([1, 0]), np.array([60, 0, -5.0]), np.array([[5.0, 0, 0]] * 2))


@pytest.fixture(scope="module")
def clean():
    env = started(CONFIG)
    return env.config, run_episode(env, Steady(), 0, 0).trajectory


def test_the_unplanted_run_is_clean(clean):
    assert audit(*clean) == []


PLANTS = {
    "output range": [("actual_mw", (3, 0), 101)],
    "ramp up": [("actual_mw", (3, 0), 95)],
    "ramp down": [("actual_mw", (3, 0), 25)],
    "start-up limit": [("online", (slice(2, None), 1), True), ("actual_mw", (2, 1), 35)],
    "shut-down limit": [("online", (slice(2, None), 0), False)],
    "minimum up time": [("online", (slice(2, 4), 1), True)],
    "minimum down time": [("online", (slice(0, 4), 1), True), ("online", (6, 1), True)],
    "commitment time": [("online", (slice(3, None), 1), True)],
    "must run": [("online", (7, 0), False)],
    "charger power": [("actual_mw", (1, 2), -11)],
    "fleet envelope": [("fleet_mwh", (2, 0), 19), ("actual_mw", (3, 2), -10)],
    "fleet energy": [("fleet_mwh", (7, 0), 21)],
    "set point": [("set_point_mw", (3, 0), 99)],
    "negative award": [("award_mw", (3, 0, 0), -1)],
    "award headroom": [("award_mw", (3, 0, 1), 1)],
    "award response": [("award_mw", (3, 0, 0), 11)],
    "award shares ramp": [("award_mw", (3, 1, 0), 35)],
    "balance": [("load_mw", 3, 81)],
    "planned shedding": [("shed_share", 3, 0.1)],
    "planned spill": [("spill_share", 3, 0.1)],
    "spill above wind": [("spill_mw", 3, 26)],
    "surplus": [("surplus_mw", 3, 1)],
    "deployment": [("actual_mw", (3, 0), 66)],
    "needless shedding": [("shed_mw", 3, 1)],
    "needless spill": [("spill_mw", 3, 1)],
}


@pytest.mark.parametrize("rule", PLANTS)
def test_a_planted_violation_is_found(clean, rule):
    config, run = clean[0], copy.deepcopy(clean[1])
    for array, index, value in PLANTS[rule]:
        getattr(run, array)[index] = value
    assert rule in {violation.rule for violation in audit(config, run)}


@pytest.mark.parametrize("line", [*COST_LINES, "total_cost", "shed_mwh", "urc_up", "starts"])
@pytest.mark.parametrize("error", [1.0, np.nan])
def test_a_wrong_ledger_line_is_found_at_its_step(clean, line, error):
    config, run = clean[0], copy.deepcopy(clean[1])
    run.ledger[line][5] += error
    assert [(v.rule, v.step) for v in audit(config, run)] == [(f"ledger {line}", 5)]
