"""In a unit table or a case, what changes the answer is honoured or refused by name."""

import numpy as np
import pytest
from support import ask, started, tiny, unit

from flexenv import InputError
from flexenv.loading.config import load_config
from flexenv.notes import sorted_out
from flexenv.readers.cases import rts_gmlc
from flexenv.readers.cases.matpower import read_case
from flexenv.readers.units.table import read_units
from flexenv.system.units import Unit


def read(tmp_path, text, **options):
    (tmp_path / "units.csv").write_text(text)
    rows, notes = read_units(tmp_path / "units.csv", **options)
    return [Unit.model_validate(row) for row in rows], " ".join(sorted_out(notes)[0])


@pytest.mark.parametrize(
    ("header", "cell", "key", "right"),
    [
        ("Pmin (%)", 30, "min_mw", 150),
        ("Pmin", "30%", "min_mw", 150),
        ("Min output [p.u.]", 0.3, "min_mw", 150),
        ("min_kw", 150_000, "min_mw", 150),
        ("Ramp (%/min)", 3, "ramp_mw_per_min", 15),
        ("Ramp rate (MW/15 min)", 90, "ramp_mw_per_min", 6),
        ("Ramp (MW/0.5h)", 90, "ramp_mw_per_min", 3),
        ("ramp down (% per hour)", 60, "ramp_down_mw_per_min", 5),
        ("Min up time (minutes)", 45, "min_up_hours", 0.75),
        ("min_down_days", 2, "min_down_hours", 48),
        ("Start cost (k$)", 4, "start_costs", ((0, 4000),)),
        ("Start cost (€/MW)", 10, "start_costs", ((0, 5000),)),
        ("Shutdown cost", 70, "stop_cost", 70),
        ("availability", 0.9, "max_mw", 450),
    ],
)
def test_a_named_unit_of_measure_is_honoured(tmp_path, header, cell, key, right):
    (one,), warned = read(tmp_path, f"name,Pmax,marginal_cost,{header}\nA,500,21,{cell}\n")
    assert np.allclose(getattr(one, key), right)
    assert not warned


def test_units_in_a_second_header_row_count(tmp_path):
    text = "unit;capacity;marginal cost;min down\n;GW;ct/kWh;min\nA;0,3;2,5;90\nB;0,1;4;15\n"
    units, _ = read(tmp_path, text)
    found = [(u.max_mw, u.offer(), u.min_down_hours) for u in units]
    assert np.allclose(found, [(300, 25, 1.5), (100, 40, 0.25)])


