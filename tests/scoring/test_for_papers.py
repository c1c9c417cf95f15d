"""Result folders from Python, training seeds, shared episodes, and tables to paste."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from markdown_it import MarkdownIt
from support import ROOT, short_config

import flexenv
from flexenv import InputError
from flexenv.scoring.references import References
from flexenv.scoring.scores import beside
from flexenv.scoring.store import Store
from flexenv.scoring.typeset import Cells, latex, markdown

TASK = "DeepPeak-v1"
POLICY = ROOT / "agents" / "policies" / f"{TASK}.npz"


class Knob:
    def __init__(self, margin, fails_after=np.inf):
        self.margin, self.calls, self.fails_after = margin, 0, fails_after

    def __call__(self, observation):
        if self.calls >= self.fails_after:
            raise KeyboardInterrupt
        self.calls += 1
        return np.array([self.margin, 0, 0, 0])


def run(controllers, out=None, episodes=6):
    config = short_config(TASK)  # six steps
    return flexenv.evaluate(TASK, controllers, config=config, episodes=episodes, out=out)


def test_a_python_policy_resumes_and_gets_a_report(cli, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        run({"mine": Knob(0.5, fails_after=4 * 6), "rule": "rule"}, tmp_path)
    resumed = run({"mine": (policy := Knob(0.5)), "rule": "rule"}, str(tmp_path))
    assert policy.calls == (2 + 1) * 6  # the two that were missing, and one to know it by
    whole = run({"mine": Knob(0.5), "rule": "rule"})
    assert resumed.episodes.total_cost.tolist() == whole.episodes.total_cost.tolist()
    assert len(pd.read_csv(tmp_path / "episodes.csv")) == 12
    cli("report", tmp_path)
    assert "mine" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("first", "second", "said"),
    [
        (Knob(0.5), Knob(-0.5), "holds another policy as 'mine'"),
        ("rule", "random", "differs in mine"),
        ("rule", Knob(0.0), "differs in mine"),
        (Knob(0.5), [Knob(0.5)], "both one policy and training seeds"),
        ([Knob(0.5)], Knob(0.5), "both one policy and training seeds"),
        ([Knob(0.5), Knob(0)], [Knob(0.5), Knob(1)], r"holds another policy as 'mine\[1]'"),
    ],
)
def test_another_policy_under_a_kept_label_is_refused(first, second, said, tmp_path):
    run({"mine": first}, tmp_path, 2)
    before = (tmp_path / "run.json").read_text()
    with pytest.raises(InputError, match=said):
        run({"mine": second}, tmp_path, 3)
    assert (tmp_path / "run.json").read_text() == before


def test_a_policy_that_never_repeats_itself_resumes_with_a_warning(tmp_path, caplog):
    rng = np.random.default_rng(0)
    noisy = {"noisy": lambda _: rng.uniform(-1, 1, 4)}
    first, second = (run(noisy, tmp_path, count).episodes.total_cost for count in (2, 3))
    assert second[:2].tolist() == first.tolist()
    assert "'noisy' acts differently each time" in caplog.text


def test_a_list_is_one_controller_with_the_mean_of_its_seeds(cli, tmp_path):
    margins = -0.5, 0.2, 0.9
    apart = run({margin: Knob(margin) for margin in margins} | {"rule": "rule"}).summary
    result = run({"mine": [*map(Knob, margins)], "rule": "rule"}, tmp_path)
    mine = result.summary.loc["mine"]
    assert (mine.episodes, mine.training_seeds) == (6, 3)
    assert mine.total_cost == pytest.approx(apart.total_cost[[*margins]].mean())
    assert result.episodes.training_seed[:4].tolist() == pytest.approx(
        [0, 1, 2, np.nan], nan_ok=True
    )
    pd.testing.assert_frame_equal(Store(tmp_path).result().summary, result.summary)

    assert not cli("report", tmp_path).err
    page = (tmp_path / "report.html").read_text("utf-8")
    assert f"{mine.total_cost:,.0f}" in page
    assert "So is each training seed." in page
    assert len([*(tmp_path / "schedules").iterdir()]) == 4


@pytest.mark.parametrize(
    ("controllers", "said"),
    [
        ({"mine": []}, "'mine' is an empty list"),
        ({"mine": ["rule", "bound"]}, "lists bound"),
        ({"mine": ["rule"], "mine[0]": "rule"}, "label of a training seed"),
        ({1: "rule"}, "the label 1 must be text"),
    ],
)
def test_labels_and_lists_that_cannot_work_are_named(controllers, said, tmp_path):
    with pytest.raises(InputError, match=said):
        run(controllers, tmp_path)


def test_a_folder_that_holds_more_seeds_says_so(tmp_path, caplog):
    run({"mine": ["rule", "constant"]}, tmp_path, 1)
    assert not caplog.text
    run({"mine": ["rule"]}, tmp_path, 1)
    assert "also holds mine[1]" in caplog.text


def test_a_controller_that_is_a_list_too_and_one_labelled_bound_are_controllers():
    class Log(flexenv.Controller, list):
        action = "compact"

        def act(self, view):
            return np.zeros(4)

    table = run({"bound": Log(), "least": "bound"}, episodes=1).to_markdown()
    assert [row.split(" | ")[0] for row in table.splitlines()[2:]] == ["| lower bound", "| bound"]


def test_the_command_takes_a_folder_of_seeds(cli, tmp_path):
    for seed in (10, 2):
        (tmp_path / f"seed-{seed}").mkdir()
    shutil.copy(POLICY, tmp_path / "seed-2" / "policy.npz")
    assert "seed-10: has no policy yet" in cli("score", TASK, tmp_path, code=2).err
    shutil.copy(POLICY, tmp_path / "seed-10" / "policy.npz")
    rows = json.loads(cli("score", TASK, tmp_path, "--json").out)["summary"]
    mine, shipped = ({r["controller"]: r for r in rows}[name] for name in (str(tmp_path), "ppo"))
    assert (mine["training_seeds"], shipped["training_seeds"]) == (2, 1)
    for column in ("above_mpc_low", "score_high"):  # seeds that agree add nothing
        assert mine[column] == pytest.approx(shipped[column], rel=1e-4)


def test_a_scores_folder_has_a_report_beside_the_stored_results(cli, tmp_path):
    scores = flexenv.score(TASK, {"mine": Knob(0.3)}, out=tmp_path)
    assert pd.read_csv(tmp_path / "scores.csv").score.tolist() == pytest.approx(
        [*scores.summary.score]
    )
    flexenv.evaluate(TASK, {"rule": Knob(-1)}, episodes=2, out=tmp_path)  # it moves no stored row
    cli("report", tmp_path)
    page, mine = (tmp_path / "report.html").read_text("utf-8"), scores.summary.loc["mine"]
    assert f"{100 * mine.above_mpc:+.1f} [{100 * mine.above_mpc_low:+.1f}, " in page
    assert f"{mine.score:.0f} [{mine.score_low:.0f}, {mine.score_high:.0f}]" in page
    assert mine.above_mpc == pytest.approx(mine.total_cost / scores.summary.total_cost["mpc"] - 1)


def test_a_split_with_no_stored_results_runs_the_references_too(monkeypatch, caplog):
    tasks = flexenv.registry.TASKS
    monkeypatch.setitem(tasks, TASK, replace(tasks[TASK], config=short_config(TASK)))
    table = flexenv.score(TASK, {"mine": Knob(0)}, split="stress").summary
    assert "no results are stored for the stress split" in caplog.text
    assert table.index.tolist() == ["mine", "rule", "mpc"]
    assert table.episodes.tolist() == [14] * 3
    assert not table.stored.any()
    assert table.score.tolist() == pytest.approx([0, 0, 100])
    with pytest.raises(InputError, match="unsen"):
        flexenv.score(TASK, "rule", split="unsen")


def table_lines(markdown):
    return [line for line in markdown.splitlines() if line.startswith("|")]


def test_a_reference_with_only_the_first_episodes_is_compared_on_those(cli, tmp_path, monkeypatch):
    whole = References.load(TASK)
    rows, bounds = whole.result.episodes, whole.result.bounds
    fewer = rows[(rows.controller != "che") | (rows.episode < 20)]
    monkeypatch.setattr("flexenv.scoring.references._folder", lambda: tmp_path)
    part = replace(whole.result, episodes=fewer, bounds=bounds[:12])
    for split in ("test", "validation"):
        replace(whole, result=part).save(TASK, split)
    table, before = beside(References.load(TASK, "validation")).summary, beside(whole).summary
    first = rows[rows.episode < 20].groupby("controller").total_cost.sum()
    assert table.above_mpc["che"] == pytest.approx(first.che / first.mpc - 1)
    assert table.score["che"] == pytest.approx(
        100 * (first.rule - first.che) / (first.rule - first.mpc)
    )
    assert table.episodes_vs_mpc[["che", "ppo"]].tolist() == [20, 70]
    columns = ["above_mpc_low", "cost_vs_mpc_high", "score_low"]
    assert table.loc["ppo", columns].tolist() == pytest.approx(before.loc["ppo", columns].tolist())

    short = replace(part, episodes=rows[(rows.controller != "mpc") | (rows.episode < 20)])
    (ppo,) = (line for line in short.to_markdown().splitlines() if line.startswith("| ppo |"))
    assert ppo.endswith(f"| {first.ppo / 20:,.0f} | 20 |")

    printed = cli("score", TASK, "constant", "--table", "markdown")
    counts = {line.split()[1]: line.split()[-2] for line in table_lines(printed.out)}
    assert (counts["che"], counts["bound"], counts["ppo"]) == ("20", "12", "70")
    assert "Of 70 episodes, che has 20, bound has 12." in printed.err


def test_a_table_leads_with_cost_against_mpc_or_else_the_cheapest(cli):
    head, _, *rows = table_lines(beside(References.load("ZonalRamp-v1")).to_markdown())
    assert head.startswith("| controller | % over mpc [95% CI] | shed MWh | URC | ")
    assert head.endswith("| score |")
    assert [row.split()[1] for row in rows if "stochastic" not in row][:2] == ["bound", "mpc"]
    command = "bench", TASK, "--controllers", "random,ppo", "--jobs", 1, "--table"
    assert r"controller & \% over ppo [95\% CI] & " in cli(*command, "latex").out
    assert "markdown" in cli(*command, "html", code=2).err
    assert "give one of them" in cli(*command, "latex", "--json", code=2).err


LABELS = ["a|b", "*lr*_1_", "[x](y)", "<b>&amp;", "`c` \\| ~~d~~", "![e][f] $g$", "two\nlines"]


def test_labels_stay_text_in_markdown():
    text = markdown(Cells(["<i>", "cost"], [[label, "-1 [-2, +3]"] for label in LABELS]))
    tokens = MarkdownIt().enable(["table", "strikethrough"]).parse(text)
    cells = [token.children for token in tokens if token.type == "inline"]
    assert {part.type for cell in cells for part in cell} == {"text"}
    read = ["".join(part.content for part in cell) for cell in cells]
    assert read[::2] == ["<i>", *(label.replace("\n", " ") for label in LABELS)]


@pytest.mark.parametrize(
    ("label", "written"),
    [
        ("lr_1 & 50% #2 $", r"lr\_1 \& 50\% \#2 \$"),
        (r"\input{x}", r"\textbackslash{}input\{x\}"),
        ("~^<>|", r"\textasciitilde{}\textasciicircum{}\textless{}\textgreater{}\textbar{}"),
        ("[1]--a-1", "{}[1]-{}-a-1"),
        ("*\n\nb", "{}* b"),
        ("λ≤1 Δ é", r"$\lambda$$\leq$1 $\Delta$ é"),
    ],
)
def test_labels_stay_text_in_latex(label, written):
    assert f"\n{written} & $-$1.5 \\\\\n" in latex(Cells(["name", "cost"], [[label, "-1.5"]]))
