"""flexenv.evaluate"""

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest
from support import ROOT, finish, short_config

import flexenv
from flexenv import InputError
from flexenv.agents.policy import Policy
from flexenv.report.table import notes


def evaluate(controllers, **arguments):
    arguments = {"config": short_config("TightBalance"), "episodes": 2, **arguments}
    return flexenv.evaluate("TightBalance", controllers, **arguments)


def test_a_row_is_the_episode_that_reset_gives():
    result = evaluate({"mine": lambda observation: np.full(5, 0.2)}, seed=7)
    env = gym.make("flexenv/TightBalance-v0", config=short_config("TightBalance"), split="test")
    env.reset(seed=7, options={"episode": 1})
    metrics = finish(env, lambda _: np.full(5, 0.2))[-1][4]["metrics"]
    assert result.episodes.iloc[1][list(metrics)].to_dict() == metrics
    assert result.summary.total_cost["mine"] == result.episodes.total_cost.mean()


@pytest.mark.slow
def test_results_repeat_exactly_in_one_process_or_two():
    one, two = (evaluate(["random", "mpc", "yang"], jobs=jobs).episodes for jobs in (1, 2))
    pd.testing.assert_frame_equal(
        *(t.drop(columns="decision_s") for t in (one, two)), check_exact=True
    )


def test_a_bound_alone_gives_empty_tables_beside_it():
    content = evaluate("bound").to_json()
    assert (content["episodes"], content["summary"], len(content["bounds"])) == ([], [], 2)


@pytest.mark.parametrize(
    ("controllers", "arguments", "cause"),
    [
        (["mpx"], {}, "unknown controller 'mpx'"),
        ([], {}, "controllers is empty"),
        ({"x": 3}, {}, "3 is no controller"),
        (["rule"], {"episodes": 71}, "allows 1 to 70"),
        (["rule"], {"seed": -1}, "seed is -1"),
        (["mpc"], {"gap": -1}, "gap is -1"),
        (["mpc"], {"solver": "ABACUS"}, "solver 'ABACUS'"),
        (["ppo"], {"config": "rts26"}, "action's 'up_holding'"),
        (["missing.npz"], {}, "missing.npz: cannot be read"),
    ],
)
def test_bad_input_is_named(controllers, arguments, cause):
    with pytest.raises(InputError, match=cause):
        evaluate(controllers, **arguments)


def test_a_switch_that_the_plant_refuses_counts_as_a_fallback():
    class AllOff(flexenv.Controller):
        def act(self, view):
            return flexenv.Decision(np.zeros(24), np.zeros(26))

    assert evaluate(AllOff()).summary.fallbacks["policy"] == 2 * 8  # the nuclear unit must run


def test_the_bound_says_what_it_leaves_out():
    result = flexenv.evaluate(
        "RampCycling", "bound", config=short_config("RampCycling"), episodes=1
    )
    assert result.remarks == ("It leaves out the cost of URC.",)


@pytest.mark.parametrize("task", ["DeepPeak", "StochasticMarket"])
def test_the_bound_of_an_hourly_day_closes_its_gap(task):
    result = flexenv.evaluate(task, "bound", split="validation", episodes=1)
    assert result.bounds.solves_at_limit.item() == 0
    assert result.bounds.worst_gap.item() <= 1e-3


def test_a_bound_that_stops_early_is_counted_without_its_incumbents_gap():
    result = evaluate("bound")
    result.bounds["solves_at_limit"], result.bounds["worst_gap"] = [1, 0], [0.85, 0.0]
    (note,) = (line for line in notes(result) if "limit" in line)
    assert note.startswith("bound: 1 of 2 solves stopped at a limit.")
    assert "%" not in note


def test_mpc_plans_to_the_next_commitment_however_far():
    time = {"step_minutes": 60, "episode_hours": 26, "commit_every_minutes": 2880}
    assert not evaluate(
        "mpc", config=short_config("TightBalance", time=time), episodes=1
    ).episodes.violations[0]


def test_a_policys_subclass_acts_by_its_own_act():
    class Idle(Policy):
        def act(self, view):
            return 0 * super().act(view)

    actors = {"idle": Idle.load(ROOT / "agents" / "policies" / "DeepPeak-v1.npz"), "rule": "rule"}
    costs = flexenv.evaluate("DeepPeak-v1", actors, episodes=1).summary.total_cost
    assert costs["idle"] == costs["rule"]