@pytest.mark.parametrize(
    ("header", "cell", "cause"),
    [
        ("Pmin (furlongs)", 3, "its unit 'furlongs' is not understood"),
        ("ramp", 3, "per minute or per hour"),
        ("max_starts", 2, "'max_starts' is '2', a limit that units cannot have"),
        ("status", "perhaps", "'status' is 'perhaps'"),
        ("in_service", 7, "in service is 1"),
        ("size_unit", "kW", "gives others than MW"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(tmp_path, header, cell, cause):
    text = f"name,Pmax,marginal_cost,{header}\nA,500,21,{cell}\n"
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)
    assert read(tmp_path, text, ignore=[header])[0][0].max_mw == 500


def test_units_out_of_service_and_unknown_columns_are_warned_of(tmp_path):
    text = "name,Pmax,marginal_cost,status,hurdle\nA,50,21,Operating,3\nB,60,22,Retired,4\n"
    units, warned = read(tmp_path, text)
    assert [one.name for one in units] == ["A"]
    assert "out of service" in warned
    assert "'hurdle'" in warned


@pytest.mark.parametrize(
    ("header", "cells", "right", "warning"),
    [
        ("cost (¢/kWh)", "2.5", 25, ""),
        ("heat_rate,fuel_cost", "7,3", 21, "taken as fuel_price"),
        ("heat_rate,fuel_price,var_cost", "7,3,4", 25, "taken as variable_cost"),
        ("marginal_cost,fuel_price", "9,3", 9, "not used: 'fuel_price'"),
        ("marginal_cost,Emission cost ($/MWh)", "9,3", 9, "not used: 'Emission"),
        ("marginal_cost,min_load", "9,0.4", 9, "share of the size"),
        ("c0,c1,c2", "0.004,9,500", 9, "as large as a constant"),
    ],
)
def test_costs_in_doubt_are_warned_of(tmp_path, header, cells, right, warning):
    (one,), warned = read(tmp_path, f"name,Pmax,{header}\nA,500,{cells}\n")
    assert one.cost.linear == pytest.approx(right)
    assert warning in warned if warning else not warned


def test_wind_is_no_unit_whichever_column_says_so(tmp_path):
    text = "name,fuel,technology,Pmax,cost\nA,gas,CCGT,50,21\nB,none,Wind,60,0\nC,SUN,other,9,0\n"
    assert [one.name for one in read(tmp_path, text)[0]] == ["A"]


def test_pypsas_generators_are_in_shares_and_snapshots(tmp_path):
    text = "name,p_nom,p_min_pu,marginal_cost,min_up_time,ramp_limit_up\nA,600,0.25,30,6,0.1\n"
    (one,), _ = read(tmp_path, text, snapshot_minutes=30)
    assert (one.min_mw, one.min_up_hours, one.ramp_mw_per_min) == pytest.approx((150, 3, 2))
    assert "taken as hours" in read(tmp_path, text)[1]


def test_heat_rates_are_priced_by_their_fuel(tmp_path):
    text = "name,fuel,Pmax,Heat rate (Btu/kWh),VOM\nA,gas,100,7000,2\nB,coal,100,10000,4\n"
    units, _ = read(tmp_path, text, fuel_prices={"gas": 4, "coal": 1.5})
    assert [one.offer() for one in units] == pytest.approx([30, 19])
    with pytest.raises(InputError, match="its fuel has no price"):
        read(tmp_path, text, fuel_prices={"gas": 4})


@pytest.mark.parametrize("terms", ["0.002,16,700", "700,16,0.002"])
def test_a_b_and_c_in_either_order(tmp_path, terms):
    header = "min_output,max_output,status,a,b,c,t_min_down,t_min_up,hot_cost,cold_cost,cold_hrs"
    (one,), _ = read(tmp_path, f"{header}\n50,250,-3,{terms},3,5,400,800,2\n")
    assert (one.cost.constant, one.cost.linear, one.cost.quadratic) == (700, 16, 0.002)
    assert (one.min_up_hours, one.min_down_hours, one.initial.online) == (5, 3, False)
    assert one.start_costs == ((0, 400), (6, 800))


def test_rts_gmlcs_own_table_gives_the_built_in_units():
    rows, notes = read_units(rts_gmlc.data_folder() / "SourceData" / "gen.csv")
    built_in = rts_gmlc.thermal_units((1, 2, 3))
    for ours, theirs in zip(*(map(Unit.model_validate, r) for r in (rows, built_in)), strict=True):
        for key in ("name", "bus", "fuel", "min_up_hours", "ramp_mw_per_min"):
            assert getattr(ours, key) == getattr(theirs, key)
        assert np.allclose(ours.curve(), theirs.curve())
        assert np.allclose(ours.start_costs, theirs.start_costs)
    assert "belong under renewables, hydro or storage" in " ".join(sorted_out(notes)[0])


def case(tmp_path, gs=0, branches=("1 2 0 0.2 0 0 0 0 0 0 1",), cost="2 0 0 2 15 0"):
    tables = {
        "bus": ["1 3 0 0 0 0 1 1 0 230 1 1.1 0.9", f"2 1 70 0 {gs} 0 1 1 0 230 1 1.1 0.9"],
        "gen": ["1 0 0 0 0 1 100 1 300 0"],
        "branch": branches,
        **({"gencost": [cost]} if cost else {}),
    }
    text = "".join(f"mpc.{name} = [\n{';'.join(rows)};\n];\n" for name, rows in tables.items())
    (tmp_path / "two.m").write_text(f"mpc.version = '2';\nmpc.baseMVA = 100;\n{text}")
    return tmp_path / "two.m"


def flows(path, output_mw):
    config = tiny([90], [unit(on_at=90, bus=1, max_mw=300)], network_table={"file": path})
    step = ask(started(config), [True], [output_mw])
    assert step.shed_mw == step.surplus_mw == 0
    return step.line_mw.tolist()


def test_a_shunt_is_load(tmp_path):
    assert flows(case(tmp_path, gs=25), 115) == pytest.approx([115])


def test_a_line_with_no_reactance_joins_its_buses(tmp_path):
    path = case(tmp_path, branches=["1 2 0 0 0 0 0 0 0 0 1", "1 2 0 0.2 0 0 0 0 0 0 1"])
    assert flows(path, 90) == pytest.approx([90, 0], abs=0.01)
    assert "joined" in " ".join(read_case(path)["notes"])


def test_a_phase_shifter_drives_a_loop_flow(tmp_path):
    path = case(tmp_path, branches=["1 2 0 0.2 0 0 0 0 0 3 1", "1 2 0 0.2 0 0 0 0 0 0 1"])
    loop = 100 * np.radians(3) / 0.4
    assert flows(path, 90) == pytest.approx([45 - loop, 45 + loop])


def test_an_angle_limit_is_a_flow_limit(tmp_path):
    rows = [f"1 2 0 0.2 0 90 0 0 0 0 1 -{angle} {angle}" for angle in (6, 30, 0, 360)]
    path = case(tmp_path, branches=rows)
    path.write_text(path.read_text().replace("= 100;", "= 0.5e+02"))
    limits = [line["limit_mw"] for line in read_case(path)["lines"]]
    assert limits == pytest.approx([50 * np.radians(6) / 0.2, 90, 90, 90])


@pytest.mark.parametrize(
    "code",
    ["k = 1; mpc.gen(k, 9) = 60;", "mpc = scale_load(2, mpc);", "mpc.branch = [mpc.branch; row];"],
)
def test_a_case_that_code_changes_is_refused(tmp_path, code):
    path = case(tmp_path)
    path.write_text(path.read_text() + code)
    with pytest.raises(InputError, match="savecase"):
        read_case(path)


def test_reactances_that_cancel_are_refused(tmp_path):
    path = case(tmp_path, branches=["1 2 0 0.2 0 0 0 0 0 0 1", "1 2 0 -0.2 0 0 0 0 0 0 1"])
    with pytest.raises(InputError, match="reactances that cancel"):
        flows(path, 90)


def test_rounding_makes_no_curve_concave_but_a_real_dent_is_refused(tmp_path):
    rounded = case(tmp_path, cost="1 0 0 3 0 0 100 1200.003 300 3600")
    assert Unit.model_validate(read_case(rounded)["units"][0]).marginal_costs() == [12]
    dented = case(tmp_path, cost="1 0 0 3 0 0 100 2000 300 3600")
    with pytest.raises(InputError, match="not convex"):
        read_case(dented)
    assert flows(dented, 90) == pytest.approx([90])  # a network does not need the costs


def test_a_case_without_costs_says_so(tmp_path):
    with pytest.raises(InputError, match="gencost"):
        load_config({"extends": "rts24", "unit_table": {"file": case(tmp_path, cost=None)}})
