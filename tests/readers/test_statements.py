"""A zone or a unit that a file states is used, or else a warning says that it was not."""

import pytest
from files_support import hourly, read, save, warned

from flexenv import InputError
from flexenv.readers.sessions import read_sessions
from flexenv.readers.units.table import read_units

ATHENS = "Europe/Athens"  # two hours ahead of UTC in January


@pytest.mark.parametrize(
    ("title", "header", "hour"),
    [
        ("Hourly load (UTC)", "time", 2),
        ("Load in MW (CET)", "time", 1),
        ("Alle Zeitangaben in UTC", "Zeit", 2),
        ("All times in Eastern Standard Time", "time", 7),
        ("Time zone: Pacific Time", "time", 10),
        ("Time zone:,UTC+05:00", "time", 21),
        ("Times are UTC+1 (CET)", "time", 1),
        ("Times are CET (UTC+1) or CEST (UTC+2)", "time", 1),
        ("Times are UTC and not local (CET)", "time", 2),
        ("Times are GMT/BST", "time", 2),
        ("", "Time (Central European Time)", 1),
        ("", "Time (JST)", 17),
        ("Load (WEST)", "time", 0),
        ("Load (PT)", "time", 0),
        ("Times are EET", "time", 0),
    ],
)
def test_a_zone_in_a_title_or_a_name_is_used(tmp_path, title, header, hour):
    readout = read(tmp_path, title, f"{header},mw", *hourly(",5"), timezone=ATHENS)
    assert readout.start.hour == hour
    assert not warned(readout) or "PT" in title


@pytest.mark.parametrize("offset", ["+01:00", "1", "UTC+1"])
def test_a_column_of_offsets_is_used(tmp_path, offset):
    readout = read(tmp_path, "time,UTC offset,mw", *hourly(f",{offset},5"), timezone=ATHENS)
    assert readout.start.hour == 1


@pytest.mark.parametrize(
    ("title", "header", "hour", "said"),
    [
        ("", "timestamp_est", 7, "taken to say EST"),
        ("", "Time (IST)", 0, "names 'IST'"),
        ("China Standard Time", "time", 0, "names 'China Standard Time'"),
        ("Exported 2033-02-01 09:30 UTC", "time", 0, "names 'UTC'"),
    ],
)
def test_a_zone_that_is_in_doubt_is_warned_of(tmp_path, title, header, hour, said):
    readout = read(tmp_path, title, f"{header},mw", *hourly(",5"), timezone=ATHENS)
    assert (readout.start.hour, said in warned(readout)) == (hour, True)


@pytest.mark.parametrize(("short", "zone"), [("CST", "Asia/Shanghai"), ("IST", "Asia/Kolkata")])
def test_an_abbreviation_of_the_systems_own_zone_means_that_zone(tmp_path, short, zone):
    readout = read(tmp_path, f"Time ({short}),mw", *hourly(",5"), timezone=zone)
    assert (readout.start.hour, warned(readout)) == (0, "")


def test_the_advice_on_standard_time_leaves_the_system_where_it_is(tmp_path):
    lines = ["Time (EST),mw", *hourly(",5", start="2033-07-18")]
    local = read(tmp_path, *lines, timezone="America/Chicago")
    assert "--columns 'Time (EST)=Time (EST) UTC-5'" in warned(local)
    columns = {"Time (EST)": "Time (EST) UTC-5"}
    fixed = read(tmp_path, *lines, timezone="America/Chicago", columns=columns)
    assert (local.start.hour, f"{fixed.start:%R%z}", warned(fixed)) == (23, "00:00-0500", "")


@pytest.mark.parametrize(("title", "name", "cell"), [("Times are UTC", "", ""), ("", "tz", "UTC")])
def test_a_log_that_states_utc_anywhere_needs_a_zone(tmp_path, title, name, cell):
    row = f"2033-01-17 08:00,2033-01-17 11:00,5,{cell}"
    path = save(tmp_path, title, f"Start,End,kWh,{name}", row)
    with pytest.raises(InputError, match=r"is in UTC.*--timezone"):
        read_sessions(path)
    assert read_sessions(path, ATHENS).arrival_hour.tolist() == [10]


@pytest.mark.parametrize(
    ("above", "below", "mw"),
    [
        ([], ["", "All values in kW", "Source: Grid Co, 2033"], [0.5, 7]),
        ([], ["Values in kW, rounded"], [0.5, 7]),
        ([], ["wind: Output (W)", "", "Maker (c) Some Union, 2001-2033"], [500, 0.007]),
        ([",MW,kW"], [], [500, 7]),
        (["Load in MW; wind in kW"], [], [500, 7]),
        (["Load in GW, wind in kW"], [], [500_000, 7]),
    ],
)
def test_units_above_or_below_the_table_are_used(tmp_path, above, below, mw):
    readout = read(tmp_path, *above, "time,load,wind", *hourly(",500,7000"), *below)
    assert readout.table.mean().tolist() == pytest.approx(mw)
    assert not warned(readout)


def test_units_that_fit_no_column_are_warned_of(tmp_path):
    readout = read(tmp_path, "Demand in MW; farms in kW", "time,a,b", *hourly(",5,7"))
    assert "names 'MW', 'kW', but MW is assumed for 'a', 'b'" in warned(readout)


def test_a_remark_on_thousands_of_dollars_is_warned_of_until_a_name_states_it(tmp_path):
    path = save(tmp_path, "name,max_mw,cost,startup_cost", "A,400,30,10", "Starts in thousand $")
    assert "a remark says 'thousand'" in warned(read_units(path)[1])
    (unit,), notes = read_units(path, columns={"startup_cost": "startup_cost_thousand_usd"})
    assert ("10000.0" in str(unit["start_costs"]), warned(notes)) == (True, "")
