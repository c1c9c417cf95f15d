"""The report says why one controller beat another, and its plots add up."""

import json

import numpy as np
import pandas as pd
import pytest
from random_systems import Noise, random_config
from support import started

from flexenv import Controller, Decision
from flexenv.report.contrast import told_savings
from flexenv.report.dispatch import supply_layers
from flexenv.report.episode import episode_figure
from flexenv.report.schedules import _schedule
from flexenv.scoring.rollout import run_episode


@pytest.mark.parametrize("seed", range(20))
def test_every_dispatch_plot_and_schedule_balances(seed):
    env = started(random_config(seed), "compact")
    run = run_episode(env, Noise("compact"), seed, seed).trajectory
    layers = supply_layers(env.config, run)
    assert np.sum([layer.mw for layer in layers], axis=0) == pytest.approx(run.load_mw, abs=1e-4)
    outputs = _schedule(env.config, run, 0, "day 1").groupby("hour").output_mw.sum()
    assert outputs.to_numpy() == pytest.approx(0, abs=2e-3)


def test_missing_charge_is_not_drawn_as_delivered():
    class NeverCharges(Controller):
        def act(self, view):
            return Decision(view.online, np.append(view.output_mw, [0, 0]))

    env = started({"extends": "rts24"}, "full")
    run = run_episode(env, NeverCharges(), 0, 0).trajectory
    axes = episode_figure(env.config, {"one": run}).axes[-1]
    drawn = -run.actual_mw[:, env.config.columns("fleets")].sum() / 4
    assert run.fleet_mwh[-1].sum() > 1.2 * drawn  # the plant counts what it writes off
    assert axes.lines[0].get_ydata()[-1] == pytest.approx(0.9 * drawn, abs=1e-6)
    assert "missing" in axes.get_legend_handles_labels()[1]


def test_imports_in_place_of_fuel_count_as_one_cause():
    said = told_savings(
        {"trade_cost": 135, "shortfall_cost": 43, "start_cost": -2, "fuel_cost": -128}
    )
    assert said == (
        " It saved most on missing reserves ($43) and energy, that is fuel and trade together ($7)."
        " It spent more on starts ($2)."
    )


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
    for text in ("<h1>Isle of Sheep</h1>", "Why rule beat random", "peat", "<dt>rule</dt>"):
        assert text in page
    assert "shedding 200, spill 40" in page
    assert "incomplete" not in page

    schedule = pd.read_csv(out / "schedules" / "rule.csv")
    assert len(schedule) == 2 * 12 * (27 + 4)  # with wind, shedding, surplus and load
    own = schedule[schedule.name == "'=1+1"]
    assert (len(own), set(own.fuel), set(own.online)) == (24, {"peat"}, {1})
    assert own.output_mw.median() == 40  # it is the cheapest

    costs = pd.read_csv(out / "episodes.csv").set_index(["episode", "controller"]).total_cost
    for episode in (0, 1):
        cli("report", out, "--episode", episode)
        saved = costs[episode, "random"] - costs[episode, "rule"]
        assert f"this episode, rule cost ${saved:,.0f} less" in (out / "report.html").read_text()

    (out / "episodes" / "random-0.npz").unlink()
    assert "random has 1 of 2" in cli("report", out, "--episode", 0).err
    assert "This episode has no run of random" in (out / "report.html").read_text()
    assert "This run is incomplete" in (out / "report.html").read_text()
    assert "unknown controller" in cli("report", out, "--compare", "rule,mpc", code=2).err
