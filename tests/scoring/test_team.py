"""A controller for each layer, scored as one."""

import itertools
import json
import shutil

import numpy as np
import pytest
from random_systems import Noise, random_config
from support import ROOT, every_task, short_config, slow, tiny, unit

import flexenv
from flexenv import InputError, Team
from flexenv.agents.policy import Policy
from flexenv.envs.layers import LAYERS

TASK = "MultiTimescale-v1"


class Hourly(Noise):
    decide_every_minutes = 60


def team(*members):
    return Team(**dict(zip(LAYERS, members, strict=True)))


def with_periods(config, *minutes):
    periods = {f"{layer}_minutes": int(own) for layer, own in zip(LAYERS, minutes, strict=True)}
    return config.model_copy(update={"layers": type(config.layers)(**periods)})


def test_a_team_of_rules_is_the_rule(task):
    def zeros(size):
        return lambda observation: np.zeros(size)

    teams = {"rule": "rule", "team": Team()}
    if task.name == TASK:
        teams["zeros"] = team(zeros(1), zeros(2), zeros(5))
    rows = flexenv.evaluate(task.id, teams, episodes=2).episodes
    assert rows.groupby("episode").total_cost.nunique().tolist() == [1, 1]


@every_task(TASK)
def test_a_team_of_mpc_at_the_plants_own_periods_is_mpc(name):
    config = short_config(name)
    every = config.time.commit_every_minutes
    config = with_periods(config, every, every, config.time.step_minutes)
    teams = {"mpc": "mpc", "team": team("mpc", "mpc", "mpc")}
    costs = flexenv.evaluate(name, teams, config=config, episodes=1).summary.total_cost
    assert costs["team"] == pytest.approx(costs["mpc"], rel=1e-9)


@pytest.mark.parametrize("seed", [6, *map(slow, range(7, 27))])
def test_any_mix_at_any_periods_breaks_no_rule_and_stays_above_the_bound(seed):
    config = random_config(seed)
    minutes = config.time.step_minutes * np.random.default_rng(seed).integers(1, 6, 3)
    mixes = itertools.product(["mpc", Noise("units")], repeat=3)
    teams = {str(n): team(*mix) for n, mix in enumerate(mixes)} | {"bound": "bound"}
    result = flexenv.evaluate(TASK, teams, config=with_periods(config, *minutes), episodes=[seed])
    assert not result.episodes.violations.any()
    assert result.episodes.total_cost.min() >= result.bounds.lower_bound[0] * (1 - 1e-7)


def three_units(load, **sections):
    slow_unit = unit("slow", 20, start_notice_hours=2, start_costs=[[0, 100]])
    quick = unit("quick", 90, min_mw=10, start_costs=[[0, 50]])
    return tiny(load, [unit("base", 10, on_at=50, must_run=True), slow_unit, quick], **sections)


def run_of(members, config):
    result = flexenv.evaluate(
        TASK, {"team": members}, config=config, split="all", episodes=1, action="commit"
    )
    assert result.episodes[["fallbacks", "violations"]].to_numpy().sum() == 0
    return next(iter(result.trajectories.values()))


@pytest.mark.parametrize("dispatch", ["rule", "mpc"])
def test_mpc_takes_the_other_layers_decisions_as_given(dispatch):
    """It starts the quick unit only where the slow layer does not order its own."""
    config = three_units([50, 50, 150, 150, 150, 150, 150, 150])
    never, at_once = (run_of(team(lambda _, n=n: [n], "mpc", dispatch), config) for n in (0, 1))
    assert never.online[:, 1:].sum(axis=0).tolist() == [0, 6]
    assert at_once.online[:, 1:].sum(axis=0).tolist() == [6, 0]
    assert never.shed_mw.sum() == at_once.shed_mw.sum() == 0


def test_mpc_keeps_to_the_timetable_that_it_made_when_its_period_began():
    """The forecast misses a rise in the second hour, which only a later plan can answer."""
    config = three_units([50] + [150] * 7, forecast={"method": "day-ahead", "reveal_current": True})
    config["load"] = {"actual_mw": [50] + [150] * 7 + [50] * 832, "day_ahead_mw": [50] * 840}
    runs = [
        run_of(team("mpc", "mpc", "mpc"), config | {"layers": {"quick_units_minutes": minutes}})
        for minutes in (60, 240)
    ]
    assert [run.online[:, 2].argmax() for run in runs] == [1, 4]


def test_a_team_inside_a_team_is_taken_apart():
    config = three_units([50, 50, 150, 150, 150, 150, 150, 150])
    nested = run_of(Team(slow_units=Team(slow_units="mpc"), dispatch="mpc"), config)
    flat = run_of(Team(slow_units="mpc", dispatch="mpc"), config)
    assert np.array_equal(nested.actual_mw, flat.actual_mw)


