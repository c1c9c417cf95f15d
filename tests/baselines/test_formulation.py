"""Every constraint has a name, and docs/formulation.md has the same names as the code."""

import re
from functools import cache
from unittest import mock

import numpy as np
import pytest
from random_systems import random_config
from support import ROOT, short_config, started, tiny, unit

from flexenv.baselines.model import Horizon, Problem, Schedule
from flexenv.baselines.model.hindsight import Hindsight
from flexenv.baselines.model.network import Network
from flexenv.baselines.model.units.fixed_status import FixedStatus
from flexenv.baselines.schemes.levels import CommitmentLevel, DispatchLevel
from flexenv.baselines.schemes.mpc import coarsening
from flexenv.baselines.schemes.stochastic import ScenarioLevel
from flexenv.baselines.schemes.tuning import Tuning
from flexenv.baselines.schemes.whole_episode import WholeEpisode
from flexenv.control.solving import SolverOptions
from flexenv.registry import TASKS

SEEDS = (3, 7)  # with hydro, interconnectors, lines and a store that leaks
NAME_IN_CODE = re.compile(r'(?<![.\w])named\(\s*"(\w+)"')


def rows(model):
    """With the lazy ones, as if a solve had overloaded the first line."""
    with mock.patch.object(Network, "loaded_beyond", return_value={0}):
        parts = [model, *(more(set(), True) for more in model.lazy)]
    return [row for part in parts for row in part.constraints]


@cache
def labels(system):
    """Those of each model's constraints, for a task's name or a random system's seed."""
    env = started(short_config(system) if system in TASKS else random_config(system))
    view, tuning = env.view(), Tuning()
    horizon = coarsening(view, 2)
    models = [
        WholeEpisode(view),
        Hindsight(view, env.foresight()),
        CommitmentLevel(view.plant, horizon, tuning),
        DispatchLevel(view.plant, 2, tuning),
        ScenarioLevel(view.plant, horizon, tuning, 2),
    ]
    return {type(model).__name__: {row.label for row in rows(model)} for model in models}


def names_in_source():
    """Also of the constraints that only a paper's scheme builds."""
    sources = (path.read_text("utf-8") for path in (ROOT / "baselines").rglob("*.py"))
    return {name for source in sources for name in NAME_IN_CODE.findall(source)}


def names_on_page():
    """The first column of each table of constraints."""
    parts = (ROOT / "docs" / "formulation.md").read_text("utf-8").split("\n\n")
    tables = [part for part in parts if part.startswith("| Name | Constraint |")]
    return [line.split("`")[1] for table in tables for line in table.splitlines()[2:]]


@pytest.mark.parametrize("system", [*TASKS, *SEEDS])
def test_every_constraint_has_a_name(system):
    assert [model for model, names in labels(system).items() if None in names] == []


def test_the_random_systems_cover_hydro_trade_leaks_and_lines():
    built = {name for seed in SEEDS for names in labels(seed).values() for name in names}
    assert {"water_balance", "no_trade_awards", "self_discharge_cover", "line_limit"} <= built


def test_the_page_has_each_name_of_the_code_once_and_no_other():
    built = [names for system in (*TASKS, *SEEDS) for names in labels(system).values()]
    assert sorted(names_on_page()) == sorted(names_in_source().union(*built) - {None})


def test_a_name_finds_its_row_and_dual():
    view = started(tiny([50, 60], [unit(price=10, on_at=50)])).view()
    horizon = Horizon.of_steps(view.plant, 2)
    status = FixedStatus(view.plant, horizon)
    status.planned = np.ones((2, 1), bool)
    model = Schedule(view.plant, horizon, status)
    model.load(view)
    Problem("dispatch", model).solve(SolverOptions())
    (balance,) = [row for row in model.constraints if row.label == "power_balance"]
    assert -balance.dual_value == pytest.approx([10, 10])
