"""`flexenv inspect` on every kind of file, among them those that are easy to misread."""

import json

import pytest
from support import FIXTURES, ROOT

from flexenv import InputError, __version__
from flexenv.loading.config import load_config


@pytest.fixture
def inspect(cli, tmp_path):
    def run(lines, *options, name="data.csv", encoding="utf-8", code=0):
        (tmp_path / name).write_bytes("\n".join([*lines, ""]).encode(encoding))
        printed = cli("inspect", tmp_path / name, "--json", *options, code=code)
        return printed.err if code else json.loads(printed.out) | {"said": printed.err}

    return run


def mean(found):
    (only,) = found["series"].values()
    return only["mean"]


@pytest.mark.parametrize(
    ("header", "encoding", "right"),
    [
        ("実績(万kW)", "cp932", 3000),
        ("负荷(万千瓦)", "gb18030", 3000),
        ("Нагрузка (кВт)", "cp1251", 0.3),
        ("load (1000 kW)", "utf-8", 300),
        ("Last in Gigawatt", "utf-16", 300_000),
        ("Leistung in W", "utf-8", 0.0003),
        ("Power (Watts)", "utf-8", 0.0003),
        ("Load (K W)", "utf-8", 0.3),
        ("Zone W", "utf-8", 300),
        ("load (10⁴ kW)", "utf-8", 3000),
        ("load ('000 kW)", "utf-8", 300),
        ("用电量(万度)", "utf-8", 3000),
        ("demand (GWh/d)", "utf-8", 12_500),
        ("3 MW turbine (kW)", "utf-8", 0.3),
        ("meter 2 kW", "utf-8", 0.3),
    ],
)
def test_a_unit_counts_in_any_script_and_encoding(inspect, header, encoding, right):
    rows = [f"2029/5/21 {hour}:00,{299 + hour}" for hour in range(3)]
    assert mean(inspect([f"time,{header}", *rows], encoding=encoding)) == pytest.approx(right)


ROWS = ["2029-07-02 00:00,400", "2029-07-02 01:00,600"]


@pytest.mark.parametrize(
    ("lines", "right"),
    [
        (["Farm (installed 2 GW)", "time,output", *ROWS], 500),
        (["A 5 MW park", "Values in kW", "time,output", *ROWS], 0.5),
        (["Output in 1000 MW", "time,output", *ROWS], 500_000),
        (["time,output", *ROWS, "All values in kW"], 0.5),
        (["time,output", *(f"{row} kW" for row in ROWS)], 0.5),
        (["time,output,Unité", *(f"{row},kW" for row in ROWS)], 0.5),
        (["time,output,unit", *(f"{row},Block 2 (3 GW)" for row in ROWS)], 500),
    ],
)
def test_a_unit_may_stand_elsewhere_but_a_size_is_none(inspect, lines, right):
    assert mean(inspect(lines)) == pytest.approx(right)


@pytest.mark.parametrize(
    ("lines", "hour"),
    [
        (["# All times are UTC", "time,mw", *ROWS], 2),
        (["Written at the time 09:00 UTC", "time,mw", *ROWS], 0),
        (["time,mw,Time Zone", *(f"{row},UTC" for row in ROWS)], 2),
    ],
)
def test_a_zone_that_the_file_states_is_honoured(inspect, lines, hour):
    assert inspect(lines, "--timezone", "Europe/Rome")["start"] == f"2029-07-02T0{hour}:00:00+02:00"


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        (["time (CET),mw", *ROWS], "says CET"),
        (["time,Meter reading (kWh)", *ROWS], "running total"),
        (["time,load (MMBtu)", *ROWS], "is in MMBtu"),
        (["time,mw,quality", f"{ROWS[0]},good", f"{ROWS[1]},invalid"], "1 row as 'invalid'"),
    ],
)
def test_what_may_change_a_series_is_warned_of(inspect, lines, said):
    assert said in inspect(lines, "--timezone", "Europe/Rome")["said"]


