"""The stored reference results, and a user's policy beside them."""

import json
import shlex
import shutil
from itertools import product

import leaderboard_page
import numpy as np
import pandas as pd
import pytest
from support import ROOT

import flexenv
from flexenv import InputError
from flexenv.envs.single import DispatchEnv
from flexenv.loading.config import load_config
from flexenv.registry import TASKS
from flexenv.scoring.evaluation import Evaluation
from flexenv.scoring.references import REVISION, References, fingerprint
from flexenv.scoring.scores import beside

LATEST = [name for name, task in TASKS.items() if not task.revised_as]
REMAKE = "the task has changed under its stored results; see `make leaderboard`"
on_every_board = pytest.mark.parametrize(("task", "split"), [*product(LATEST, ("unseen", "test"))])


def stored(task, split, controllers, episodes):
    rows = References.load(task, split).result.episodes
    rows = rows[rows.controller.isin(controllers) & rows.episode.isin(episodes)]
    return rows.set_index(["controller", "episode"]).sort_index()


@on_every_board
def test_every_reference_has_its_episodes_and_none_is_under_the_bound(task, split):
    references, env = References.load(task, split), DispatchEnv(TASKS[task].config, split)
    result, quick = references.result, ["rule", *references.about["digests"], "mpc"]
    costs = result.episodes.pivot(index="episode", columns="controller", values="total_cost")
    assert {"constant", "ppo", "stochastic", *quick} < set(costs) <= set(TASKS[task].controllers)
    assert costs[quick].dropna().index.tolist() == [*range(env.episodes)]
    first = min(52 if task == "RampCycling-v1" else 104, env.episodes)
    assert costs[:first].ge(result.bounds.lower_bound[:first], axis=0).all(axis=None)
    assert not result.episodes.violations.any()
    assert result.bounds.week.tolist() == [*map(env.episode_week, range(first))]
    assert references.about["revision"] == REVISION


@on_every_board
def test_a_task_is_what_its_results_were_stored_for(task, split):
    about = References.load(task, split).about
    assert about["fingerprint"] == fingerprint(load_config(TASKS[task].config)), REMAKE
    names = ["rule", *about["digests"]]
    actors = Evaluation(task, names, None, split, 1, 0, flexenv.SolverOptions()).actors
    assert about["digests"] == {name: actors[name].digest for name in names[1:]}, REMAKE

    then = stored(task, split, names, [0, 5]).dropna(axis=1).drop(columns="day")
    now = flexenv.evaluate(task, names, split=split, episodes=[0, 5]).episodes
    now = now.set_index(["controller", "episode"]).sort_index()[then.columns]
    pd.testing.assert_frame_equal(now, then, check_dtype=False, rtol=1e-5, atol=1e-4, obj=REMAKE)


@pytest.mark.slow
@on_every_board
def test_a_stored_episode_is_solved_to_the_same_cost_again(task, split):
    """On any processor. Another release of the solver can fail this with no fault of ours."""
    references = References.load(task, split)
    names = set(references.result.episodes.controller) - {"rule", *references.about["digests"]}
    again = flexenv.evaluate(task, [*names, "bound"], split=split, episodes=[1])
    now = again.episodes.set_index("controller").total_cost.to_dict()
    then = stored(task, split, names, [1]).total_cost.droplevel("episode").to_dict()
    assert now == pytest.approx(then, abs=1)
    bound = references.result.bounds.lower_bound[1]
    assert again.bounds.lower_bound.item() == pytest.approx(bound, abs=1)


def test_a_score_names_the_revision_of_its_references(monkeypatch):
    monkeypatch.setattr(
        "flexenv.scoring.references._folder", lambda: ROOT / "tests" / "fixtures" / "references-1"
    )
    scores = beside(References.load("RampCycling-v1"))
    said = "flexenv/RampCycling-v1, test split; references of revision 1."
    assert scores.to_markdown().endswith(f"|\n\n{said}\n")
    assert f"\\multicolumn{{6}}{{l}}{{{said}}} \\\\\n\\end{{tabular}}" in scores.to_latex()
    assert {*scores.summary.references_revision} == {1}


def test_the_zero_action_scores_0_and_only_it_is_run():
    scores = flexenv.score("DeepPeak-v1", {"mine": lambda _: np.zeros(4)})
    table = scores.summary
    assert {label for label, _ in scores.trajectories} == {"mine"}
    assert table.index[~table.stored].tolist() == ["mine"]
    assert scores.episodes.stored.tolist() == (scores.episodes.controller != "mine").tolist()
    assert table.score[["mine", "rule", "mpc"]].tolist() == pytest.approx([0, 0, 100], abs=1e-5)

    costs = scores.episodes.pivot(index="episode", columns="controller", values="total_cost")
    ppo, more = table.loc["ppo"], costs.ppo - costs.mpc
    assert ppo.score == pytest.approx(100 - 100 * more.sum() / (costs.rule - costs.mpc).sum())
    assert ppo.score_low < ppo.score < ppo.score_high
    assert table.score_high["che"] < 100  # it is dearer in every week
    found = ppo[["cost_vs_mpc", "cost_vs_mpc_median", "won_vs_mpc"]].tolist()
    assert found == pytest.approx([more.mean(), more.median(), (more < 0).mean()])
    assert ppo.cost_vs_rule == pytest.approx((costs.ppo - costs.rule).mean())
    assert ppo.cost_vs_rule_high < 0
    assert ppo.urc_vs_mpc == pytest.approx(ppo.urc - table.urc["mpc"])


