"""Each of PyPSA's inputs is honoured, or named in a warning. The costs are worked out by hand."""

import numpy as np
import pytest
from pypsa_support import bound, network, optimum, saved, warnings_of
from support import slow

pytestmark = pytest.mark.filterwarnings("ignore")

NAN = np.nan
LOADS = [50, 60, 100, 40, 90, 70]  # 410 MWh
OFF = {"committable": True, "up_time_before": 0}
CURVE = {0: 20, 0.5: 20, 1: 60}
SLOW_RISE = {"committable": True, "p_min_pu": 0.2, "p_init": 0}
SLOW_RISE |= {"ramp_limit_up": 0.25, "ramp_limit_start_up": 0.25}
FULL = {"p_nom": 20, "max_hours": 2, "state_of_charge_initial": 40}


def town(loads=LOADS, store=None, other=None, **cheap):
    """A generator of 500 MW at $100, and one of 100 MW at $10 with the changes in `cheap`."""
    n = network(len(loads))
    n.add("Bus", "town")
    n.add("Load", "homes", bus="town", p_set=loads)
    n.add("Generator", "dear", bus="town", p_nom=500, marginal_cost=100)
    n.add("Generator", "cheap", bus="town", **{"p_nom": 100, "marginal_cost": 10} | cheap)
    if store:
        n.add("StorageUnit", "tank", bus="town", **store)
    if other:
        n.add("Generator", "other", bus="town", **other)
    return n


HONOURED = {
    "piecewise cost": ({"marginal_cost": CURVE}, 290 * 20 + 120 * 60),
    "piecewise cost that falls only under the minimum": (
        {"marginal_cost": {0: 0, 0.2: 50, 0.5: 20, 1: 60}, "p_min_pu": 0.3, "committable": True}
        | {"stand_by_cost": 7},
        120 * 50 + 170 * 20 + 120 * 60 + 6 * 7,
    ),
    "piecewise cost that caps the output": (
        {"loads": [120] * 6, "marginal_cost": CURVE, "p_max_pu": 1.2},
        6 * (50 * 20 + 50 * 60 + 20 * 100),
    ),
    "blank first ramp": ({"ramp_limit_up": [NAN, *[0.05] * 5]}, 300 * 10 + 110 * 100),
    "running at zero": (SLOW_RISE, 325 * 10 + 85 * 100),
    "start above p_nom": ({"loads": [120] * 6, "p_max_pu": 1.2, **OFF}, 7200),
    "a lone ramp limit caps a start at p_nom": (
        {"loads": [120] * 6, "p_max_pu": 1.2, "ramp_limit_up": 1, **OFF},
        700 * 10 + 20 * 100,
    ),
    "storage that only discharges": (
        {"p_nom": 70, "store": FULL | {"p_min_pu": 0, "efficiency_store": 0}},
        360 * 10 + 10 * 100,
    ),
    "imports dearer than the assumed shedding": (
        {"loads": [510, 50], "marginal_cost": [30_000, 40_000]},
        550 * 100 + 10 * 30_000,
    ),
}


@pytest.mark.parametrize(("changes", "cost"), HONOURED.values(), ids=HONOURED)
def test_what_a_config_can_hold_is_honoured(tmp_path, changes, cost):
    path = saved(town(**changes), tmp_path)
    assert not warnings_of(path)
    assert bound(path) == pytest.approx(cost)


@pytest.mark.slow
@pytest.mark.parametrize(("changes", "cost"), HONOURED.values(), ids=HONOURED)
def test_pypsa_agrees_with_the_hand_calculation(changes, cost):
    assert optimum(town(**changes)) == pytest.approx(cost)


SINK = {"sign": -1, "p_nom": 30, "marginal_cost": -50, "stand_by_cost": 600, "start_up_cost": 500}
LOSSY = {"p_nom": 40, "efficiency_store": 0.8, "efficiency_dispatch": 0.8}
# The cost is that of the network as the warning says that it is read.
WARNED = {
    "p_max_pu has blanks": (
        {"marginal_cost": 0, "p_max_pu": [0.9, 0.1, 0.1, NAN, 0.1, 0.1]},
        280 * 100,
    ),
    "committable is left out": ({"other": SINK | OFF}, 4100 - 130 * 40),
    "p_init is raised": (SLOW_RISE | {"start_up_cost": 1}, 365 * 10 + 45 * 100),
    "standing_loss added, is lowered": (
        {"loads": [100] * 6, "p_nom": 70, "store": FULL | {"standing_loss": 0.1}},
        4200 + (180 - 20 - 16 * 0.9) * 100,
    ),
    "standing_loss is left out": (
        {"p_nom": 70, "store": FULL | {"p_min_pu": 0, "standing_loss": 0.01}},
        360 * 10 + 10 * 100,
    ),
    "e_sum_max is split evenly": (
        {"loads": [50] * 96 + [0.1] * 96, "e_sum_max": 4000},
        2009.6 * 10 + 2800 * 100,
    ),
    "p_max_pu varies": (
        {"marginal_cost": np.arange(60, 66), "p_max_pu": [1, 1.1] * 3},
        np.arange(60, 66) @ LOADS,
    ),
    "marginal_cost falls": ({"marginal_cost": {0: 0, 0.5: 60, 1: 20}}, 290 * 20 + 120 * 60),
    "marginal_cost is piecewise": (
        {"p_nom": 70, "store": FULL | {"p_min_pu": 0, "marginal_cost": CURVE}},
        360 * 10 + 40 * 40 + 10 * 100,
    ),
    "charge and discharge it at once": (
        {"loads": [50, 50], "marginal_cost": -20, "store": LOSSY},
        -20 * (100 + 40 / 0.8),
    ),
}