@pytest.mark.parametrize(
    ("lines", "hours"),
    [
        (["Date,Start time,End time,Duration (h),kWh", "2029-05-21,08:00,10:00,26,5"], 26),
        (["arrival,Duration (mm:ss),kWh", "2029-05-21 08:00,15:00,5"], 0.25),
        (["arrival,Duration,kWh", "2029-05-21 08:00,1d 2h 30m,5"], 26.5),
        (["arrival,stay_h,energy", "2029-05-21 08:00,2,5.0 kWh"], 2),
        (["arrival,stay_h,energy,unit", "2029-05-21 08:00,2,5000,Wh"], 2),
        (["arrival,stay_h,Total register (kWh),Energy (kWh)", "2029-05-21 08:00,2,900,5"], 2),
    ],
)
def test_a_logs_stay_and_energy_in_other_forms(inspect, lines, hours):
    found = inspect(lines, "--kind", "log")
    assert (found["median_stay_hours"], found["energy_kwh"]) == pytest.approx((hours, 5))


def test_a_log_that_is_sorted_by_station_keeps_its_dates(inspect):
    days = [f"2029-0{month}-0{day}" for day in (1, 2) for month in (1, 2, 3, 4)]
    found = inspect(["plug in,plug out,kWh", *(f"{day} 08:00,{day} 10:00,5" for day in days)])
    assert (found["days"], found["warnings"]) == (92, [])


def test_a_utc_column_overrules_a_guess_about_the_local_one(inspect):
    hours = [*range(48)]
    stamp = "2029-02-{:02} {:02}:00".format
    rows = [
        f"{stamp(1 + h // 24, h % 24)},{stamp(1 + (h + 1) // 24, (h + 1) % 24)},5" for h in hours
    ]
    options = "--time-column", "local_time", "--timezone", "Europe/Rome"
    assert inspect(["time,local_time,mw", *rows], *options)["start"] == "2029-02-01T01:00:00+01:00"


@pytest.mark.parametrize(
    "lines",
    [
        ['# {"a": 1, "b": 2, "c": 3}', "time,load", "2029-05-21 00:00,4", "2029-05-21 01:00,6"],
        ['"time,""load"""', '"2029-05-21 00:00,""4"""', '"2029-05-21 01:00,""6"""'],
        ["time,load,by", "2029-05-21 00:00,4,a; b; c; d", "2029-05-21 01:00,6,a; b; c; d"],
        ["|time|load|", "|---|---|", "|2029-05-21 00:00|4|", "|2029-05-21 01:00|6|"],
        ["time;load;flag", "2029-05-21 00:00;4;1", "2029-05-21 01:00;6;", "2029-05-21 02:00;5;x"],
    ],
)
def test_the_table_is_found_and_other_columns_do_not_block_it(inspect, lines):
    assert mean(inspect(lines, "--column", "load")) == 5


def test_filler_rows_of_the_skipped_hour_are_dropped(inspect):
    rows = [f"25/03/2029;{hour:02}:00;{10 * hour}" for hour in range(5)]
    found = inspect(["Date;Heure;MW", *rows], "--timezone", "Europe/Paris")
    assert [(one["count"], one["mean"]) for one in found["series"].values()] == [(4, 20)]


def test_settlement_periods_are_not_given_a_wrong_country(inspect):
    days = {"2029-03-24": 48, "2029-03-25": 46, "2029-03-26": 48}
    rows = [f"{day},{n + 1},700" for day, periods in days.items() for n in range(periods)]
    found = inspect(["SETTLEMENT_DATE,SETTLEMENT_PERIOD,demand", *rows])
    assert (found["series"]["demand"]["count"], found["series"]["demand"]["missing"]) == (142, 0)
    assert "central Europe" not in found["said"]


def test_a_log_is_told_from_a_series_with_intervals(inspect):
    day = "Tue May {} 2029 {}:00:00 GMT+0200 (CEST)".format
    found = inspect(["start;end;kWh", *(f"{day(d, 10)};{day(d, 13)};7" for d in (15, 22))])
    assert (found["kind"], found["energy_kwh"], found["median_stay_hours"]) == ("log", 14, 3)
    rows = [f"2029-05-21 0{h}:00,2029-05-21 0{h + 1}:00,2000" for h in range(4)]
    assert mean(inspect(["start,end,kWh", *rows])) == 2
    assert inspect(["start,end,kWh", *rows], "--kind", "log")["sessions"] == 4
    rows = [f"2029-05-2{d},0{d}:10,2029-05-2{d},1{d}:00,3" for d in range(4)]
    assert inspect(["Start Date,Start Time,End Date,End Time,kWh", *rows])["sessions"] == 4


