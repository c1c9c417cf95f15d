"""Time series as operators and spreadsheets write them."""

import json
import zipfile
from datetime import date, datetime, time
from zoneinfo import ZoneInfo

import dateutil.tz
import numpy as np
import openpyxl
import pandas as pd
import pytest
import pytz
import typer
from support import shared_file
from typer.testing import CliRunner

from flexenv.cli.inspect import inspect
from flexenv.errors import InputError
from flexenv.readers.grid import align
from flexenv.readers.series import SeriesOptions, read_series
from flexenv.readers.tables import limits

NAN = np.nan
PLAIN = "time,Last MW\n2024-01-15 00:00,1000.5\n2024-01-15 01:00,2000\n2024-01-15 02:00,3000\n"
HOURS = ("00:00", "01:00", "02:00")


@pytest.fixture
def read(tmp_path):
    def read(text, saved_as="utf-8", **options):
        path = tmp_path / "load.csv"
        path.write_bytes(text.encode(saved_as))
        return read_series(path, SeriesOptions(**options))

    return read


def rows(times, values=None, header="time,load"):
    values = range(1, len(times) + 1) if values is None else values
    return "\n".join([header, *(f"{t},{v}" for t, v in zip(times, values, strict=True))])


def on(day, *clocks):
    return [f"{day} {clock}" for clock in clocks]


def holds(readout, values, start=None, column=None):
    np.testing.assert_allclose(readout.column(column), values)
    assert start is None or readout.start.isoformat() == start


def noted(result, text):
    return any(text in note for note in result.notes)


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", " | "),
        PLAIN.replace(",", ";").replace("1000.5", "1.000,5").replace("2000", "2.000"),
        PLAIN.replace(",", ";").replace("1000.5", "1\u00a0000,5"),
        PLAIN.replace("1000.5", '"1,000.5"'),
        "sep=;\n" + PLAIN.replace(",", ";"),
        "Load, Belgium\nExported,2024-02-01\n\n" + PLAIN + "\nTotal,6000.5\nSource: operator\n",
        PLAIN.replace("\n", ",\n,,\n"),
        PLAIN.replace("Last MW\n", "Last\n,MW\n"),
        PLAIN.split("\n", 1)[1],
        PLAIN + PLAIN,
        "\n".join(PLAIN.split("\n")[i] for i in (0, 3, 1, 2)),
        PLAIN.replace("2024-01-15 ", "2024-01-15T").replace("Last MW", "load").replace(",", " "),
        PLAIN.replace("2024-01-15 ", "15.01.2024,").replace("time", "Datum,Zeit"),
        rows(
            [f"2024,1,15,{hour}" for hour in range(3)], [1000.5, 2e3, 3e3], "Year,Month,Day,Hour,1"
        ),
        rows(on("2024-01-15", *HOURS), [1000500, 2e6, 3e6], "time,load (kW)"),
        rows(on("2024-01-15", *HOURS), [1.0005, 2, 3], "time,load_GWh"),
    ],
)
def test_the_way_a_file_is_saved_does_not_change_it(read, text):
    holds(read(text), [1000.5, 2000, 3000], "2024-01-15T00:00:00")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(read, encoding):
    assert list(read(PLAIN.replace("Last", "Zähler"), encoding).table) == ["Zähler MW"]


@pytest.mark.parametrize(
    "times",
    [
        on("15/1/24", "0:00", "1:00", "2:00"),
        on("01/15/2024", "12:00 AM", "1:00 AM", "2:00 AM"),
        on("15-Jan-2024", *HOURS),
        on("15 janvier 2024", *HOURS),
        on("15.1.2024", "00.00", "01.00", "02.00"),
        on("2024-01-15", "00:00-01:00", "01:00-02:00", "02:00-03:00"),
        [f"15.01.2024 0{hour}:00 - 15.01.2024 0{hour + 1}:00" for hour in range(3)],
        ["202401150000", "202401150100", "202401150200"],
        ["2024011500", "2024011501", "2024011502"],
        ["45306", "45306.041667", "45306.083333"],
        ["1705276800", "1705280400", "1705284000"],
        ["2024-01-15", "2024-01-15 01:00:00.000", "2024-01-15 02:00"],
    ],
)
def test_forms_of_time(read, times):
    readout = read(rows(times))
    holds(readout, [1, 2, 3])
    assert (f"{readout.start:%F %R}", readout.step_minutes) == ("2024-01-15 00:00", 60)


