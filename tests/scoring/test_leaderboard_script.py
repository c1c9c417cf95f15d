"""The script that makes the stored references runs only what they lack."""

from dataclasses import replace

import leaderboard
import pandas as pd
import pytest

from flexenv.registry import TASKS
from flexenv.scoring.references import References
from flexenv.scoring.store import packages
from flexenv.scoring.workers import Workers

TASK = "DeepPeak-v1"


@pytest.fixture
def whole(tmp_path, monkeypatch):
    found = References.load(TASK)
    found = replace(found, about=found.about | {"packages": packages()})
    monkeypatch.setattr("flexenv.scoring.references._folder", lambda: tmp_path)
    return found


def to_run(**options):
    return [job.args[0].key for job in leaderboard.Board(TASKS[TASK], "test", **options).jobs()]


def test_missing_episodes_are_run_and_stored_in_their_places(whole):
    rows = whole.result.episodes
    part = rows[(rows.controller != "ppo") | (rows.episode < 67)]
    replace(whole, result=replace(whole.result, episodes=part)).save(TASK)
    assert to_run() == [("ppo", 67), ("ppo", 68), ("ppo", 69)]

    leaderboard.Board(TASKS[TASK], "test").complete(Workers(1))
    columns = ["episode", "controller", "total_cost"]
    pd.testing.assert_frame_equal(References.load(TASK).result.episodes[columns], rows[columns])
    assert to_run() == []


def test_rows_of_another_policy_revision_or_solver_are_not_kept(whole):
    digests = whole.about["digests"] | {"ppo": "sha256:another"}
    replace(whole, about=whole.about | {"digests": digests}).save(TASK)
    assert {name for name, _ in to_run(again=["che"])} == {"ppo", "che"}

    for change in ({"revision": 1}, {"packages": packages() | {"highspy": "1.0"}}):
        replace(whole, about=whole.about | change).save(TASK)
        assert len(to_run()) == len(whole.result.episodes) + len(whole.result.bounds)