def test_a_members_own_metrics_are_kept_under_its_layers_name():
    class Counting(Noise):
        def metrics(self):
            return {"mine": 3}

    members = {"team": Team(dispatch=Counting("compact"))}
    rows = flexenv.evaluate(TASK, members, config=short_config(TASK), episodes=1).episodes
    assert rows.dispatch_mine.tolist() == [3]


def shipped_folder(folder, layers=LAYERS):
    for layer in layers:
        (folder / layer).mkdir(parents=True)
        shipped = ROOT / "agents" / "policies" / f"{TASK}-{layer}.npz"
        shutil.copy(shipped, folder / layer / "policy.npz")
    return folder


def test_a_teams_folder_that_lacks_a_layer_is_refused(tmp_path):
    with pytest.raises(InputError, match="no policy for quick_units and dispatch"):
        flexenv.evaluate(TASK, {"half": shipped_folder(tmp_path, LAYERS[:1])}, episodes=1)


@pytest.mark.slow
def test_training_names_its_partners_and_refuses_to_go_on_beside_others(cli, tmp_path):
    mates = shipped_folder(tmp_path / "mates")
    command = "train", TASK, "--layer", "slow_units", "--others", mates, "--out", tmp_path / "run"
    said = cli(*command, "--steps", 100).out
    assert f"quick_units={str(mates)!r}, dispatch={str(mates)!r})" in said
    assert "flexenv bench" not in said
    changed = Policy.load(mates / "dispatch" / "policy.npz")
    changed.layers[-1][1][:] += 0.1
    changed.save(mates / "dispatch" / "policy.npz")
    assert "differs in others" in cli(*command, "--steps", 200, code=2).err


def test_a_team_is_scored_beside_the_references():
    summary = flexenv.score("DeepPeak-v1", {"mine": Team(slow_units="ppo-units")}).summary
    assert not summary.stored["mine"]
    assert 0 < summary.score["mine"] < summary.score["ppo-units"]


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ({"slow": "mpc"}, "unknown layer 'slow'"),
        ({"dispatch": lambda _: np.zeros(3)}, "dispatch gave 3 values, but .* has 5"),
        ({"slow_units": lambda _: [np.nan]}, "slow_units gave NaN"),
        ({"slow_units": lambda _: "on"}, "not an array of numbers"),
        ({"dispatch": Hourly("compact")}, "every 60 minutes, but dispatch is asked every 15"),
        (dict.fromkeys(LAYERS[:2], lambda _: [0.0]), "plays several layers"),
        ({"quick_units": "kim"}, "quick_units: kim makes whole decisions"),
    ],
)
def test_a_bad_member_is_named(members, cause):
    with pytest.raises(InputError, match=cause):
        flexenv.evaluate(TASK, {"team": Team(**members)}, config=short_config(TASK), episodes=1)


@pytest.mark.parametrize("action", ["compact", slow("units"), slow("commit")])
def test_one_command_trains_a_team_that_scores_what_it_was_chosen_at(cli, tmp_path, action):
    command = "train", "DeepPeak-v1", "--layer", "all", "--action", action, "--steps", 200
    command += ("--imitate-episodes", 2) * (action != "compact")
    summary = json.loads(cli(*command, "--out", tmp_path, "--json").out)
    assert summary["policy"] == str(tmp_path)
    assert "holds a different run" in cli(*command, "--steps", 999, "--out", tmp_path, code=2).err
    assert json.loads(cli(*command, "--out", tmp_path, "--json").out) == summary
    zips = Team(**{layer: tmp_path / layer / "model.zip" for layer in LAYERS})
    first = tmp_path / "slow_units" / "policy.npz"
    teams = {"folder": tmp_path, "zips": zips, "alone": first}
    costs = flexenv.evaluate("DeepPeak-v1", teams, split="validation").summary.total_cost
    assert costs[["folder", "zips"]].tolist() == pytest.approx(
        [summary["validation_cost"]] * 2, rel=1e-4
    )
    alone = json.loads((first.parent / "training.json").read_text("utf-8"))["validation_cost"]
    assert costs["alone"] == pytest.approx(alone, rel=1e-4)
    with pytest.raises(InputError, match="trained for the slow_units layer"):
        flexenv.evaluate("DeepPeak-v1", {"wrong": Team(dispatch=first)})


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--layer slow", "unknown layer 'slow'"),
        ("--others mpc", "--others needs --layer"),
        ("--layer dispatch --others mcp", "unknown controller 'mcp'"),
        ("--layer dispatch --decide-every-minutes 60", "layers.dispatch_minutes"),
    ],
)
def test_training_refuses_a_wrong_layer_before_it_writes(cli, tmp_path, words, cause):
    assert cause in cli("train", TASK, *words.split(), "--out", tmp_path / "run", code=2).err
    assert not (tmp_path / "run").exists()
