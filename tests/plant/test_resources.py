"""Wind and solar plants, hydro, trade and fuels, on systems small enough to work out by hand."""

import numpy as np
import pytest
from support import ask, started, tiny, unit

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
