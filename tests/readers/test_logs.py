"""Charging logs with odd rows or columns, or in several files."""

import pandas as pd
import pytest
from files_support import save, warned

from flexenv import InputError
from flexenv.readers.sessions import read_sessions


def stays(start="2033-01-01", days=12):
    return [f"{day:%F} 08:00,{day:%F} 13:00" for day in pd.date_range(start, periods=days)]


@pytest.mark.parametrize(
    "row",
    [
        "1970-01-01 00:00,2033-01-05 13:00",
        "1970-01-01 00:00,1970-01-01 01:00",
        "2032-11-05 08:00,2033-01-05 13:00",
    ],
)
def test_a_row_with_a_wrong_date_adds_no_days(tmp_path, row):
    log = read_sessions(save(tmp_path, "Start,End,kWh", *(f"{s},10" for s in [*stays(), row])))
    assert (len(log.energy_kwh), log.days, "dropped 1 row" in warned(log)) == (12, 12, True)


def test_late_rows_with_no_year_between_them_are_kept(tmp_path):
    late = [*stays("2033-08-01", 1), *stays("2034-02-01", 1)]
    rows = (f"{stay},10" for stay in [*stays(days=120), *late])
    assert read_sessions(save(tmp_path, "Start,End,kWh", *rows)).dropped == {}


def test_a_missing_month_is_warned_of(tmp_path):
    for month in (1, 3):
        rows = (f"{stay},10" for stay in stays(f"2033-0{month}-01", 31))
        save(tmp_path, "Start,End,kWh", *rows, name=f"{month}.csv")
    said = warned(read_sessions(tmp_path / "?.csv"))
    assert "no session on 28 of 90 days" in said
    assert "2033-02-01" in said


def test_a_session_that_a_later_file_revises_counts_once(tmp_path):
    for file, part, kwh in ((1, slice(7), 10), (2, slice(6, 12), 11)):
        rows = [f"{n},{stay},{kwh}" for n, stay in enumerate(stays())][part]
        save(tmp_path, "Ref,Start,End,kWh", *rows, name=f"{file}.csv")
    assert "1 session with the same times" in warned(read_sessions(tmp_path / "?.csv"))
    log = read_sessions(tmp_path / "?.csv", columns={"Ref": "session_id"})
    assert log.energy_kwh.tolist() == [10] * 6 + [11] * 6
    assert log.dropped == {"revised in a later file": 1}


@pytest.mark.parametrize("energy", [None, "Meter stop"])
def test_energy_is_the_difference_of_two_meter_readings(tmp_path, energy):
    rows = (f"{stay},{9000 * n},{9000 * n + 7000}" for n, stay in enumerate(stays()))
    path = save(tmp_path, "Start,End,Meter start (Wh),Meter stop (Wh)", *rows)
    assert read_sessions(path, energy=energy).energy_kwh == pytest.approx([7] * 12)


def test_a_lone_meter_that_only_rises_is_warned_of(tmp_path):
    path = save(tmp_path, "Start,End,Meter kWh", *(f"{s},{n + 5}" for n, s in enumerate(stays())))
    assert "only rises" in warned(read_sessions(path, energy="Meter"))


def test_money_is_no_energy(tmp_path):
    header = "Start,End,Energy (kWh),Total energy amount (EUR)"
    assert read_sessions(save(tmp_path, header, f"{stays()[0]},10,4.5")).energy_kwh.tolist() == [10]


def test_the_departure_option_may_name_a_duration(tmp_path):
    header = "Start,Plugged duration (min),Idle duration (min),kWh"
    path = save(tmp_path, header, "2033-01-17 08:00,90,30,10")
    with pytest.raises(InputError, match="departure option"):
        read_sessions(path)
    assert read_sessions(path, departure="Plugged").stay_hours.tolist() == [1.5]


@pytest.mark.parametrize(("usual", "odd"), [("90", "3h"), ("1h 30m", "3 weeks")])
def test_one_odd_duration_costs_one_row(tmp_path, usual, odd):
    rows = (f"{stay[:16]},{odd if n == 3 else usual},10" for n, stay in enumerate(stays()))
    log = read_sessions(save(tmp_path, "Start,Duration (min),kWh", *rows))
    assert (log.stay_hours.tolist(), "dropped 1 row" in warned(log)) == ([1.5] * 11, True)


def test_a_zone_in_only_one_of_the_names_is_warned_of(tmp_path):
    path = save(tmp_path, "Start (UTC),End,kWh", f"{stays()[0]},10")
    assert "different zones" in warned(read_sessions(path, "Europe/Berlin"))
