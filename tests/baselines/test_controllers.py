"""What every task promises of its controllers."""

import copy
from functools import partial

import numpy as np
import pytest
from support import every_task, seen_in, short_config, slow, started

import flexenv
from flexenv.agents.policy import mean_cost, shipped
from flexenv.agents.selection import with_idle_knobs_zeroed
from flexenv.baselines.schemes import planner
from flexenv.baselines.schemes.hybrid import Hybrid
from flexenv.baselines.schemes.mpc import Mpc
from flexenv.baselines.schemes.whole_episode import Replay, WholeEpisode
from flexenv.control.solving import SolverOptions
from flexenv.envs.single import DispatchEnv
from flexenv.loading.config import load_config
from flexenv.registry import TASKS
from flexenv.scoring.rollout import run_episode
from flexenv.scoring.team import for_the_whole_system

EVERY = [
    # A controller is the same code on both versions, so `make test` runs it on one.
    slow(task.name, name)
    if (name in task.schemes) == revised or name in task.adapted
    else (task.name, name)
    for task in TASKS.values()
    for name in task.controllers
    if name != "bound"
    for revised in [task.name != task.family]
]


def fitting_config(task, name):
    """The shipped policy fits only the task's own episode length."""
    return TASKS[task].config if name.startswith("ppo") else short_config(task)


def with_another_future(env, step):
    """A copy whose actual load and wind differ from the first that `step` may not know."""
    twin = copy.deepcopy(env)
    now = twin._batch.state.system["origin"].item() + step
    now += env.config.forecast.reveal_current
    actual = twin._batch.world.series["actual_mw"]
    actual[0, now:] *= 1.1
    actual[1, now:] = 0.5 * actual[1, now:] + 3
    return twin


def seen_and_done(env, name, task, steps):
    env.reset(seed=0, options={"episode": 1})
    controller = for_the_whole_system(name, TASKS[task], env.view(), "compact", SolverOptions())
    controller.reset(env.view(), 0)
    record = []
    for _ in range(steps):
        view = env.view()
        action = controller.act(view)
        action = env.encode(action) if controller.action == "full" else action
        record.append(repr((seen_in(view), action.tolist())))
        env.step(action)
    return record


@pytest.mark.parametrize(("task", "name"), EVERY)
def test_future_actuals_change_no_view_and_no_action(task, name):
    config = fitting_config(task, name)
    action = for_the_whole_system(
        name, TASKS[task], started(config).view(), "compact", SolverOptions()
    ).action
    env = DispatchEnv(config, "test", action)
    env.reset(seed=0, options={"episode": 1})
    ours, theirs = (seen_and_done(e, name, task, 5) for e in (env, with_another_future(env, 3)))
    assert ours[:4] == theirs[:4]
    assert ours[4] != theirs[4]


@pytest.mark.parametrize(
    ("task", "schemes"),
    [(name, False) for name in TASKS if name.endswith("-v1")] + [slow(n, True) for n in TASKS],
)
def test_every_controller_is_audited_clean_and_stays_above_the_bound(task, schemes):
    task = TASKS[task]
    names = [name for name in task.controllers if not name.startswith("ppo")]
    names = [name for name in names if schemes or name not in (*task.schemes, *task.adapted)]
    result = flexenv.evaluate(task.name, names, config=short_config(task.name), episodes=2)
    rows = result.episodes.merge(result.bounds[["episode", "lower_bound"]])
    assert set(rows.controller) == set(names) - {"bound"}
    assert not rows.violations.any()
    assert (rows.total_cost >= rows.lower_bound * (1 - 1e-9)).all()
    assert rows.set_index("controller").repaired_steps[["rule", "mpc"]].sum() == 0


def test_a_perfect_plan_needs_no_repair_and_settles_as_planned(task):
    config = short_config(task.name, forecast={"method": "perfect"}, time={"episode_hours": 6})
    env = started(config, split="test")
    model = WholeEpisode(env.view())
    planned = model.solve(SolverOptions(gap=0.01)).objective
    metrics = run_episode(env, Replay(model.plan()), 0, 0).metrics
    assert metrics["repaired_steps"] == metrics["violations"] == 0
    # Limits are rounded to 1e-7 MW for the solver, and a shortfall can cost $35,000 a MWh.
    assert metrics["total_cost"] == pytest.approx(planned, rel=1e-6, abs=0.05)


def test_the_shipped_policy_beats_the_rule_on_tight_balances_test_split():
    rule = mean_cost(lambda observations: np.zeros((len(observations), 5)), "rts24", "test")
    assert mean_cost(shipped("TightBalance.npz"), "rts24", "test") < rule


@pytest.mark.parametrize(
    "name", [*TASKS, *(f"{n}-units" for n, task in TASKS.items() if "ppo-units" in task.schemes)]
)
def test_a_shipped_policy_costs_what_it_did_when_it_was_chosen(name):
    policy = shipped(f"{name}.npz")
    cost = mean_cost(policy, TASKS[name.removesuffix("-units")].config, "validation")
    assert cost == pytest.approx(policy.about["validation_cost"], rel=2e-3)


