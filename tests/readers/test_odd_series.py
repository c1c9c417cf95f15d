"""Series with odd rows, with numbered hours, or in files that differ from one another."""

import zipfile

import numpy as np
import pandas as pd
import pytest
from files_support import hourly, read, save, warned

from flexenv import InputError
from flexenv.readers.series import SeriesOptions, read_series


def joined(folder, one, other, **options):
    save(folder, *one, name="m9.csv")
    save(folder, *other, name="m10.csv")
    return read_series(folder / "m*.csv", SeriesOptions(**options))


def labelled(key, *sites):
    rows = (
        f"2033-01-17 {h:02}:00,{label},{mw + h * h % 7 * slope}"
        for h in range(24)
        for slope, (label, mw) in enumerate(sites)
    )
    return [f"time,{key},mw", *rows]


def test_files_that_overlap_are_not_summed_and_the_last_is_that_with_the_highest_number(tmp_path):
    files = ["time,mw", *hourly(",5", 30)], ["time,mw", *hourly(",6", start="2033-01-18")]
    for options in ({}, {"rows": "sum"}):
        with pytest.raises(InputError, match="--duplicates") as refusal:
            joined(tmp_path, *files, **options)
        assert "--rows" not in str(refusal.value)
    assert joined(tmp_path, *files, duplicates="last").column().tolist() == [5] * 24 + [6] * 24


def test_times_that_a_sum_blanks_are_counted(tmp_path):
    lines = ["time,mw", *hourly(",5"), *hourly(",6", 20)]
    with pytest.raises(InputError, match="--rows sum"):
        read(tmp_path, *lines)
    readout = read(tmp_path, *lines, rows="sum")
    np.testing.assert_array_equal(readout.column(), [11] * 20 + [np.nan] * 4)
    assert "4 times with fewer than 2 values" in warned(readout)


@pytest.mark.parametrize(("key", "a", "b", "late"), [("farm", "A", "B", 19), ("Meter", 11, 12, 0)])
def test_split_takes_a_site_that_starts_late_and_sites_with_numbers(tmp_path, key, a, b, late):
    lines = [f"time,{key},mw", *hourly(f",{a},5"), *hourly(f",{b},6")[late:]]
    with pytest.raises(InputError, match=f"each '{key}' apart, set option --rows split"):
        read(tmp_path, *lines)
    sums = read(tmp_path, *lines, rows="split").table.sum()
    assert sums.to_dict() == {f"mw: {a}": 120, f"mw: {b}": 6 * (24 - late)}


@pytest.mark.parametrize("name", ["National Capital Region", "System Hill"])
def test_a_place_is_no_total_for_a_word_in_its_name(tmp_path, name):
    lines = labelled("region", (name, 900), ("East", 20), ("West", 30))
    assert read(tmp_path, *lines).column().iloc[0] == 950


def test_a_total_by_its_name_alone_is_warned_of_and_yields_to_the_option(tmp_path):
    lines = labelled("region", ("System", 900), ("East", 20), ("West", 30))
    for options, mw in (({}, 900), ({"rows": "sum"}, 950)):
        readout = read(tmp_path, *lines, **options)
        assert (readout.column().iloc[0], "named as a total" in warned(readout)) == (mw, True)


@pytest.mark.parametrize("odd", ["SÜD", "Süd.", "Su\u0308d"])
def test_one_label_that_is_spelled_otherwise_joins_its_fellows(tmp_path, odd):
    lines = labelled("zone", ("Süd", 900), ("Nord", 20))
    lines[1] = lines[1].replace("Süd", odd)
    assert read(tmp_path, *lines, rows="split").table.iloc[0].to_dict() == {
        "mw: Nord": 20,
        "mw: Süd": 900,
    }
    assert read(tmp_path, *lines, where=("zone=Süd",)).column().tolist() == [900] * 24


def test_a_label_that_only_holds_the_wanted_one_is_warned_of(tmp_path):
    lines = labelled("zone", ("Northeast", 900), ("South", 20))
    assert "rows of 'Northeast' are taken" in warned(read(tmp_path, *lines, where=("zone=North",)))


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("2013-01-17 05:00;5,5;7", "far from all other times"),
        ("2033-01-17 05:00;5.5;7", "1 cell marked '5.5'"),
        ("2033-01-17 05:00;7", "1 row with fewer fields than the others"),
    ],
)
def test_one_odd_row_is_warned_of(tmp_path, row, said):
    lines = hourly(";5,5;7")
    readout = read(tmp_path, "time;load;wind", *lines[:5], row, *lines[6:])
    assert (len(readout.table), readout.column("load").median()) == (24, 5.5)
    assert said in warned(readout)


