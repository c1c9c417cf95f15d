"""Unit tables, MATPOWER cases and charging logs."""

import json

import numpy as np
import pytest
from support import shared_file

from flexenv.errors import InputError
from flexenv.readers.cases.matpower import read_case
from flexenv.readers.sessions import read_sessions
from flexenv.readers.units.table import read_units

UNITS = """\
Unit,Bus,Pmin (MW),Pmax (MW),Marginal cost ($/MWh),Ramp rate (MW/h),Start-up cost,Initial status (h)
coal,1,40,100,20.5,30,500,8
gas,2,10,50,45,,0,-2
"""
CASE = """\
function mpc = small
mpc.version = '2';
mpc.bus = [  % with a comment ];
    1 3 0 0;
    2 1 30 0;
    3, 1, 90, 0; 4 4 50 0
];
mpc.gen = [
    1 0 0 0 0 1 100 1 200 20;
    2 0 0 0 0 1 100 0 50 0;
    3 0 0 0 0 1 100 1 120 10;
    3 0 0 0 0 1 100 1 0 0;
];
mpc.branch = [
    1 2 0 0.1 0 100 0 0 0 0 1;
    2 3 0 0.2 0 0 0 0 0.5 0 1;
    1 3 0 0.3 0 0 0 0 0 0 0;
];
mpc.gencost = [
    2 300 0 3 0.01 20 5;
    2 0 0 2 1 0;
    1 0 0 3 0 0 50 500 100 1500;
    2 0 0 2 0 0;
];
"""
LOG = """\
Station,Start,End,Energy (kWh)
a,2024-03-30 22:30,2024-03-31 06:30,12.5
a,2024-03-30 22:30,2024-03-31 06:30,12.5
b,2024-03-31 09:00,2024-03-31 09:05,0
b,2024-03-31 10:00,,3
b,2024-03-31 12:00,2024-03-31 11:00,3
c,2024-04-01 08:15,2024-04-01 10:15,7
"""


@pytest.fixture
def saved(tmp_path):
    def saved(text):
        path = tmp_path / "data.txt"
        path.write_text(text)
        return path

    return saved


@pytest.mark.parametrize("text", [UNITS, "Units\n\n" + UNITS.replace(",", ";").replace(".", ",")])
def test_a_unit_table_becomes_units(saved, text):
    (coal, gas), notes = read_units(saved(text))
    assert coal == {
        "name": "coal",
        "bus": "1",
        "min_mw": 40,
        "max_mw": 100,
        "ramp_mw_per_min": 0.5,
        "cost": {"linear": 20.5},
        "start_costs": [[0, 500]],
        "initial": {"online": True, "output_mw": 40, "hours": 8},
    }
    assert gas["initial"] == {"online": False, "output_mw": 0, "hours": 2}
    assert "ramp_mw_per_min" not in gas
    assert "minimum for 1 unit" in notes[-1]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("10,50", "60,50", r"row 3, column 'Pmin \(MW\)' is 60, above max_mw \(50\)"),
        ("10,50", "10,many", r"row 3, column 'Pmax \(MW\)' is 'many'"),
        ("10,50", "10,", r"row 3, column 'Pmax \(MW\)' is ''"),
        ("gas", "coal", "row 3, column 'Unit'.*name of its own"),
        (" (MW/h)", "", "per minute or per hour"),
        ("Pmax", "Size", "needs a column such as max_mw"),
    ],
)
def test_a_bad_unit_table_names_the_cell(saved, old, new, message):
    with pytest.raises(InputError, match=message):
        read_units(saved(UNITS.replace(old, new)))


def test_the_118_bus_units_load():
    units, notes = read_units(shared_file("systems/ieee118_units.csv"))
    assert (len(units), sum(unit["max_mw"] for unit in units)) == (54, 7220)
    assert all(unit["initial"]["output_mw"] == unit["min_mw"] for unit in units)
    assert units[0]["cost"] == {"constant": 31.67, "linear": 26.24382022, "quadratic": 0.06966292}
    assert "54 units" in notes[-1]