def test_day_or_month_first_is_asked_when_the_file_leaves_it_open(read):
    text = rows(on("01/02/2024", *HOURS))
    with pytest.raises(InputError, match=r"row 2.*'01/02/2024 00:00'.*--day-first"):
        read(text)
    assert read(text, day_first=True).start.month == 2
    assert read(text, day_first=False).start.month == 1


def test_days_that_follow_one_another_show_the_order(read):
    readout = read(rows(["01/02/2024 23:00", *on("02/02/2024", "00:00", "01:00")]))
    assert readout.start == pd.Timestamp("2024-02-01 23:00")
    assert noted(readout, "day first")


def test_a_mark_before_three_digits_is_asked(read):
    text = "time;load\n2024-01-15 00:00;1.234\n2024-01-15 01:00;2.000\n"
    with pytest.raises(InputError, match=r"'1\.234'.*--decimal"):
        read(text)
    holds(read(text, decimal=","), [1234, 2000])
    holds(read(text, decimal="."), [1.234, 2])


def test_marks_and_absent_rows_are_missing_values(read):
    times = [f"2024-01-15 0{hour}:00" for hour in (0, 1, 2, 3, 5, 6)]
    readout = read(rows(times, [1, "N/A", "-", -9999, "kaputt", 2]), missing=("kaputt",))
    holds(readout, [1, NAN, NAN, NAN, NAN, NAN, 2])
    assert noted(readout, "no row for 1 of 7 steps")


def test_energy_becomes_mean_power_and_prices_stay(read):
    times = on("2024-01-15", "00:00", "00:15")
    readout = read(rows(times, ["10,50", "20,60"], "time,Load [MWh],Price [EUR/MWh]"))
    holds(readout, [40, 80])
    holds(readout, [50, 60], column="price")
    holds(read(rows(times, [10, 20]), unit="kwh"), [0.04, 0.08])


def test_times_from_one_step_after_midnight_to_midnight_are_ends(read):
    text = rows([*on("2024-01-15", "06:00", "12:00", "18:00"), "2024-01-16 00:00"])
    holds(read(text), [1, 2, 3, 4], "2024-01-15T00:00:00")
    holds(read(text, stamps="start"), [1, 2, 3, 4], "2024-01-15T06:00:00")


SPRING = on("2024-03-31", "00:00", "01:00", "03:00", "04:00")
AUTUMN = on("2024-10-27", "01:00", "02:00", "02:00", "03:00")


@pytest.mark.parametrize("timezone", [None, "Europe/Brussels"])
@pytest.mark.parametrize(
    ("times", "stamps"),
    [
        (SPRING, "start"),
        (AUTUMN, "start"),
        (on("2024-03-31", "01:00", "02:00", "04:00", "05:00"), "end"),
        (on("2024-03-31", "00:00", "01:00", "03:00", "04:00"), "end"),
        (on("2024-10-27", "02:00", "03:00", "03:00", "04:00"), "end"),
        (AUTUMN, "end"),
    ],
)
def test_a_clock_change_leaves_no_gap_and_loses_no_row(read, times, stamps, timezone):
    holds(read(rows(times), timezone=timezone, stamps=stamps), [1, 2, 3, 4])
    holds(read(rows(times[::-1], [4, 3, 2, 1]), timezone=timezone, stamps=stamps), [1, 2, 3, 4])


def test_an_interleaved_repeated_hour_is_untangled(read):
    times = on("2024-11-03", "00:30", "01:00", "01:00", "01:30", "01:30", "02:00")
    holds(read(rows(times, [1, 2, 4, 3, 5, 6])), [1, 2, 3, 4, 5, 6])


def test_blank_rows_in_the_skipped_hour_are_dropped(read):
    times = on("2024-03-31", "01:00", "02:00", "03:00")
    holds(read(rows(times, [1, "", 2])), [1, 2])
    filled = read(rows(times), timezone="Europe/Brussels")
    holds(filled, [1, 3])
    assert any(note.startswith("warning") and "UTC+1" in note for note in filled.notes)
    holds(read(rows(times), timezone="UTC+1"), [1, 2, 3], "2024-03-31T01:00:00+01:00")


