"""From a user's files to a bench and a report."""

import json
import shutil
from html.parser import HTMLParser

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest
from support import ROOT, finish, shared_file, short_config, unit

import flexenv
from flexenv import InputError
from flexenv.envs.single import DispatchEnv
from flexenv.loading.config import load_config
from flexenv.loading.signals import load_and_wind
from flexenv.scoring.paired import paired_intervals

HOURS = pd.date_range("2024-01-01", periods=36 * 24, freq="h")
CASE = """function mpc = two
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
1 3 0 0 0 0 1 1 0 230 1 1.1 0.9;
2 1 90 0 0 0 1 1 0 230 1 1.1 0.9;
];
mpc.gen = [
1 0 0 0 0 1 100 1 3000 0;
];
mpc.branch = [
1 2 0 0.1 0 900 0 0 0 0 1 -360 360;
];
mpc.gencost = [
2 0 0 3 0 20 0;
];
"""


def table():
    hour, rng = np.arange(len(HOURS)), np.random.default_rng(0)
    load = 1500 + 300 * np.sin(hour * np.pi / 12)
    columns = {"load": load + rng.normal(0, 20, len(hour)), "plan": load}
    return pd.DataFrame(
        {"time": HOURS, **columns, "wind": rng.uniform(0, 300, len(hour)), "sun": 50.0}
    )


def own(data, **more):
    load = {"file": data, "column": "load", "forecast_column": "plan"}
    return {
        "extends": "rts24",
        "fleets": False,
        "load": load,
        "wind": {"file": data, "column": "wind"},
        **more,
    }


def test_a_file_beside_the_config_and_a_dataframe_give_the_same_series(tmp_path):
    table().to_csv(tmp_path / "d.csv", index=False, sep=";", decimal=",", encoding="utf-16")
    (tmp_path / "my.toml").write_text(
        'extends = "rts24"\nload = {file = "d.csv", column = "load", forecast_column = "plan"}\n'
        'wind = {file = "d.csv", column = "wind"}\nsolar = {file = "d.csv", column = "sun"}\n'
    )
    frame = table()
    for config in (tmp_path / "my.toml", own(frame, solar={"file": frame, "column": "sun"})):
        load, wind = load_and_wind(load_config(config))
        assert load.actual_mw == pytest.approx(np.repeat(frame["load"], 4))  # not rts24's scale
        assert wind.actual_mw == pytest.approx(np.repeat(frame["wind"] + 50, 4))


def test_short_gaps_are_filled_long_ones_skipped_and_both_are_said(caplog):
    data = table()
    data.loc[[15 * 24 + 3, *range(17 * 24 + 2, 17 * 24 + 9)], "load"] = np.nan
    env = DispatchEnv(own(data), "test")
    days = sorted(env.episode_day(episode)[-2:] for episode in range(env.episodes))
    assert days == ["15", "16", "17", "19", "20", "21"]
    for said in (
        "1 gap of up to 2 h filled",
        "skipped 2 of 36 episodes",
        "wind: has no forecast",
    ):
        assert said in caplog.text
    result = flexenv.evaluate("TightBalance", "rule", config=env.config)
    assert np.isfinite(result.episodes.total_cost).all()
    assert not result.episodes.violations.any()


@pytest.mark.parametrize("hours", [24, 60])
def test_a_series_with_no_forecast_gets_a_causal_one(hours):
    def observations(data):
        env = DispatchEnv(own(data, time={"episode_hours": hours}), "test")
        episode = next(e for e in range(env.episodes) if env.episode_day(e) == "2024-01-19")
        env.reset(seed=0, options={"episode": episode})
        return [step[0].tolist() for step in finish(env, lambda _: np.zeros(4))]

    changed = table()
    changed.loc[18 * 24 + 2 : 21 * 24 - 1, "wind"] = 7  # from 02:00 to the test week's end
    before, after = observations(table()), observations(changed)
    assert before[:8] == after[:8]
    assert before[8] != after[8]


def test_units_a_network_and_a_fleet_come_from_files(tmp_path, caplog):
    (tmp_path / "two.m").write_text(CASE)
    (tmp_path / "log.csv").write_text(
        "start,end,kWh\n2024-03-13 08:00,2024-03-13 12:00,10\n2024-03-14 08:00,2024-03-14 12:00,0\n"
    )
    cars = {
        "log": tmp_path / "log.csv",
        "vehicles": 100,
        "battery_kwh": 60,
        "charge_kw": 11,
        "discharge_kw": 0,
    }
    config = {
        "extends": {"extends": "rts24", "fleets": False, "prices": {"overload_per_mwh": 10}},
        "unit_table": {"file": tmp_path / "two.m"},
        "network_table": {"file": tmp_path / "two.m"},
        "fleets": {"depot": cars},
    }
    result = flexenv.evaluate("TightBalance", "rule", config=config, episodes=1)
    run = result.trajectories["rule", 0]
    assert result.episodes.ev_need_mwh[0] == pytest.approx(100 * 0.010 * 0.9)
    assert run.line_mw[:, 0] == pytest.approx(run.actual_mw[:, 0])
    assert "dropped 1 row " in caplog.text


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"time": {"episode_hours": 1e6}}, "above the limit of 10,000 steps"),
        ({"fleets": {"home": {"vehicles": 10**9}}}, "above the limit of 25,000,000"),
        (
            {"units": [unit(str(n), initial=None, copies=1000) for n in range(11)]},
            "units has more entries than the limit of 10,000",
        ),
        (
            {"network": {"buses": list(range(6000)), "lines": [], "load_shares": {}}},
            "buses has more entries than the limit of 5,000",
        ),
        ({"load": {"file": "load.csv"}}, "wind names no file"),
        ({"load": {"file": table()}, "wind": False}, "choose with option --column"),
    ],
)
def test_what_is_too_large_or_unclear_is_refused_by_name(changes, cause):
    with pytest.raises(InputError, match=cause):
        load_config({"extends": "rts24", **changes})