def test_a_case_gives_what_is_in_service(saved):
    case = read_case(saved(CASE))
    assert case["buses"] == ["1", "2", "3"]
    assert case["load_shares"] == {"2": 0.25, "3": 0.75}
    assert case["lines"] == [
        {"from_bus": "1", "to_bus": "2", "reactance": 0.1, "limit_mw": 100},
        {"from_bus": "2", "to_bus": "3", "reactance": 0.1, "limit_mw": None},
    ]
    first, third = case["units"]
    assert first["cost"] == {"constant": 5, "linear": 20, "quadratic": 0.01}
    assert (first["start_costs"], third["bus"]) == ([[0, 300]], "3")
    assert third["cost_curve"] == [[10, 100], [50, 500], [100, 1500], [120, 1900]]
    assert {f"left out 1 {kind} out of service" for kind in ("line", "generator")} < {
        *case["notes"]
    }


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mpc.branch", "branch", "has no mpc.branch"),
        ("2 3 0 0.2", "2 9 0 0.2", "mpc.branch row 2 names bus 9"),
        ("0 0.2", "0 Inf", "mpc.branch row 2.*[iI]nf"),
        ("0 0.2", "0 1/5", "row 2, column 4 is '1/5'"),
        ("0 0.2", "0.2", "row 2 has 10 columns"),
        ("100 1500", "100 600", "row 3.*not convex"),
        ("mpc.gencost =", "mpc.bus(:, PD) = 1;\nmpc.gencost =", "savecase"),
    ],
)
def test_a_bad_case_names_the_row(saved, old, new, message):
    with pytest.raises(InputError, match=message):
        read_case(saved(CASE.replace(old, new)))


def test_a_log_counts_the_rows_it_drops(saved):
    log = read_sessions(saved(LOG), "Europe/Brussels")
    assert log.arrival_hour.tolist() == [22.5, 8.25]
    assert log.stay_hours.tolist() == [7, 2]  # clocks went forward in the night
    assert (log.energy_kwh.tolist(), log.days) == ([12.5, 7], 3)
    assert log.dropped == {
        "duplicate": 1,
        "incomplete": 1,
        "empty": 1,
        "ending before it starts": 1,
    }


@pytest.mark.parametrize(
    "text",
    [
        "Date,Start time,End time,Energy (Wh)\n15/01/2024,22:30,01:00,5000\n",
        "StartDate,StartTime,EndDate,EndTime,kWh\n2024-01-15,22:30,2024-01-16,01:00,5\n",
        "Arrival,Total duration,kWh\n2024-01-15 22:30,2:30:00,5\n",
        "Arrival,Duration (min),kWh\n2024-01-15 22:30+01:00,150,5\n",
        "Start,End,Time zone,kWh\n2024/01/16 05:30:00+00,2024/01/16 08:00:00+00,MST,5\n",
        json.dumps(
            [
                {
                    "connectionTime": "Tue, 16 Jan 2024 06:30:00 GMT",
                    "disconnectTime": "Tue, 16 Jan 2024 09:00:00 GMT",
                    "kWhDelivered": 5,
                    "kWhRequested": 9,
                    "timezone": "America/Los_Angeles",
                }
            ]
        ),
    ],
)
def test_forms_of_log(saved, text):
    log = read_sessions(saved(text))
    assert (*log.arrival_hour, *log.stay_hours, *log.energy_kwh) == (22.5, 2.5, 5)


def test_a_log_in_utc_needs_a_zone(saved):
    path = saved("start,end,kwh\n2024-07-01T06:00Z,2024-07-01T08:00Z,5\n")
    with pytest.raises(InputError, match="timezone"):
        read_sessions(path)
    assert read_sessions(path, "Europe/Oslo").arrival_hour.tolist() == [8]


@pytest.mark.parametrize(
    ("name", "sessions", "dropped", "kwh"),
    [("acn_office.json", 1096, {}, 17155.9), ("boulder.csv", 1864, {"empty": 136}, 13782.9)],
)
def test_public_logs(name, sessions, dropped, kwh):
    log = read_sessions(shared_file(f"ev/{name}"))
    assert (len(log.energy_kwh), log.dropped) == (sessions, dropped)
    assert log.energy_kwh.sum() == pytest.approx(kwh, abs=0.05)
    assert np.mean((log.arrival_hour > 6) & (log.arrival_hour < 20)) > 0.85


@pytest.mark.parametrize("name", ["Energy K Wh", "ENERGY_KWH", "energyKWh", "Energy [KWh]"])
def test_kilowatt_hours_are_not_taken_for_watt_hours(saved, name):
    log = read_sessions(saved(LOG.replace("Energy (kWh)", name)))
    assert log.energy_kwh.tolist() == [12.5, 7]