@on_every_board
def test_the_intervals_of_a_row_give_one_verdict(task, split):
    table = beside(References.load(task, split)).summary.drop("mpc")
    for end, other, sign in (("low", "high", 1), ("high", "low", -1)):
        clear = (sign * table[f"cost_vs_mpc_{end}"] > 0).tolist()
        assert (sign * table[f"above_mpc_{end}"] > 0).tolist() == clear
        assert (sign * (100 - table[f"score_{other}"]) > 0).tolist() == clear


def test_the_command_marks_stored_rows_in_its_table_and_its_json(cli):
    policy = ROOT / "agents" / "policies" / "DeepPeak-v1.npz"
    rows = [line.split() for line in cli("score", "DeepPeak-v1", "constant").out.splitlines()]
    marks = {row[0]: row[1] for row in rows if row[1:2] in (["now"], ["stored"])}
    assert marks.pop("constant") == "now"
    assert set(marks.values()) == {"stored"}
    assert {"rule", "mpc", "che", "bound"} < marks.keys()

    found = json.loads(cli("score", "DeepPeak-v1", policy, "--json").out)
    by_name = {row["controller"]: row for row in found["summary"]}
    own, shipped = by_name[str(policy)], by_name["ppo"]
    assert (own["stored"], shipped["stored"]) == (False, True)
    assert own["score"] == pytest.approx(shipped["score"], abs=1e-3)
    assert "highspy" in found["references"]["packages"]


def test_what_the_stored_results_cannot_answer_is_refused_with_a_command_that_can(cli, tmp_path):
    config = tmp_path / "two hours.toml"
    config.write_text('extends = "rts26-v1"\ntime.episode_hours = 2\n')
    said = cli("score", "DeepPeak-v1", "constant", "--config", config, code=2).err
    command = shlex.split(said.partition("run: flexenv")[2])
    assert "this one differs" in said
    assert "mpc" in cli(*command[: command.index("--episodes")], "--episodes", 1, "--jobs", 1).out

    assert "--seed 3" in cli("score", "DeepPeak-v1", "constant", "--seed", 3, code=2).err
    assert "DeepPeak-v0, but for DeepPeak-v1." in cli("score", "DeepPeak", "rule", code=2).err
    with pytest.raises(InputError, match="'mpc' is a stored controller's name"):
        flexenv.score("DeepPeak-v1", {"mpc": lambda _: np.zeros(4)})


def test_another_tasks_policy_and_a_training_folder_are_named_as_such(cli, tmp_path):
    policy = shutil.copy(ROOT / "agents" / "policies" / "DeepPeak-v1.npz", tmp_path / "policy.npz")
    assert "It is for flexenv/DeepPeak-v1" in cli("score", "ZonalRamp-v1", policy, code=2).err
    assert str(policy) in cli("score", "DeepPeak-v1", tmp_path, code=2).err


def test_only_remarks_leave_a_fingerprint_as_it_is():
    def of(**changes):
        return fingerprint(load_config({"extends": "rts26-v1", **changes}))

    assert of() == of(description="mine") != of(prices={"spill_per_mwh": 99})


def test_the_leaderboard_and_the_readme_show_the_stored_results():
    blocks = leaderboard_page.blocks()
    assert (ROOT / "README.md", "headline") in blocks
    for (page, mark), text in blocks.items():
        assert f"<!-- {mark} -->\n\n{text}\n\n<!-- end -->" in page.read_text("utf-8")


def test_a_path_may_hold_commas_and_spaces(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lr=1e-3, seed=0").mkdir()
    policy = "lr=1e-3, seed=0/a,b.npz"
    shutil.copy(ROOT / "agents" / "policies" / "DeepPeak-v1.npz", policy)
    for arguments in ([policy, "constant"], [f"constant,{policy}"]):
        found = json.loads(cli("score", "DeepPeak-v1", *arguments, "--json").out)["summary"]
        assert {row["controller"] for row in found if not row["stored"]} == {policy, "constant"}
    cli("bench", "DeepPeak-v1", "--controllers", f"rule,{policy},random", "--jobs", 1, "--out", "r")
    shutil.rmtree("lr=1e-3, seed=0")
    cli("report", "r", "--compare", f"{policy},rule")
    assert f"Why {policy} beat rule" in (tmp_path / "r" / "report.html").read_text("utf-8")
