"""Named controllers as objects, with a user's own forecast and terms."""

import cvxpy as cp
import numpy as np
import pytest
from support import short_config, started, tiny, unit

import flexenv
from flexenv import InputError
from flexenv.scoring.rollout import run_episode

TASK = "DeepPeak-v1"
BOTH = pytest.mark.parametrize("name", ["mpc", "stochastic"])


def costs(task, controllers, **arguments):
    arguments = {"config": short_config(task), "episodes": 2, **arguments}
    rows = flexenv.evaluate(task, controllers, **arguments).episodes
    return rows.pivot(index="episode", columns="controller", values="total_cost")


def as_given(view):
    return view.load_mw, view.wind_mw


@pytest.mark.parametrize(
    ("task", "name"),
    [
        *((TASK, name) for name in ("rule", "constant", "ppo", "mpc", "stochastic", "che")),
        ("MultiTimescale-v1", "ppo-team"),
    ],
)
def test_an_object_plays_as_its_name_does(task, name):
    whole = {"config": None, "episodes": 1} if "ppo" in name else {}
    found = costs(task, {"object": flexenv.controller(name, task), "name": name}, **whole)
    assert found["object"].tolist() == found["name"].tolist()


@BOTH
def test_hooks_that_change_nothing_change_nothing(name):
    same = flexenv.controller(name, TASK, forecast=as_given, extend=lambda model: None)
    found = costs(TASK, {"same": same, name: name}, jobs=2)
    assert found["same"].tolist() == found[name].tolist()


@BOTH
def test_the_plan_follows_the_users_forecast(name):
    env = started(tiny([50, 60], [unit(on_at=50)]))
    own = flexenv.controller(name, TASK, forecast=lambda view: (view.load_mw + 9, view.wind_mw))
    own.reset(env.view(), 0)
    assert own.act(env.view()).set_point_mw == pytest.approx([59])


@BOTH
def test_a_value_on_stored_energy_sets_the_stores_power(name):
    def extend(model):
        stages.add(model.stage)
        price = cp.Parameter()
        model.cost -= price * cp.sum(model.storage.energy)
        return lambda view: setattr(price, "value", worth)

    own, env = flexenv.controller(name, TASK, extend=extend), started(short_config(TASK))
    asked, stages = {}, set()
    for worth in (1e4, -1e4):
        own.reset(env.view(), 0)
        asked[worth] = own.act(env.view()).set_point_mw[-1]
    assert stages == {"commitment", "dispatch"}
    assert asked == pytest.approx({1e4: -100, -1e4: 100})


def test_a_constraint_holds_and_no_episode_has_the_last_ones_model():
    def extend(model):
        model.constraints.append(model.power[:, 0] <= cap)

    own = flexenv.controller("mpc", TASK, extend=extend)
    env = started(tiny([120, 130], [unit(on_at=60), unit("b", 30, on_at=60)]))
    for cap in (70, 45):
        assert run_episode(env, own, 0, 0).trajectory.actual_mw[:, 0] == pytest.approx(cap)


def test_mpc_keeps_its_hooks_in_a_layer():
    task = "MultiTimescale-v1"
    wary = flexenv.controller("mpc", task, forecast=lambda v: (v.load_mw + 200, v.wind_mw))
    members = {"name": "mpc", "same": flexenv.controller("mpc", task), "wary": wary}
    found = costs(task, {k: flexenv.Team(dispatch=one) for k, one in members.items()}, episodes=1)
    assert found["name"].item() == found["same"].item() < found["wary"].item()


def raising(*_):
    raise ZeroDivisionError("no luck")


def adding(term):
    return lambda model: setattr(model, "cost", model.cost + term(model))


@pytest.mark.parametrize(
    ("role", "hook", "cause"),
    [
        ("forecast", raising, "raised ZeroDivisionError: no luck"),
        (
            "forecast",
            lambda view: view.load_mw,
            r"returned an array of shape \(6,\), but must give load",
        ),
        ("forecast", lambda view: (view.load_mw, view.wind_mw[1:]), "but must give load and wind"),
        ("forecast", lambda view: (view.load_mw, view.wind_mw * np.nan), r"NaN at \[1, 0\]"),
        ("extend", raising, "raised ZeroDivisionError"),
        ("extend", lambda model: raising, "its function=raising raised ZeroDivisionError"),
        ("extend", lambda model: model.cost, "returned .*; add to model.cost"),
        ("extend", adding(lambda model: model.power[0]), "left a cost that has the shape"),
        ("extend", adding(lambda model: -cp.abs(model.power[0, 0])), "is not convex"),
        ("extend", adding(lambda model: np.nan * model.power[0, 0]), "NaN"),
        ("extend", adding(lambda model: cp.Parameter(name="p")), "p without a value"),
        ("extend", lambda model: model.constraints.append(True), "more than convex ones"),
    ],
)
def test_a_faulty_hook_is_named_and_finished_episodes_are_kept(role, hook, cause, tmp_path):
    def mine(given):
        if len([*tmp_path.glob("episodes/*")]) == 1:
            return hook(given)
        return as_given(given) if role == "forecast" else None

    own = {"own": flexenv.controller("mpc", TASK, **{role: mine})}
    with pytest.raises(InputError, match=f"'own', episode 1: step 0: {role}=mine.*{cause}"):
        costs(TASK, own, out=tmp_path)
    assert [path.name for path in tmp_path.glob("episodes/*")] == ["own-0.npz"]


@pytest.mark.parametrize(
    ("name", "settings", "cause"),
    [
        ("mcp", {}, "unknown controller 'mcp'"),
        ("bound", {}, "takes no actions"),
        ("mpc", {"forcast": as_given}, "did you mean 'forecast'"),
        ("rule", {"forecast": as_given}, "rule has no settings"),
        ("mpc", {"forecast": [1, 2]}, "must be a function"),
        ("mpc", {"tuning": {"steps": 3}}, "unknown setting in tuning 'steps'"),
        ("mpc", {"options": 0.01}, "must be a flexenv.SolverOptions"),
    ],
)
def test_a_bad_setting_is_named(name, settings, cause):
    with pytest.raises(InputError, match=cause):
        flexenv.controller(name, TASK, **settings)
