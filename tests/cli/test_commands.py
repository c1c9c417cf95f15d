"""The command line, through its entry point."""

import json

import pandas as pd
import pytest


@pytest.fixture
def short(tmp_path):
    path = tmp_path / "short.toml"
    path.write_text('extends = "rts24"\ntime.episode_hours = 1\ndraws.size = 1\n')
    return ["--config", path, "--jobs", 1, "--episodes", 2]


def test_list_names_tasks_controllers_and_presets(cli):
    out = cli("list").out
    assert all(name in out for name in ("TightBalance", "yang-4h", "rts73", "yang2023"))


def test_bench_prints_only_json_when_asked(cli, short):
    content = json.loads(cli("bench", "--controllers", "rule, bound", "--json", *short).out)
    assert [(row["episode"], row["controller"]) for row in content["episodes"]] == [
        (0, "rule"),
        (1, "rule"),
    ]
    assert content["bounds"][0]["lower_bound"] <= content["episodes"][0]["total_cost"]
    assert content["summary"][0]["above_bound"] > 0


def test_bench_says_so_when_the_shipped_policy_does_not_fit(cli, short):
    printed = cli("bench", *short)
    assert "Leaving out ppo" in printed.err
    assert all(word in printed.out for word in ("yang-4h", "mpc", "above bound", "shed MWh", "URC"))


def test_out_keeps_results_resumes_and_refuses_another_run(cli, short, tmp_path):
    command = ["bench", *short, "--out", tmp_path / "run", "--controllers"]
    cli(*command, "rule")
    assert "Resuming: 2" in cli(*command, "rule,random").err
    assert len(pd.read_csv(tmp_path / "run" / "episodes.csv")) == 4
    assert (tmp_path / "run" / "dispatch.png").read_bytes().startswith(b"\x89PNG")
    assert "differs in seed" in cli(*command, "rule", "--seed", 1, code=2).err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["bench", "TightBalanse"], "unknown task 'TightBalanse'"),
        (["bench", "--controllers", "rule,mcp"], "unknown controller 'mcp'"),
        (["bench", "--config", "none.toml"], "none.toml: cannot be read"),
        (["bench", "--episodes", 0], "episodes is 0"),
        (["bench", "--jobs", 0, "--controllers", "rule"], "jobs is 0"),
        (["bench", "--controllers", "rule,bound", "--rank", "urc"], "two controllers or more"),
        (["bench", "--rank", "flex_margin_up_mw"], "unknown criterion"),
        (["bench", "--controllers", "model.zip"], "model.zip: cannot be read"),
        (["reproduce", "yang2024"], "unknown study"),
        (["solve", "none.json"], "none.json: cannot be read"),
    ],
)
def test_an_error_names_its_cause_without_a_traceback(cli, arguments, cause):
    printed = cli(*arguments, code=2)
    assert cause in printed.err
    assert not printed.out


def test_a_folder_that_grew_unevenly_compares_like_with_like(cli, short, tmp_path):
    command = ["bench", *short, "--out", tmp_path / "run", "--controllers"]
    assert "solver 'hihgs'" in cli(*command, "bound", "--solver", "hihgs", code=2).err
    cli(*command, "rule", "--solver", "highs")
    cli(*command, "bound", "--episodes", 1)
    cost, bound, summary = (
        pd.read_csv(tmp_path / "run" / f"{name}.csv") for name in ("episodes", "bounds", "summary")
    )
    assert summary.above_bound[0] == pytest.approx(cost.total_cost[0] / bound.lower_bound[0] - 1)
    cli("report", tmp_path / "run")
    assert "not comparable" in (tmp_path / "run" / "report.html").read_text()