@pytest.mark.parametrize(("name", "cell"), [("wind", "#REF!"), ("wind", "50 E"), ("pv_mw", "off")])
def test_a_column_that_should_hold_numbers_is_not_left_out_quietly(tmp_path, name, cell):
    readout = read(tmp_path, f"time,load,{name}", *hourly(f",5,{cell}"))
    assert f"left out {name!r}, whose 24 cells" in warned(readout)


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("Time,Load [MW]", {}),
        ("t,Demand", {"t": "time", "Demand": "load_mw"}),
    ],
)
def test_a_column_that_was_renamed_between_files_is_one_column(tmp_path, header, columns):
    files = ["time,load_mw", *hourly(",5")], [header, *hourly(",6", start="2033-01-18")]
    table = joined(tmp_path, *files, columns=columns).table
    assert table.to_dict("list") == {"load_mw": [5] * 24 + [6] * 24}


def test_files_that_state_different_zones_are_refused(tmp_path):
    def zones(one, other):
        later = hourly(",6", start="2033-01-18")
        files = [one, "time,mw", *hourly(",5")], [other, "time,mw", *later]
        return joined(tmp_path, *files, timezone="Europe/Berlin")

    with pytest.raises(InputError, match=r"m10\.csv: states another time zone"):
        zones("Times are UTC", "Times are UTC+1")
    assert "only some files state a zone" in warned(zones("Times are UTC", ""))
    assert not warned(zones("Times are CET", "Time zone: Central European Time"))


def test_files_with_other_separators_have_their_own_decimal_marks(tmp_path):
    files = ["time;mw", *hourly(";1.200")], ["time,mw", *hourly(",1200.5", start="2033-01-18")]
    with pytest.raises(InputError, match="--decimal"):
        joined(tmp_path, *files)
    assert joined(tmp_path, *files, decimal=",").column().tolist() == [1200] * 24 + [1200.5] * 24


def test_a_file_that_describes_the_others_is_left_out(tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("about.txt", "Source: operator\nUnit: MW\n")
        archive.writestr("load.csv", "\n".join(["time,mw", *hourly(",5")]))
    readout = read_series(tmp_path / "all.zip")
    assert (readout.column().tolist(), "about.txt" in warned(readout)) == ([5] * 24, True)


@pytest.mark.parametrize(
    ("header", "row", "start", "hours"),
    [
        ("Month,Day,Hour", lambda t, n: f"{t.month},{t.day},{t.hour + 1}", "2033-01-30", 96),
        ("Month,Day,Hour", lambda t, n: f"{t.month},{t.day},{t.hour}", "2033-12-31", 48),
        ("Hour", lambda t, n: t.hour + 1, "2033-01-01", 72),
        ("Day", lambda t, n: t.day, "2033-01-01", 48),
        (
            "Day,Hour",
            lambda t, n: f"{t.day},{t.hour + (not 25 < n < 47)}",
            "2033-03-26",
            71,
        ),
    ],
)
def test_numbered_hours_follow_their_days_and_months(tmp_path, header, row, start, hours):
    times = pd.date_range(start, periods=hours, freq="h", tz="Europe/Madrid")
    rows = (f"{row(time, n)},{n}" for n, time in enumerate(times))
    readout = read(tmp_path, f"{header},mw", *rows, start=start, timezone="Europe/Madrid")
    assert (readout.column().tolist(), readout.start) == ([*range(hours)], times[0])


def test_hours_that_begin_again_for_each_zone_are_no_new_day(tmp_path):
    rows = (f"{zone},{h + 1},{zone + h}" for zone in (1, 2) for h in range(24))
    readout = read(tmp_path, "zone,Hour,mw", *rows, start="2033-01-01", rows="sum")
    assert readout.column().tolist() == [*range(3, 51, 2)]


def test_hours_may_have_fractions_or_be_the_columns_of_numbered_days(tmp_path):
    halves = read(tmp_path, "Hour,mw", *(f"{n / 2},{n}" for n in range(48)), start="2033-01-01")
    assert (halves.column().tolist(), halves.step_minutes) == ([*range(48)], 30)
    days = (",".join(map(str, [d + 1, *range(24 * d, 24 * d + 24)])) for d in range(3))
    header = ",".join(["Day", *(f"H{h + 1}" for h in range(24))])
    wide = read(tmp_path, header, *days, start="2033-01-01")
    assert (wide.column().tolist(), wide.step_minutes, warned(wide)) == ([*range(72)], 60, "")