def test_a_log_with_swapped_days_and_empty_stays_warns_of_both(inspect):
    rows = [
        "2029-11-06 20:00,2029-12-06 07:00,10",
        "2029-12-06 09:00,2029-12-06 10:00,3",
        "2029-06-13 20:00,2029-06-14 07:00,10",
        "2029-06-14 09:00,2029-06-14 09:00,1",
    ]
    found = inspect(["plug in,plug out,kWh", *rows])
    assert (found["sessions"], found["days"], found["energy_kwh"]) == (3, 4, 23)
    assert found["dropped"] == {"having no duration": 1}
    assert "swapped" in " ".join(found["warnings"])


def test_a_unit_table_takes_its_own_options_and_no_others(inspect):
    lines = ["name,fuel,Pmax,heat_rate", "A,gas,100,7"]
    found = inspect(lines, "--fuel-price", "gas=3")
    assert (found["kind"], found["units"][0]["cost"]["linear"]) == ("units", 21)
    assert "--timezone is no option" in inspect(lines, "--timezone", "UTC", code=2)


def test_a_config_shows_capacity_against_load_and_warns_apart(inspect, cli, tmp_path):
    lines = ['extends = "rts24"', "[load]", "scale = 2"]
    found = inspect(lines, name="tight.toml")
    assert (found["kind"], found["capacity_mw"]) == ("config", 2718)
    assert found["peak_load_mw"] > found["peak_net_load_mw"] > 2718
    assert [said[:21] for said in found["warnings"]] == ["load cannot be served"]
    assert "Warnings:\n- load cannot be served" in cli("inspect", tmp_path / "tight.toml").out
    assert not json.loads(cli("inspect", "pjm5", "--json").out)["warnings"]


@pytest.mark.parametrize(
    ("path", "kind"),
    [
        (ROOT / "agents" / "policies" / "DeepPeak.npz", "policy"),
        (FIXTURES / "result-1", "results"),
        (FIXTURES / "training-1" / "ppo-finished", "training"),
    ],
)
def test_what_flexenv_writes_is_known_too(cli, path, kind):
    found = json.loads(cli("inspect", path, "--json").out)
    assert found["kind"] == kind
    assert found["task"].startswith("flexenv/")


def test_only_warnings_are_printed_on_loading(tmp_path, caplog):
    (tmp_path / "units.csv").write_text("name;Pmax;marginal cost;hurdle\nA;4000;20;3\n")
    config = load_config({"extends": "rts24", "unit_table": {"file": tmp_path / "units.csv"}})
    assert any("semicolons" in note for note in config.notes)
    assert ["'hurdle'" in message for message in caplog.messages] == [True]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"version": "1"}, "remove the quotes"),
        ({"prices": {"shed_per_mwh": "300"}}, "remove the quotes"),
        ({"load": {"scale": 1e306}}, "load.scale"),
    ],
)
def test_a_refusal_names_the_cause(changes, cause):
    with pytest.raises(InputError, match=cause):
        load_config({"extends": "rts24", **changes})


def test_another_json_format_is_called_that(cli, tmp_path):
    (tmp_path / "uc.json").write_text('{"Parameters": {}, "Generators": {}}')
    assert "not in PGLib-UC's format" in cli("solve", tmp_path / "uc.json", code=2).err


def test_version_and_the_hint_on_ctrl_c(cli, tmp_path, monkeypatch):
    assert cli("--version").out == f"flexenv {__version__}\n"

    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("flexenv.cli.common.tracked", interrupted)
    printed = cli("bench", "--controllers", "rule", "--jobs", 1, "--out", tmp_path, code=130)
    assert "the same command resumes" in printed.err
