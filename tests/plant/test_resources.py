"""Wind and solar plants, hydro, trade and fuels, on systems small enough to work out by hand."""

import re

import numpy as np
import pytest
from support import ask, fleet, product, started, tiny, unit

import flexenv
from flexenv import InputError
from flexenv.loading.config import load_config
from flexenv.loading.signals import load_and_wind


def costs(config):
    result = flexenv.evaluate(
        "TightBalance", ["rule", "mpc", "bound"], config=config, split="all", gap=0
    )
    assert not result.episodes.violations.any()
    return result.summary.total_cost.to_dict() | {"bound": result.bounds.lower_bound.item()}


def test_water_goes_where_it_saves_most():
    units = [unit("base", 10, on_at=60), unit("peak", 100, on_at=0, min_mw=0)]
    dam = {"max_mw": 50, "inflow_mw": [15]}
    found = costs(tiny([60, 140, 140, 60], units, hydro={"dam": dam}))
    best = 10 * 320 + 100 * 20  # all 60 MWh go into the two peak hours
    assert (found["mpc"], found["bound"]) == pytest.approx((best, best))
    assert found["rule"] == pytest.approx(10 * 290 + 100 * 50)  # 15 MW throughout


def test_a_budget_cannot_be_overdrawn_and_keeps_water_for_the_minimum():
    dam = {"min_mw": 5, "max_mw": 50, "mwh_per_day": 240}
    env = started(tiny([90] * 4, [unit(on_at=60)], hydro={"dam": dam}))
    assert [ask(env, [True], [65, 50]).actual_mw[1] for _ in range(4)] == [25, 5, 5, 5]


def test_cheap_hours_are_imported_and_dear_ones_exported():
    link = {"import_mw": 30, "export_mw": 25, "price_per_mwh": [5, 21, 60], "fee_per_mwh": 2}
    found = costs(tiny([70] * 3, [unit(price=20, on_at=70)], interconnectors={"abroad": link}))
    best = (40 * 20 + 30 * 7) + 70 * 20 + (95 * 20 - 25 * 58)
    assert found == pytest.approx(dict.fromkeys(found, best))


def test_only_the_plant_behind_a_full_line_is_curtailed():
    plants = {
        "far": {"kind": "wind", "bus": 1, "actual_mw": [80]},
        "near": {"kind": "solar", "bus": 2, "actual_mw": [20]},
    }
    line = {"from_bus": 1, "to_bus": 2, "reactance": 0.1, "limit_mw": 50}
    network = {"buses": [1, 2], "lines": [line], "load_shares": {2: 1}}
    config = tiny([120], [unit(on_at=50, bus=2)], renewables=plants, network=network)
    config["prices"]["overload_per_mwh"] = 5000
    found = costs(config)
    for name, flow in {"bound": 50, "mpc": 48.5, "rule": 45}.items():  # both keep a margin
        assert found[name] == pytest.approx((100 - flow) * 10 + (80 - flow) * 40)


def test_a_units_cost_is_its_heat_times_its_fuels_price():
    burner = {"name": "a", "max_mw": 100, "fuel": "gas", "heat_rate": 7, "variable_cost_per_mwh": 2}
    assert load_config(tiny([50], [burner], fuel_prices={"gas": 4})).units[0].offer() == 30
    with pytest.raises(InputError, match="names 'gaz', which no unit burns"):
        load_config(tiny([50], [burner], fuel_prices={"gas": 4, "gaz": 5}))
    usual, dear = (
        load_config({"extends": "rts-gmlc", **p}) for p in ({}, {"fuel_prices": {"NG": 7.77444}})
    )
    ratios = {
        (a.fuel, round(b.offer() / (a.offer() or 1), 6))
        for a, b in zip(usual.units, dear.units, strict=True)
        if a.offer()
    }
    assert ratios == {("NG", 2), ("Coal", 1), ("Oil", 1)}


def test_the_preset_has_all_of_rts_gmlcs_wind_and_sun():
    whole = load_config("rts-gmlc")
    areas = {"rts_gmlc_areas": [1, 2, 3]}
    pooled = load_config(
        {"extends": "rts-gmlc", "renewables": False, "wind": areas, "solar": areas}
    )
    assert np.allclose(*(load_and_wind(config)[1].actual_mw for config in (whole, pooled)))
    assert (len(whole.network.buses), sum(dam.max_mw for dam in whole.hydro.values())) == (73, 1000)


@pytest.mark.slow
def test_a_day_of_the_whole_rts_gmlc():
    controllers = ["rule", "mpc", "bound"]
    result = flexenv.evaluate("TightBalance-v1", controllers, config="rts-gmlc", episodes=1)
    cost = result.summary.total_cost
    assert result.bounds.lower_bound.item() < cost["mpc"] < cost["rule"]
    assert not result.episodes.violations.any()


