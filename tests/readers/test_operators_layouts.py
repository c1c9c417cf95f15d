"""Files as operators publish them: right, or with a warning that says what to do."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from support import tiny, unit

from flexenv import InputError
from flexenv.loading.config import load_config
from flexenv.notes import sorted_out
from flexenv.readers.kinds import kind_by_content
from flexenv.readers.series import SeriesOptions, read_series
from flexenv.readers.sessions import read_sessions
from flexenv.readers.tables import limits
from flexenv.readers.tables.options import Layout
from flexenv.readers.units.table import read_units

NAN = np.nan


@pytest.fixture
def saved(tmp_path):
    def save(lines, name="data.csv"):
        (tmp_path / name).write_text("\n".join(lines) + "\n", "utf-8")
        return tmp_path / name

    return save


@pytest.fixture
def read(saved):
    return lambda lines, **options: read_series(saved(lines), SeriesOptions(**options))


def warned(notes):
    return " | ".join(sorted_out(getattr(notes, "notes", notes))[0])


def holds(readout, values, start, column=None):
    np.testing.assert_allclose(readout.column(column), values)
    assert readout.start.isoformat().startswith(start)


def day(date="2033-05-16", hours=24, first=1):
    return ["time,load", *(f"{date} {hour:02}:00,{first + hour}" for hour in range(hours))]


def by_label(key, **values):
    rows = (
        f"2033-05-16 0{h}:00,{label},{own + h}" for h in range(3) for label, own in values.items()
    )
    return [f"time,{key},mw", *rows]


@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("type name", {"Coal": 70, "Wind": 20, "Sun": 4}),
        ("name", {"Gas": 70, "Nuclear": 20, "Other": 4}),
        ("item", {"Demand": 90, "Net generation": 70, "Total interchange": -20}),
        ("area", {"North": 90, "South": 70, "Total exchange": 20}),
        ("area", {"North": 90, "South": 70, "Abroad": -20}),
        ("area", {"Isle": 90, "Isle control area": 90, "Main": 200}),
    ],
)
def test_rows_that_are_no_parts_of_a_whole_become_columns(read, key, values):
    table = read(by_label(key, **values)).table
    assert table.iloc[0].to_dict() == {f"mw: {label}": mw for label, mw in values.items()}


def test_places_are_counted_once_and_a_sum_is_warned_of_until_it_is_asked_for(read):
    alike = read(by_label("area", zone=50, control=50, country=50))
    holds(alike, [50, 51, 52], "2033-05-16")
    assert "are alike" in warned(alike)
    holds(read(by_label("area", N=5, S=6, Total=40)), [40, 41, 42], "2033-05-16")
    parts = by_label("area", N=5, S=6)
    holds(read(parts), [11, 13, 15], "2033-05-16")
    assert "--rows sum confirms" in warned(read(parts))
    assert not warned(read(parts, rows="sum"))


@pytest.mark.parametrize(
    ("lines", "start"),
    [
        (["MTU (CET/CEST),mw"], "01:00"),
        (["Zeit MEZ/MESZ,mw"], "01:00"),
        (["time (Europe/Lisbon),mw"], "02:00"),
        (["datetime_beginning_ept,mw"], "07:00"),
        (["UTCTimestamp,mw"], "03:00"),
        (["All times are UTC+10", "time,mw"], "17:00"),
        (["Time zone: America/Chicago", "time,mw"], "08:00"),
        (["time,mw"], "00:00"),
    ],
)
def test_a_files_own_zone_wins_over_the_option(read, lines, start):
    readout = read([*lines, *day(hours=3)[1:]], timezone="Europe/Athens")
    assert f"{readout.start:%R%z}" == f"{start}+0300"


@pytest.mark.parametrize(
    ("header", "extra"),
    [("UTCSessionStart,UTCSessionStop", ""), ("arrival (GMT/BST),departure (GMT/BST)", ""),
     ("arrival,departure,time zone", ",Europe/London")],
)  # fmt: skip
def test_a_logs_own_zone_wins_too(saved, header, extra):
    path = saved([f"kWh,{header}", f"5,2033-01-17 08:00,2033-01-17 11:00{extra}"])
    log = read_sessions(path, "Europe/Athens")
    assert (log.arrival_hour.tolist(), log.stay_hours.tolist()) == ([10], [3])


HOURS, TWO_DAYS = range(24), ("2033-05-16", "2033-05-17")
COUNTED = np.arange(48) + 1.0


def wide(labels):
    rows = (",".join([d, *map(str, COUNTED[24 * n :][:24]), "99"]) for n, d in enumerate(TWO_DAYS))
    return [",".join(["Date", *labels, "Total"]), *rows]


def long(header, row):
    return [
        header,
        *(f"{row(d, h)},{24 * n + h + 1}" for n, d in enumerate(TWO_DAYS) for h in HOURS),
    ]


def with_headings(lines):
    return [lines[0], '"May 16, 2033",,', *lines[1:25], '"May 17, 2033",,', *lines[25:]]


@pytest.mark.parametrize(
    "lines",
    [
        long("Date,Hours,mw", lambda d, h: f"{d},{h:02} - {(h + 1) % 24:02}"),
        long("time,mw", lambda d, h: f"5/{d[-2:]}/2033 {h % 12 or 12} {'ap'[h // 12]}.m. EDT"),
        long("time,mw", lambda d, h: f"05{d[-2:]}2033 {h}:00"),
        long("Seen,time,mw", lambda d, h: f"{'' if h else '2033-06-01 04:05'},{d} {h}:00"),
        with_headings(long("Day,HourEnding,mw", lambda d, h: f"{d},{h + 1}")),
        wide([str(h + 1) for h in HOURS]),
        wide([f"HE{h + 1:02}" for h in HOURS]),
        wide([f"{h:02}:00" for h in HOURS]),
        wide([f"{(h + 1) % 24:02}:00" for h in HOURS]),
        wide([f"{h:02}-{h + 1:02}" for h in HOURS]),
    ],
)
def test_an_ordinary_layout_is_read_as_it_comes(read, lines):
    readout = read(lines)
    holds(readout, COUNTED, "2033-05-16T00:00")
    assert not warned(readout)


def test_numbered_columns_beside_times_of_day_are_no_hours(read):
    rows = (f"2033-05-16 0{h}:00," + ",".join(["7"] * 24) for h in range(3))
    assert read(["time," + ",".join(f"bus {n}" for n in HOURS), *rows]).table.shape == (3, 24)


def test_a_title_with_a_price_converts_nothing(read):
    lines = ["Prices in EUR/MWh", "time,north", "2033-05-16 00:00,40", "2033-05-16 00:15,50"]
    holds(read(lines), [40, 50], "2033-05-16")


@pytest.mark.parametrize("timezone", [None, "Europe/Vienna"])
def test_hours_3a_and_3b_are_autumns_two(read, timezone):
    hours = [1, 2, "3A", "3B", *range(4, 25)]
    rows = (f"2033-10-30,{hour},{n}" for n, hour in enumerate(hours))
    holds(read(["Date,Hour,mw", *rows], timezone=timezone), range(25), "2033-10-30T00:00")


@pytest.mark.parametrize("dummy", [1, 2, 23])
@pytest.mark.parametrize("filler", ["0", ""])
def test_a_dummy_row_in_spring_is_dropped_and_no_real_one(read, dummy, filler):
    values = [*range(1, 24)]
    values.insert(dummy, filler)
    rows = (f"2033-03-27,{n + 1},{mw}" for n, mw in enumerate(values))
    holds(read(["Date,Hour,mw", *rows], timezone="Europe/Vienna"), range(1, 24), "2033-03-27")


def test_pvgis_gives_watts_in_utc(read):
    rows = [f"20330516:{h:02}10,{1e6 * h},500.5,30.1,18.2,3.4,0.0" for h in range(12)]
    above = ["Latitude (decimal degrees):\t44.1", "Nominal power (kWp):\t9000.0", ""]
    below = ["", "P: PV system power (W)", "G(i): Irradiance (W/m2)", "", "PVGIS (c) EU, 2001-2033"]
    readout = read([*above, "time,P,G(i),H_sun,T2m,WS10m,Int", *rows, *below], timezone="UTC+2")
    holds(readout, range(12), "2033-05-16T02:10", "P")
    assert readout.column("G(i)").iloc[0] == 500.5


def test_aemos_report_has_tables_whose_times_are_ends_in_market_time(read):
    rows = [
        f'D,DEMAND,ACTUAL,3,SA1,"2033/05/16 0{h}:00:00",{h},"2033/05/17 09:0{h}:01"' for h in (4, 5)
    ]
    lines = ["C,NEMP.WORLD,REPORT,AEMO,PUBLIC,2033/05/17,04:40:01"]
    lines += ["I,DEMAND,ACTUAL,3,REGIONID,INTERVAL_DATETIME,DEMAND,LASTCHANGED", *rows]
    end = 'C,"END OF REPORT",5'
    holds(read([*lines, end], timezone="UTC"), [4, 5], "2033-05-15T17:00")
    lines += ["I,PRICE,REGION,1,REGIONID,RRP", "D,PRICE,REGION,1,SA1,80", end]
    with pytest.raises(InputError, match=r"'DEMAND ACTUAL', 'PRICE REGION'.*--sheet"):
        read(lines)
    holds(read(lines, sheet="demand"), [4, 5], "2033-05-16T03:00")


@pytest.mark.parametrize(
    ("row", "said", "lost"),
    [
        ("2033-05-16 05:00,broken", "1 cell marked 'broken'", True),
        ("2033-05-16 05:00,#DIV/0!", "1 cell marked '#DIV/0!'", True),
        ("2033-02-30 05:00,6", "dropped 1 row in which 'time' is '2033-02-30 05:00'", True),
        ("2033-05-16 25:00,6", "dropped 1 row", True),
        ("2033-05-16 05:00,6,5", "dropped 1 row with more fields", True),
        ("2033-05-16 05:00,6\n2033-05-16 05:07,6", "off the 60-minute grid", False),
        ("2033-05-16 05:00,6,estimated", "words beyond the last column in 1 row", False),
    ],
)
def test_one_bad_row_is_counted_and_refuses_nothing(read, row, said, lost):
    lines, values = day(), np.arange(24) + 1.0
    lines[6], values[5] = row, NAN if lost else 6
    holds(readout := read(lines), values, "2033-05-16")
    assert said in warned(readout)


@pytest.mark.parametrize("fault", ["never,5", "{},broken"])
def test_over_two_in_a_hundred_bad_rows_are_refused(read, fault):
    times = pd.date_range("2033-05-16", periods=200, freq="h")

    def lines(bad):
        rows = ((fault if 50 <= n < 50 + bad else "{},5").format(t) for n, t in enumerate(times))
        return ["time,load", *rows]

    assert read(lines(4)).column().isna().sum() == 4
    with pytest.raises(InputError, match="row 52"):
        read(lines(5))


def test_a_log_drops_a_bad_date_and_takes_a_unit(saved):
    rows = [f"2033-02-{d} 08:10,2033-02-{d} 12:30,7000" for d in range(24, 30)]
    path = saved(["Started,Ended,Energy", *rows])
    assert kind_by_content(path, Layout()) == "log"
    assert "the median session takes 7,000 kWh (option --unit)" in warned(read_sessions(path))
    log = read_sessions(path, unit="Wh")
    assert (log.energy_kwh.tolist(), log.dropped) == ([7] * 5, {"unreadable": 1})


def system(**sections):
    return {**tiny([800] * 24, [unit(max_mw=900)]), **sections}


def test_numbered_hours_begin_at_the_start_that_is_given(read, saved):
    lines = ["Hour,Demand", *(f"{n + 1},{n + 1}" for n in range(48))]
    with pytest.raises(InputError, match="--start"):
        read(lines)
    over_spring = read(lines, start="2033-03-26", timezone="Europe/Vienna")
    holds(over_spring, COUNTED, "2033-03-26T00:00:00+01:00")
    assert read(["mw", "4", "5"], start="2033-01-01 06:00", step_minutes=15).end.minute == 30
    config = load_config(system(first_day="2033-01-03", load={"file": saved(lines)}))
    assert (config.load.actual_mw, str(config.first_day)) == (tuple(COUNTED), "2033-01-03")


def test_files_are_joined_and_their_overlaps_and_gaps_reported(saved, tmp_path):
    first, second = saved(day("01/06/2033"), "a1.csv"), saved(day("02/06/2033", first=25), "a2.csv")
    for files in ([second, first], tmp_path / "a?.csv", [first, str(tmp_path / "a*")]):
        holds(read_series(files), COUNTED, "2033-06-01")
    keys = ['extends = "rts26"', "wind = false", 'forecast.method = "perfect"']
    keys.append('load.file = ["a1.csv", "a2.csv"]')
    assert load_config(saved(keys, "system.toml")).load.actual_mw == tuple(COUNTED)
    revised = saved(day("02/06/2033", hours=3), "b.csv")
    with pytest.raises(InputError, match=r"row 2 of .*b\.csv.*row 2 of .*a2\.csv.*--duplicates"):
        read_series([first, second, revised])
    latest = read_series([first, second, revised], SeriesOptions(duplicates="last"))
    assert latest.column().iloc[24:28].tolist() == [1, 2, 3, 28]
    apart = read_series([first, saved(day("13/06/2033"), "c.csv")])
    assert "no row for 264 of 312 steps, left missing (first: 2033-06-02 00:00)" in warned(apart)
    for files, cause in (
        (tmp_path / "z*.csv", "matches no file"),
        ([first, saved(["Values in kW", *day()], "d.csv")], "states another unit"),
        ([], "should be a path"),
    ):
        with pytest.raises(InputError, match=cause):
            read_series(files)


def zipped(**members):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def test_archives_are_unpacked_within_the_limit(tmp_path, monkeypatch):
    one, two = ("\n".join(day(d, first=1 + 24 * n)).encode() for n, d in enumerate(TWO_DAYS))
    path = tmp_path / "packed"
    for content in (gzip.compress(one + b"\n" + two), zipped(a=one, b=zipped(c=two), README="Hi")):
        path.write_bytes(content)
        holds(read_series(path), COUNTED, "2033-05-16")
    monkeypatch.setattr(limits, "UNPACKED_MB", 1)
    path.write_bytes(gzip.compress(one + b"\n#" + b" " * 600_000, compresslevel=0))
    assert len(read_series(path).table) == 24  # its packed bytes do not count as well
    for content, cause in (
        (gzip.compress(one)[:-20], "cannot be unpacked"),
        (gzip.compress(b" " * 3_000_000), "above the limit of 1 MB"),
        (zipped(a=one + b"\n" * 600_000, b=two + b"\n" * 600_000), "above the limit of 1 MB"),
    ):
        path.write_bytes(content)
        with pytest.raises(InputError, match=cause):
            read_series(path)


def test_a_refusal_names_no_option_that_is_set(read):
    lines = [*day(hours=3), "2033-05-16 02:00,9"]
    with pytest.raises(InputError, match=r"--timezone.*--duplicates"):
        read(lines)
    with pytest.raises(InputError, match="--duplicates") as refusal:
        read(lines, timezone="UTC")
    assert "--timezone" not in str(refusal.value)


def test_wind_as_a_share_and_energy_lost_to_the_step_are_warned_of(saved):
    path = saved(["time,load,wind", *(f"2033-05-16 {h:02}:00,800,0.5" for h in HOURS)])
    series = {name: {"file": path, "column": name} for name in ("load", "wind")}
    assert "wind peaks at 0.5 MW, beside 800 MW" in warned(load_config(system(**series)).notes)
    series["wind"]["scale"] = 300
    assert not warned(load_config(system(**series)).notes)
    stays = ["2033-05-16 08:10,2033-05-16 09:50,10", "2033-05-16 10:00,2033-05-16 14:00,30"]
    fleet = {"battery_kwh": 60, "charge_kw": 11, "discharge_kw": 0}
    fleet["log"] = saved(["arrival,departure,kWh", *stays], "log.csv")
    assert "10.0 kWh, or 25.0% of" in warned(load_config(system(fleets={"a": fleet})).notes)


def test_a_unit_tables_columns_can_be_mapped_and_nothing_goes_quietly(saved):
    path = saved(["Id,Size,cost,fixed_cost,Slope", "a,90000,20,700,30", "b,50000,30,100,#DIV/0!"])
    with pytest.raises(InputError, match="--columns ITS_NAME=max_mw"):
        read_units(path)
    columns = {"Size": "max_kw", "ramp_pct_per_h": "Slope"}
    (first, _), notes = read_units(path, columns=columns)
    assert (first["max_mw"], first["ramp_mw_per_min"]) == pytest.approx((90, 0.45))
    assert "'fixed_cost' ('700', '100')" in warned(notes)
    assert "1 cell marked '#DIV/0!'" in warned(notes)
    table = {"file": path, "columns": columns | {"fixed_cost": "no_load_cost"}}
    assert load_config(system(units=[], unit_table=table)).units[0].cost.constant == 700
    with pytest.raises(InputError, match="more fields"):
        read_units(saved(["name,max_mw,cost", *(f"g{n},9,9" for n in range(9)), "x,9,9,9"]))


def test_genx_clusters_and_pypsas_units_that_were_down(saved):
    header = "Resource,num_units,Cap_size,cost,Min_power,Ramp_Up_percentage,Up_time,Down_time"
    units, _ = read_units(saved([header, "coal,2,300,25,0.5,0.2,8,6"]))
    found = [
        units[1][key] for key in ("min_mw", "ramp_mw_per_min", "min_up_hours", "min_down_hours")
    ]
    assert found == pytest.approx([150, 1, 8, 6])
    header = "name,p_nom,marginal_cost,committable,up_time_before,down_time_before"
    (down,), _ = read_units(saved([header, "gas,100,40,True,1,3"]))
    assert down["initial"] == {"online": False, "output_mw": 0, "hours": 3}