@pytest.mark.parametrize("timezone", [None, "Europe/London"])
@pytest.mark.parametrize(("day", "periods"), [("2024-03-31", 46), ("2024-10-27", 50)])
def test_numbered_periods_run_through_a_clock_change(read, day, periods, timezone):
    after = pd.Timestamp(day) + pd.Timedelta(days=1)
    times = [f"{day},{n + 1}" for n in range(periods)] + [f"{after:%F},{n + 1}" for n in range(48)]
    readout = read(rows(times, header="SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND"), timezone=timezone)
    holds(readout, np.arange(periods + 48) + 1)
    assert (f"{readout.start:%F %R}", readout.step_minutes) == (f"{day} 00:00", 30)


def test_digits_of_full_width_or_another_script_are_numbers(read):
    holds(
        read(rows(on("2024-01-15", *HOURS), ["\uff11\uff10.5", "\u0664\u0662", 3])), [10.5, 42, 3]
    )


def test_utc_beside_local_time_gives_the_offset(read):
    times = [f"2024-01-15 0{hour}:00,2024-01-15 0{hour + 1}:00" for hour in range(3)]
    holds(read(rows(times, header="HourUTC,HourDK,load")), [1, 2, 3], "2024-01-15T01:00:00+01:00")


def labelled(column, labels, values):
    times = [f"2024-01-15 {hour},{label}" for hour in HOURS for label in labels]
    return rows(times, values, f"time,{column},wind")


def test_regions_are_summed_only_where_all_report(read):
    text = labelled("Region", "NS", [1, 10, 2, "", 3, 30])
    holds(read(text), [11, NAN, 33])
    holds(read(text, where=("region=n",)), [1, 2, 3])
    holds(read(labelled("Zone", "12", [1, 10, 2, 20, 3, 30])), [11, 22, 33])


def test_a_total_among_the_regions_is_not_counted_twice(read):
    holds(read(labelled("Area", ["N", "S", "Isle"], [1, 2, 3, 2, 3, 5, 3, 4, 7])), [3, 5, 7])


def test_kinds_become_columns(read):
    text = labelled("type", ["actual", "forecast"], [1, 10, 2, 20, 3, 30])
    holds(read(text), [10, 20, 30], column="forecast")
    holds(read(text, rows="sum"), [11, 22, 33])


def test_rows_that_disagree_are_asked(read):
    text = rows(on("2024-01-15", "00:00", "01:00", "01:00", "02:00"))
    with pytest.raises(InputError, match=r"row 4.*--duplicates"):
        read(text)
    holds(read(text, duplicates="mean"), [1, 2.5, 4])
    holds(read(text, duplicates="last"), [1, 3, 4])


def test_columns_are_found_by_part_of_their_name(read):
    readout = read(rows(on("2024-01-15", *HOURS), ["1,2"] * 3, "time,Total Load,Load forecast"))
    assert readout.column(" total_LOAD").name == "Total Load"
    assert readout.column("forecast").name == "Load forecast"
    for name in (None, "load", "wind"):
        with pytest.raises(InputError, match="'Total Load', 'Load forecast'"):
            readout.column(name)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("\n \n", "is empty"),
        ("time,load\n", "no rows"),
        ("a,b\n1,2\n3,4\n", "--time-column"),
        ("<html><table>", "HTML"),
        ("PK\x03\x04 broken", "not a readable workbook"),
        ("PAR1 broken", "not a readable Parquet"),
        (PLAIN.replace("2000", "2o00"), "row 3, column 'Last MW' is '2o00'"),
        (PLAIN.replace("2000", "inf"), "row 3"),
        (PLAIN.replace("2000", "2,000"), "row 3 has more fields"),
        (PLAIN.replace("2000", '"2000'), "stray quote"),
        (PLAIN.replace("01-15 01", "13-45 01"), "row 3.*not a date"),
        (PLAIN.replace("01:00", "01:00+01:00"), "give all or none"),
        (PLAIN + "2024-01-15 03:00,1\n2024-01-15 03:20,1", "row 6.*off the 60-minute grid"),
        (PLAIN + "2224-01-15 03:00,1", "years, above the limit"),
        (rows([*on("2024-01-15", "00:00", "00:01"), "2074-01-15 00:00"]), "steps from.*limit"),
    ],
)
def test_bad_files_are_refused_with_the_cause(read, text, message):
    with pytest.raises(InputError, match=rf"load\.csv: .*{message}"):
        read(text)


