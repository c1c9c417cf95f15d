"""The form that all studies share."""

import json

import pytest

from flexenv.baselines.schemes.kim import Kim
from flexenv.control.solving import SolverOptions
from flexenv.loading.config import load_config
from flexenv.registry import STUDIES
from flexenv.scoring.study import Case, Lab, cut_claim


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
def test_a_quick_study_is_audited_and_resumes(cli, tmp_path, study):
    command = ["reproduce", study, "--quick", "--json", "--out", tmp_path]
    findings = json.loads(cli(*command).out)
    assert findings["claims"]
    assert all(set(claim) == {"claim", "paper", "here", "holds"} for claim in findings["claims"])
    assert not any(case["violations"] for case in findings["cases"].values())
    assert list(tmp_path.glob("*.png"))
    again = cli(*command)
    assert json.loads(again.out) == findings
    assert "cases" not in again.err
