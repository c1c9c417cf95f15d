"""The report says why one controller beat another, and its plots add up."""

import json

import numpy as np
import pandas as pd
import pytest
from random_systems import Noise, random_config
from support import started

from flexenv.report.dispatch import supply_layers
from flexenv.scoring.rollout import run_episode


@pytest.mark.parametrize("seed", range(20))
def test_every_dispatch_plot_balances(seed):
    env = started(random_config(seed), "compact")
    run = run_episode(env, Noise("compact"), seed, seed).trajectory
    layers = supply_layers(env.config, run)
    assert np.sum([layer.mw for layer in layers], axis=0) == pytest.approx(run.load_mw, abs=1e-4)


def test_a_report_explains_a_win_writes_schedules_and_admits_gaps(cli, tmp_path):
    config, out = tmp_path / "Isle of Sheep.toml", tmp_path / "run"
    config.write_text(
        'extends = "rts24"\ntime.episode_hours = 3\n'
        '[[units]]\nname = "=1+1"\nfuel = "peat"\nmax_mw = 40\nmust_run = true\ncost.linear = 1\n'
    )
    options = "--controllers", "random,rule", "--episodes", 2, "--jobs", 1
    cli("bench", "--config", config, *options, "--out", out)
    written = json.loads(cli("report", out, "--json").out)
    page = (out / "report.html").read_text()
    assert written["complete"]
    for text in ("<h1>Isle of Sheep</h1>", "Why rule beat random", "peat", "<dt>URC</dt>"):
        assert text in page
    assert "incomplete" not in page

    schedule = pd.read_csv(out / "schedules" / "rule.csv")
    assert len(schedule) == 2 * 12 * 27
    own = schedule[schedule.name == "'=1+1"]
    assert (len(own), set(own.fuel), set(own.online)) == (24, {"peat"}, {1})
    assert own.output_mw.median() == 40  # it is the cheapest

    next((out / "episodes").glob("random*")).unlink()
    assert "random has 1 of 2" in cli("report", out).err
    assert "This run is incomplete" in (out / "report.html").read_text()
    assert "unknown controller" in cli("report", out, "--compare", "rule,mpc", code=2).err