def test_a_change_of_step_is_refused(read):
    hourly = pd.date_range("2024-01-15", periods=24, freq="h")
    with pytest.raises(InputError, match="15 minutes, but of 60"):
        read(rows([*hourly, *pd.date_range("2024-01-16", periods=96, freq="15min")]))


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, lines in sheets.items():
        sheet = book.create_sheet(name)
        for line in lines:
            sheet.append(line)
    book.save(path)
    return path


def test_workbooks_keep_stored_numbers_and_times(tmp_path):
    lines = [["Title"], [], ["Date", "Time", "Load"]]
    lines += [[date(2024, 1, 15), time(h), v] for h, v in enumerate([1.234, "2,5", "-", 4])]
    whole = [["Time", "Load"], *([datetime(2024, 1, 15, hour), 7] for hour in range(6))]
    path = workbook(tmp_path / "a.xlsx", notes=[["About"]], load=lines, wind=whole)
    with pytest.raises(InputError, match=r"'load', 'wind'.*--sheet"):
        read_series(path)
    holds(read_series(path, SeriesOptions(sheet="Load")), [1.234, 2.5, NAN, 4])
    holds(read_series(path, SeriesOptions(sheet="wind")), [7] * 6, "2024-01-15T00:00:00")


def test_frames_and_parquet_keep_their_zone(tmp_path):
    index = pd.date_range("2024-10-27", periods=5, freq="h", tz="Europe/Brussels")
    frame = pd.DataFrame({"load_kw": [1e3, 2e3, NAN, 4e3, 5e3]}, index)
    frame.to_parquet(tmp_path / "a.parquet")
    for source in (frame, frame.reset_index(), tmp_path / "a.parquet"):
        holds(read_series(source), [1, 2, NAN, 4, 5], "2024-10-27T00:00:00+02:00")
    assert frame["load_kw"].iloc[0] == 1000


def test_small_files_that_would_fill_memory_are_refused(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="cells in a sheet, above the limit"):
        read_series(tmp_path / "far.xlsx")
    monkeypatch.setattr(limits, "UNPACKED_MB", 1)
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 3_000_000)
    with pytest.raises(InputError, match="3 MB when unpacked"):
        read_series(tmp_path / "packed.xlsx")


def series(start, minutes, values, zone=None):
    index = pd.date_range(start, periods=len(values), freq=f"{minutes}min", tz=zone)
    return pd.Series(values, index, dtype=float)


def test_resampling_conserves_energy():
    load = series("2024-01-15", 20, [3, 6, 9] * 24)
    aligned = align({"load": load, "wind": series("2024-01-15", 60, range(24))}, 30, 0)
    np.testing.assert_allclose(aligned.values["load"], [4, 8] * 24)
    np.testing.assert_allclose(aligned.values["wind"], np.repeat(range(24), 2))


def test_short_gaps_take_the_value_before_and_long_ones_stay():
    load = series("2024-01-15 01:00", 60, [1, NAN, NAN, 4, NAN, NAN, NAN, 8])
    aligned = align({"load": load}, 60, 2)
    expected = [NAN, 1, 1, 1, 4, NAN, NAN, NAN, 8] + [NAN] * 15
    np.testing.assert_allclose(aligned.values["load"], expected)
    assert noted(aligned, "1 gap of up to 2 h filled with the value before (2 values")


@pytest.mark.parametrize("zone", [str, ZoneInfo, pytz.timezone, dateutil.tz.gettz])
def test_days_begin_at_midnight_of_standard_time(zone):
    if zone is dateutil.tz.gettz and pd.__version__.startswith("2.2."):
        pytest.skip("pandas 2.2 cannot itself make an index in this zone")
    load = series("2024-07-01 01:00", 60, range(30), zone("Europe/Brussels"))
    wind = series("2024-06-30 22:00", 60, range(25), "UTC")
    aligned = align({"load": load, "wind": wind}, 60, 0)
    assert aligned.first_day == date(2024, 7, 1)
    np.testing.assert_allclose(aligned.values["load"], range(24))
    np.testing.assert_allclose(aligned.values["wind"], range(1, 25))