@pytest.mark.parametrize("name", [name for name in TASKS if name.endswith("-v1")])
def test_no_knob_of_a_shipped_policy_is_better_zeroed(name):
    policy, config = shipped(f"{name}.npz"), load_config(TASKS[name].config)
    cost_of = partial(mean_cost, config=config, split="validation")
    cost = cost_of(policy)
    assert with_idle_knobs_zeroed(policy, cost, cost_of)[2] == []


def test_the_shipped_team_costs_what_it_did_when_its_last_layer_was_chosen():
    result = flexenv.evaluate("MultiTimescale-v1", "ppo-team", split="validation")
    chosen = shipped("MultiTimescale-v1-dispatch.npz").about["validation_cost"]
    assert result.summary.total_cost.item() == pytest.approx(chosen, rel=2e-3)


@pytest.mark.slow
def test_mpc_beats_the_rule_and_the_four_hour_plan():
    summary = flexenv.evaluate(
        "TightBalance", ["rule", "yang-4h", "mpc"], episodes=8, jobs=-1
    ).summary
    assert summary.total_cost["mpc"] < summary.total_cost[["rule", "yang-4h"]].min()


@pytest.mark.slow
def test_a_whole_day_of_rts24_settles_as_planned():
    env = started({"extends": "rts24", "forecast": {"method": "perfect"}}, split="test")
    model = WholeEpisode(env.view())
    planned = model.solve(SolverOptions()).objective
    metrics = run_episode(env, Replay(model.plan()), 0, 0).metrics
    assert metrics["repaired_steps"] == 0
    assert metrics["total_cost"] == pytest.approx(planned, rel=1e-6)


@every_task("TightBalance-v1", "DeepPeak-v1")
def test_mpc_acts_alike_whatever_episode_came_before(name):
    config = {"extends": TASKS[name].config, "time": {"episode_hours": 2}}

    def cost(episodes):
        return flexenv.evaluate(name, "mpc", config=config, episodes=episodes).episodes

    vars(planner._spare).clear()
    fresh = cost([1]).total_cost.item()
    assert planner._spare.models
    assert cost([0, 1]).total_cost.iloc[1] == fresh


def test_a_model_with_a_thousand_parameter_values_compiles():
    env = DispatchEnv("pjm5", "validation", "full")
    env.reset(seed=0)
    controller = Mpc(tuning={"dispatch_steps": 24})
    for _ in range(2):
        env.step(env.encode(controller.act(env.view())))
    assert [solve.status for solve in controller.solves()] == ["optimal"] * 3


def test_the_hybrid_holds_and_commits_more_when_its_policy_asks():
    def first_step(knob):
        env = DispatchEnv("rts24", "validation", "full")
        env.reset(seed=0, options={"episode": 0})
        policy = shipped("TightBalance.npz")
        weight, bias = policy.layers[-1]
        policy.layers[-1] = 0 * weight, np.full_like(bias, knob)
        view = env.view()
        tuning = TASKS["TightBalance"].settings["hybrid_tuning"] | {"margin_price": 50.0}
        decision = Hybrid(hybrid_tuning=tuning, policy=policy).act(view)
        return decision.online @ view.plant.units.max_mw, decision.award_mw.sum()

    (few, little), (many, much) = first_step(-1.0), first_step(1.0)
    assert many > few
    assert much > little + 100


@pytest.mark.slow
def test_the_hybrid_is_audited_clean_over_a_day():
    day = flexenv.evaluate("TightBalance", "ppo-mpc", episodes=1).summary.loc["ppo-mpc"]
    assert day.violations == day.repaired_steps == 0
    assert day.solves == 24 + 96


def test_the_rule_keeps_down_awards_through_a_windy_night():
    result = flexenv.evaluate("ZonalRamp", "rule", split="validation", episodes=[3])
    assert result.summary.shortfall_cost["rule"] < 1
    assert result.summary.spill_mwh["rule"] > 0


def test_the_recent_error_is_a_running_mean_of_past_misses(task):
    env = DispatchEnv(task.config)
    env.reset(seed=0)
    expected = env.view().recent_error_mw
    for _ in range(5):
        env.step(np.zeros(env.action_space.shape))
        step = env.last_step()
        missed = step.load_mw - step.wind_mw - (step.load_forecast_mw - step.wind_forecast_mw)
        expected = 0.6 * expected + 0.4 * abs(missed)
        assert env.view().recent_error_mw == pytest.approx(expected, abs=1e-9)


def test_the_rule_sheds_load_rather_than_miss_a_dearer_up_award():
    def run(price):
        config = {"extends": "pjm5", "prices": {"shed_per_mwh": price}}
        return flexenv.evaluate("ZonalRamp", "rule", config=config, split="train", episodes=[176])

    cheap, dear = (run(price).summary.loc["rule"] for price in (3500, 50000))
    assert cheap.flex_shortfall_mwh < dear.flex_shortfall_mwh / 2
    assert cheap.shed_mwh > dear.shed_mwh
    assert cheap.violations == cheap.repaired_steps == 0