def with_reserve(direction, link, units, hydro=None, **reserve):
    """A quarter of a day at 800 MW, in steps of 15 minutes, with 150 MW of reserve."""
    reserve = product(direction, response_minutes=30, required_mw=150) | reserve
    more = {"hydro": {"dam": hydro}} if hydro else {}
    config = tiny([800] * 24, units, None, 15, products={"r": reserve}, **more)
    result = flexenv.evaluate(
        "TightBalance-v1", "rule", config=config | {"interconnectors": {"link": link}}, split="all"
    )
    return result.summary.loc["rule"]


def coal(on_at, **fields):
    limits = {"min_mw": 200, "max_mw": 1200, "ramp_mw_per_min": 6, "must_run": True}
    return [unit("coal", 30, on_at, **limits | fields)]


DEAR, DAM = {"import_mw": 900, "price_per_mwh": 110}, {"max_mw": 400, "mwh_per_day": 2400}


@pytest.mark.parametrize(("size", "imported_mw"), [(1200, []), (720, [30, 120])])
def test_the_rule_imports_nothing_dear_for_reserve_that_hydro_holds(size, imported_mw):
    """In the last two steps the dam has water for 100 MW of reserve, and then for none.

    The smaller unit must then make room: 30 MW more than it has, and then its ramp of 90 MW.
    """
    found = with_reserve("up", DEAR, coal(700, max_mw=size), DAM)
    assert found.import_mwh == pytest.approx(sum(imported_mw) / 4, abs=1e-6)
    assert found.fuel_cost == pytest.approx(30 * (700 * 6 - sum(imported_mw) / 4))


def test_the_rule_does_not_run_a_unit_down_for_more_reserve_than_its_ramp():
    assert with_reserve("up", DEAR, coal(800)).import_mwh == 0


def test_the_rule_exports_only_what_the_units_reach_beyond_the_reserve():
    """The unit's 1,000 MW and the dam's 100 leave 150 beside the load and the reserve."""
    units = coal(850, max_mw=1000, ramp_mw_per_min=60)
    found = with_reserve("up", {"export_mw": 900, "price_per_mwh": 50}, units, DAM)
    assert found.export_mwh == pytest.approx(150 * 6)


def test_the_rule_does_not_run_a_unit_up_and_export_at_a_loss_either():
    assert with_reserve("down", {"export_mw": 900, "price_per_mwh": 5}, coal(800)).export_mwh == 0


@pytest.mark.parametrize(("shortfall", "imported_mw"), [(100, 100), (60, 0)])
def test_the_rule_imports_to_make_room_only_if_missing_the_reserve_costs_more(
    shortfall, imported_mw
):
    """Coal at $30 has 50 MW to spare. Each further MW of room costs $80 in imports."""
    units = coal(800, max_mw=850, ramp_mw_per_min=60)
    found = with_reserve("up", DEAR, units, shortfall_per_mwh=shortfall)
    assert found.import_mwh == pytest.approx(6 * imported_mw)
    assert found.reserve_shortfall_mwh == pytest.approx(6 * (100 - imported_mw))


def test_the_rule_does_not_count_a_links_range_as_down_reserve():
    """At a loss of $210 no export pays. Spilling 20 MW at $40 lifts the unit off its minimum."""
    link = {"export_mw": 50, "price_per_mwh": -200}
    down = {"down": product("down", required_mw=20)}
    config = tiny([70], [unit(on_at=20)], [50], products=down, interconnectors={"link": link})
    found = flexenv.evaluate("TightBalance-v1", "rule", config=config, split="all").summary
    assert found[["spill_mwh", "reserve_shortfall_mwh"]].loc["rule"].tolist() == [20, 0]


@pytest.mark.parametrize(
    ("link", "more", "harm"),
    [
        ({"export_mw": 9, "price_per_mwh": [50, 1001]}, {}, "1 of 2 steps, exports.*shedding load"),
        ({"export_mw": 9, "price_per_mwh": 1001, "fee_per_mwh": 2}, {}, None),
        ({"import_mw": 9, "price_per_mwh": 1001}, {}, None),
        ({"import_mw": 9, "price_per_mwh": -501}, {}, "imports are paid up to .501.*dumping"),
        ({"export_mw": 9, "price_per_mwh": -501}, {}, None),
        ({"export_mw": 9, "price_per_mwh": 400}, {"fleets": {"f": fleet()}}, "vehicles empty"),
        ({"export_mw": 9, "price_per_mwh": 400}, {}, None),
        (
            {"import_mw": 9, "price_per_mwh": 5},
            {"units": [unit(price=-501)]},
            "'a' is paid.*dumping",
        ),
    ],
)
def test_a_price_that_makes_harm_profitable_is_warned_of(link, more, harm, caplog):
    config = tiny([50, 50], [unit()], interconnectors={"link": link}) | more
    config["prices"]["missing_charge_per_mwh"] = 300
    load_config(config)
    assert bool(caplog.text) == bool(harm)
    assert re.search(harm or "", caplog.text)