def test_series_on_clocks_that_cannot_be_matched_are_refused(read):
    naive = series("2024-10-27", 60, range(5))
    for other in (naive.tz_localize("UTC"), read(rows(AUTUMN)).column()):
        with pytest.raises(InputError, match="--timezone"):
            align({"load": other, "wind": naive}, 60, 0)
    with pytest.raises(InputError, match="share no whole step"):
        align({"load": naive, "wind": series("2025-01-01", 60, [1, 2])}, 60, 0)


def run_inspect(*arguments):
    app = typer.Typer()
    app.command()(inspect)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


def test_inspect_shows_the_file_before_gaps_are_filled(tmp_path):
    path = tmp_path / "load.csv"
    path.write_text(rows(on("01/02/2024", *HOURS), [1, "-", 5]))
    assert json.loads(run_inspect(path, "--day-first", "--timezone", "CET", "--json")) == {
        "step_minutes": 60,
        "start": "2024-02-01T00:00:00+01:00",
        "end": "2024-02-01T03:00:00+01:00",
        "series": {"load": {"count": 2, "missing": 1, "mean": 3, "max": 5}},
    }
    assert "3 steps of 60 minutes, from 2024-01-02" in run_inspect(path, "--month-first")


@pytest.mark.parametrize(
    ("name", "column", "start", "steps", "count", "mean"),
    [
        ("elia_wind_2022H2.xls", "measured", "2022-07-01", 17668, 17668, 1232.65),
        ("elia_load_2022.csv", "total load", "2022-01-01", 35040, 35040, 9329.72),
        ("elia_wind_2018-01.csv", "measured", "2018-01-01", 2976, 2976, 1030.48),
        ("entsoe_load_be_2017.csv", "actual", "2017-01-01", 35040, 35025, 9950.31),
        ("smard_forecast_2023-24.csv", "onshore", "2023-01-01", 17544, 17544, 13162.15),
        ("eirgrid_wind_2023-11.csv", "actual", "2023-10-29", 2884, 2836, 1854.70),
        ("aemo_nsw_2015-01.csv", "demand", "2015-01-01", 1488, 1488, 7972.37),
        ("aemo_nsw_2014-06.csv", "demand", "2014-06-01", 1440, 1440, 8229.03),
    ],
)
def test_operators_files_need_no_options(name, column, start, steps, count, mean):
    shown = json.loads(run_inspect(shared_file(f"series/{name}"), "--column", column, "--json"))
    (found,) = shown["series"].values()
    assert shown["start"].startswith(f"{start}T00:00")
    assert (found["count"], found["missing"]) == (count, steps - count)
    assert found["mean"] == pytest.approx(mean, abs=0.005)


def test_elias_load_and_wind_line_up():
    load = read_series(shared_file("series/elia_load_2022.csv")).column("total load")
    local = SeriesOptions(timezone="Europe/Brussels")
    wind = read_series(shared_file("series/elia_wind_2022H2.xls"), local).column("measured")
    aligned = align({"load": load, "wind": wind}, 15, 1)
    # The files' own cells: wind's first, at 23:00 standard time, and the last of each.
    assert aligned.first_day == date(2022, 6, 30)
    assert aligned.values["wind"][92] == 1374.04
    assert (aligned.values["load"][-1], aligned.values["wind"][-1]) == (7493.37, 4403.04)


def test_a_summer_time_flag_is_not_a_region(read):
    hours = [(0, "EDT"), (1, "EDT"), *((hour, "EST") for hour in range(1, 24))]
    times = [f"2024-11-03 {hour}:00,{flag},{name}" for hour, flag in hours for name in "AB"]
    holds(read(rows(times, [1, 2] * 25, "Time Stamp,Time Zone,Name,Load")), [3] * 25)


def test_an_end_time_outranks_a_bare_date(read):
    times = [f"2024-01-15,2024-01-15 0{hour}:00" for hour in (1, 2, 3)]
    holds(read(rows(times, header="Date,Time at end of hour,MW")), [1, 2, 3], "2024-01-15T00:00:00")


def test_options_can_be_a_caches_key():
    each = [{}, {}, {"unit": "kW"}, {"columns": {"P": "load_kw"}}, {"columns": {"P": "load_kw"}}]
    assert len({SeriesOptions(**one) for one in each}) == 3