def test_init_writes_a_config_that_loads_and_never_overwrites(cli, tmp_path):
    assert "flexenv bench TightBalance-v1 --config" in cli("init", tmp_path / "my.toml").out
    assert load_config(tmp_path / "my.toml") == load_config("rts24-v1")
    assert "already exists" in cli("init", tmp_path / "my.toml", code=2).err


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_a_report_stands_alone_and_users_names_stay_text(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = "=<b>$x_{$.npz"
    shutil.copy(ROOT / "agents" / "policies" / "DeepPeak.npz", name)
    (tmp_path / "my.toml").write_text(
        'extends = "rts26"\ndescription = "<script>alert(1)</script>"'
    )
    cli(
        "bench",
        "DeepPeak",
        "--config",
        "my.toml",
        "--controllers",
        f"rule,{name}",
        "--jobs",
        1,
        "--out",
        "run",
        "--episodes",
        5,
    )
    (tmp_path / "my.toml").unlink()
    page = Page((tmp_path / json.loads(cli("report", "run", "--json").out)["report"]).read_text())
    assert not {"script", "b"} & set(page.tags)
    assert len(page.links) == 4
    assert all(link.startswith("data:image/png") for link in page.links)
    assert all(
        text in page.text for text in (name, "<script>alert(1)", "0 violations in 10 trajectories")
    )
    assert pd.read_csv("run/episodes.csv").controller[1] == f"'{name}"
    assert "holds [0, 1, 2, 3, 4]" in cli("report", "run", "--episode", 9, code=2).err


def test_pairing_narrows_the_interval_of_a_difference():
    costs = [
        (e, name, 100.0 * e + extra) for e in range(10) for name, extra in (("a", 5), ("b", 0))
    ]
    intervals = paired_intervals(
        pd.DataFrame(costs, columns=["episode", "controller", "total_cost"])
    )
    assert intervals.loc["a", ["excess_low", "excess", "excess_high"]].tolist() == pytest.approx(
        [5] * 3
    )
    # Student's 2.262 standard errors of 302.8 / 10^0.5 on each side.
    assert intervals.mean_high["b"] - intervals.mean_low["b"] == pytest.approx(433.2, rel=1e-3)


def test_frames_show_the_episode_so_far(task):
    frames = {}
    for mode in ("ansi", "rgb_array"):
        env = gym.make(task.id, config=short_config(task.name), render_mode=mode)
        env.reset(seed=0)
        frames[mode] = [env.render()]
        cost = env.step(np.zeros(env.action_space.shape))[4]["cost"]
        frames[mode].append(env.render())
    assert f"${cost:,.0f}" in frames["ansi"][1]
    assert frames["rgb_array"][0].shape == frames["rgb_array"][1].shape == (448, 800, 3)
    assert not np.array_equal(*frames["rgb_array"])


def test_record_video_writes_a_film(tmp_path):
    pytest.importorskip("moviepy")
    env = gym.make("flexenv/DeepPeak-v0", config=short_config("DeepPeak"), render_mode="rgb_array")
    with gym.wrappers.RecordVideo(env, str(tmp_path / "films")) as filmed:
        filmed.reset(seed=0)
        finish(filmed, lambda _: np.zeros(env.action_space.shape))
    assert (tmp_path / "films" / "rl-video-episode-0.mp4").stat().st_size > 1000


@pytest.mark.slow
def test_the_guide_runs_on_elias_files(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in (
        "series/elia_load_2022.csv",
        "series/elia_wind_2022H2.xls",
        "systems/ieee118_units.csv",
        "ev/boulder.csv",
    ):
        shutil.copy(shared_file(name), tmp_path)
    guide = (ROOT / "docs" / "your-own-grid.md").read_text()
    (tmp_path / "belgium.toml").write_text(guide.split("```toml")[1].split("```")[0])
    common = ["--config", "belgium.toml"]
    cli("train", *common, "--steps", 5000, "--out", "policy")
    cli("bench", *common, "--controllers", "rule,policy/policy.npz", "--out", "run")
    cli("report", "run")
    assert "0 violations in 6 trajectories" in (tmp_path / "run" / "report.html").read_text()
