"""The form that all studies share."""

import json

import pandas as pd
import pytest

from flexenv.baselines.schemes.kim import Kim
from flexenv.baselines.studies import yang2023
from flexenv.control.solving import SolverOptions
from flexenv.loading.config import load_config
from flexenv.loading.signals import load_and_wind
from flexenv.registry import STUDIES
from flexenv.scoring.repeats import from_different_weeks, repeated
from flexenv.scoring.study import Case, Claim, Findings, Lab, cut_claim, too_close
from flexenv.series.splits import in_split


@pytest.mark.parametrize(
    ("before", "after", "here", "holds"),
    [(200, 150, 25, True), (100, 110, -10, False), (0, 0, 0, False), (200, 199, 0.5, False)],
)
def test_a_claimed_cut_is_judged_from_the_figures(before, after, here, holds):
    claim = cut_claim(
        "cost falls", 20, *({"x": x, "worst_gap": 0.01} for x in (before, after)), "x"
    )
    assert (claim.here, claim.holds) == (pytest.approx(here), holds)


def test_a_finished_case_keeps_no_compiled_models():
    case = Case(load_config({"extends": "pjm5", "time": {"episode_hours": 1}}), Kim())
    assert Lab(SolverOptions()).run({"a": case})["a"].metrics["solves"] == 12
    assert not case.controller._models


@pytest.mark.slow
@pytest.mark.parametrize("study", STUDIES)
def test_a_quick_study_is_audited_and_resumes(cli, tmp_path, caplog, study):
    command = ["reproduce", study, "--quick", "--json", "--out", tmp_path]
    findings = json.loads(cli(*command).out)
    assert findings["claims"]
    assert all(set(claim) == {"claim", "paper", "here", "holds"} for claim in findings["claims"])
    assert not any(case["violations"] for case in findings["cases"].values())
    assert list(tmp_path.glob("*.png"))
    again = cli(*command)
    assert json.loads(again.out) == findings
    assert "cases" not in again.err
    assert "warning" not in caplog.text


def test_only_costs_within_the_gaps_are_said_to_be_too_close():
    cases = {
        name: {"x": x, "worst_gap": 0.01} for name, x in (("a", 100), ("b", 100.5), ("c", 103))
    }
    (note,) = too_close(cases, [("a", "b"), ("a", "c")], "x")
    assert note.endswith("tell apart a and b.")
    assert not too_close(cases, [("b", "c")], "x")


def test_repeats_come_from_different_test_weeks():
    days = pd.to_datetime([*from_different_weeks(load_config("rts26"), 10).values()])
    assert len({(day.dayofyear - 1) // 7 for day in days}) == 10


def test_a_claim_is_counted_on_each_episode_and_holds_only_on_all():
    cuts = iter([3.0, -1.0, 2.0])

    def main(episode):
        cut = next(cuts)
        claims = [Claim("falls", 5, cut, cut > 0), Claim("moves", 5, cut, cut != 0)]
        return Findings("t", {"a": {}}, claims, {"table": pd.DataFrame({"x": [cut]})})

    found = repeated(load_config("rts26"), 3, main)
    assert [(c.held_on, c.episodes, c.holds) for c in found.claims] == [(2, 3, False), (3, 3, True)]
    assert found.claims[0].here == "-1.00 to 3.00"
    assert found.tables["table"].x.tolist() == [3, -1, 2]
    assert len(found.cases) == found.tables["table"].day.nunique() == 3


@pytest.mark.parametrize(
    ("study", "count", "cause"),
    [("che2019", 11, "from 1 to 10"), ("che2019", 0, "episodes"), ("kim2017", 2, "own tables")],
)
def test_impossible_repeats_are_refused(cli, study, count, cause):
    assert cause in cli("reproduce", study, "--episodes", count, code=2).err


def test_yangs_wind_is_the_papers_share_of_the_training_days():
    config = yang2023._config()
    load, wind = (signal.actual_mw for signal in load_and_wind(config))
    days = in_split("train", len(load), 96)
    load, wind = (mw[days].reshape(-1, 96) for mw in (load, wind))
    scaled = [yang2023._load_factor(*day) * day[0].sum() for day in zip(load, wind, strict=True)]
    assert wind.sum() / sum(scaled) == pytest.approx(0.2151, abs=5e-4)


@pytest.mark.slow
@pytest.mark.parametrize("study", [name for name, study in STUDIES.items() if study.repeat])
def test_a_quick_study_repeats_beside_its_own_run(cli, tmp_path, study):
    command = ["reproduce", study, "--quick", "--json", "--episodes", 2, "--out", tmp_path]
    findings = json.loads(cli(*command).out)
    assert all(0 <= claim["held_on"] <= claim["episodes"] == 2 for claim in findings["claims"])
    assert not any(case["violations"] for case in findings["cases"].values())
    assert (tmp_path / "on-2-episodes" / "claims_by_day.csv").exists()