@pytest.mark.parametrize("said", WARNED)
def test_what_a_config_cannot_hold_is_named(tmp_path, said):
    changes, cost = WARNED[said]
    path = saved(town(**changes), tmp_path)
    assert said in warnings_of(path)
    assert bound(path) == pytest.approx(cost)


@pytest.mark.parametrize(("short_mw", "start"), [(5, 100_000), (0.01, 500)])
def test_a_start_that_shedding_undercuts_is_named_with_a_price_that_works(
    tmp_path, short_mw, start
):
    n = town([400, 500 + short_mw], marginal_cost=200, start_up_cost=start, **OFF)
    path, cost = saved(n, tmp_path), 900 * 100 + short_mw * 200 + start
    assert bound(path) < cost - 1
    said = warnings_of(path)
    assert "start_up_cost" in said
    prices = {"shed_per_mwh": float(said.split()[-1])}
    assert bound({"extends": str(path), "prices": prices}) == pytest.approx(cost)


def test_a_minimum_just_above_the_load_is_named(tmp_path):
    path = saved(town([49.9, 60], p_min_pu=0.5, committable=True), tmp_path)
    assert bound(path) < 49.9 * 100 + 60 * 10 - 1
    assert "surplus_per_mwh" in warnings_of(path)


@pytest.mark.parametrize(("solved", "cost"), [(False, 4100), (True, 41_000)])
def test_what_pypsa_chose_not_to_build_is_not_there(tmp_path, solved, cost):
    n = town(p_nom_extendable=True, capital_cost=1e6)
    if solved:
        optimum(n)
    assert bound(saved(n, tmp_path)) == pytest.approx(cost)


@pytest.mark.parametrize("form", ["csv", slow("nc")])
def test_piecewise_inputs_of_links_and_stores_are_named(tmp_path, form):
    n = town()
    n.add("Bus", "island")
    n.add("Link", "cable", bus0="town", bus1="island", p_nom=9, efficiency={0: 0, 0.5: 0.8, 1: 0.9})
    n.add("Store", "cells", bus="town", e_nom=9, marginal_cost=CURVE)
    said = warnings_of(saved(n, tmp_path, form))
    assert "links 'cable': efficiency is left out" in said
    assert "stores 'cells': marginal_cost is left out" in said


@pytest.mark.parametrize("kind", ["generators", "buses"])
@pytest.mark.parametrize("where", ["static", "dynamic", "piecewise", None])
def test_an_input_of_a_later_pypsa_is_named_if_set(tmp_path, monkeypatch, kind, where):
    n = town(marginal_cost=CURVE)
    own, name = n.components[kind], {"generators": "cheap", "buses": "town"}[kind]
    table = own.defaults.copy()
    table.loc["wear"] = n.components["generators"].defaults.loc["stand_by_cost"]
    monkeypatch.setattr(own, "ctype", type(own.ctype)(**vars(own.ctype) | {"defaults": table}))
    own.static["wear"] = 3.0 if where == "static" else 0.0
    if where == "dynamic":
        own.dynamic["wear"] = n.loads_t.p_set.set_axis([name], axis=1)
    if where == "piecewise":
        curve = n.components["generators"].piecewise["marginal_cost"]
        own.piecewise["wear"] = curve.rename(columns={"cheap": name, "marginal_cost": "wear"})
    path = saved(town(), tmp_path)
    monkeypatch.setattr("flexenv.readers.cases.pypsa._open", lambda _: n)
    said = warnings_of(path)
    assert (f"'{name}'" in said and "wear is left out" in said) == bool(where)


def test_a_component_of_a_later_pypsa_is_named(tmp_path, monkeypatch):
    n, later = town(), town().components["loads"]
    later.ctype = type(later.ctype)(**vars(later.ctype) | {"list_name": "flywheels"})
    n.components["flywheels"] = later
    path = saved(town(), tmp_path)
    monkeypatch.setattr("flexenv.readers.cases.pypsa._open", lambda _: n)
    assert "flywheels 'homes': left out" in warnings_of(path)
