"""A PyPSA network as a config, against PyPSA's own optimum."""

import json
import subprocess
import sys

import numpy as np
import pytest
from pypsa_support import network, saved, warnings_of
from support import slow

import flexenv
from flexenv.errors import InputError
from flexenv.loading.config import load_config

pytestmark = pytest.mark.filterwarnings("ignore")


def triangle(seed=3, snapshots=12, minutes=60, start="2024-03-01"):
    rng, n = np.random.default_rng(seed), network(snapshots, minutes, start)
    n.add("Bus", ["north", "east", "south"], v_nom=220)
    for ends, x, limit in (
        ("north east", 20, 170),
        ("east south", 30, 200),
        ("north south", 25, 150),
    ):
        n.add("Line", ends, bus0=ends.split()[0], bus1=ends.split()[1], x=x, s_nom=limit)
    wave = np.sin(np.linspace(0, 5, snapshots))
    n.add("Load", "town", bus="east", p_set=220 + 150 * wave + rng.uniform(-20, 20, snapshots))
    n.add("Load", "mill", bus="south", p_set=rng.uniform(40, 130, snapshots))
    for name, bus, size, cost, before in (
        ("coal", "north", 300, 20, {"up_time_before": 1}),
        ("gas", "south", 150, 45, {"up_time_before": 0, "down_time_before": 1}),
        ("oil", "east", 80, 90, {"up_time_before": 0}),
    ):
        n.add(
            *("Generator", name),
            **{"bus": bus, "carrier": name, "p_nom": size, "marginal_cost": cost, **before},
            **{"committable": True, "p_min_pu": 0.35, "stand_by_cost": rng.uniform(0, 300)},
            **{"start_up_cost": rng.uniform(100, 2000), "shut_down_cost": rng.uniform(0, 300)},
            **{"min_up_time": int(rng.integers(5)), "min_down_time": int(rng.integers(4))},
            **{"ramp_limit_up": 0.3, "ramp_limit_down": 0.4},
            **{"ramp_limit_start_up": 0.5, "ramp_limit_shut_down": 0.6},
        )
    n.add("Generator", "spare", bus="east", p_nom=200, marginal_cost=300)
    gale = rng.uniform(0, 1, snapshots)
    n.add("Generator", "gale", bus="south", carrier="onwind", p_nom=120, p_max_pu=gale)
    return n


def with_more(n):
    hours = len(n.snapshots)
    n.add(
        *("StorageUnit", "pump"),
        **{"bus": "east", "p_nom": 30, "max_hours": 3, "state_of_charge_initial": 40},
        **{"efficiency_store": 0.9, "efficiency_dispatch": 0.85, "marginal_cost": 2},
    )
    n.add("Bus", "cells", carrier="battery")
    n.add("Store", "battery", bus="cells", e_nom=50, e_initial=10, standing_loss=0.01)
    n.add("Link", "charger", bus0="south", bus1="cells", p_nom=20, efficiency=0.95)
    n.add("Link", "discharger", bus0="cells", bus1="south", p_nom=25, efficiency=0.9)
    n.add("Bus", "island")
    n.add("Link", "cable", bus0="north", bus1="island", p_nom=25, p_min_pu=-1)
    prices = np.linspace(10, 70, hours)
    n.add("Generator", "market", bus="island", p_nom=60, p_min_pu=-1, marginal_cost=prices)
    n.add("Generator", "dam", bus="north", p_nom=40, e_sum_max=100, marginal_cost=1)
    n.add("Transformer", "shifter", bus0="north", bus1="east", x=0.1, s_nom=90, phase_shift=1)
    return n


@pytest.mark.parametrize(
    ("form", "more", "arguments"),
    [
        slow("csv", False, {}),
        ("nc", True, {"seed": 1, "start": "2024-03-01 18:00"}),
        slow("csv", True, {"seed": 2, "minutes": 15}),
    ],
)
def test_bound_is_pypsas_optimum(tmp_path, form, more, arguments):
    n = with_more(triangle(**arguments)) if more else triangle(**arguments)
    path = saved(n, tmp_path, form)
    n.optimize(solver_name="highs", mip_rel_gap=0, log_to_console=False)
    assert np.ptp(n.generators_t.status[["gas", "oil"]], axis=0).any(), "no unit switches"
    said = warnings_of(path).splitlines()
    assert ["at once" in line for line in said] == [True] * more
    result = flexenv.evaluate("TightBalance", ["bound", "rule"], config=path, split="all", gap=0)
    assert result.bounds.lower_bound.item() == pytest.approx(n.objective, rel=1e-6)
    assert result.episodes.total_cost.item() >= n.objective


def test_whatever_is_left_out_is_named(tmp_path):
    n = triangle()
    n.add("Bus", "steam", carrier="heat")
    n.add("Load", "radiators", bus="steam", p_set=5)
    n.add("Link", "boiler", bus0="east", bus1="steam", p_nom=10)
    n.add("Link", "hvdc", bus0="north", bus1="south", p_nom=10)
    n.add("GlobalConstraint", "co2 cap", constant=1e3)
    n.add("StorageUnit", "tank", bus="east", p_nom=5, marginal_cost_storage=1)
    n.add("Generator", "retired", bus="east", p_nom=50, active=False)
    n.add("Store", "debt", bus="east", e_nom=5, e_min_pu=-1)
    n.generators.loc["gas", "p_nom_mod"] = 10
    n.generators.loc["gale", "marginal_cost"] = 3
    n.generators.loc["spare", "p_nom_extendable"] = True
    n.generators_t.p_max_pu["coal"] = np.linspace(0.8, 1, 12)
    path = saved(n, tmp_path)
    said = warnings_of(path)
    for text in (
        "loads 'radiators': left out",
        "links 'boiler': left out, as it leads to another carrier",
        "links 'hvdc': left out",
        "global_constraints 'co2 cap': left out",
        "storage_units 'tank': marginal_cost_storage is left out",
        "generators 'gale': marginal_cost is left out",
        "generators 'spare': p_nom is not extended",
        "generators 'coal': p_max_pu varies",
        "generators 'gas': p_nom_mod is left out",
        "stores 'debt': e_min_pu is raised",
    ):
        assert text in said
    assert [unit.name for unit in load_config(path).units] == ["coal", "gas", "oil", "spare"]


def test_a_carrier_that_pypsa_does_not_take_for_alternating_current_is_named(tmp_path):
    n = triangle()
    n.buses.carrier = "electricity"
    assert "the carrier of its buses is read as AC" in warnings_of(saved(n, tmp_path))


def test_direct_current_divides_by_resistance(tmp_path):
    n = triangle()
    n.buses.carrier = "DC"
    n.lines.r = [1.0, 2.0, 4.0]
    lines = load_config(saved(n, tmp_path)).network.lines
    assert [line.reactance / lines[0].reactance for line in lines] == pytest.approx([1, 2, 4])


@pytest.mark.slow
def test_reading_a_network_prints_no_routine_notes(tmp_path):
    """In a process of its own, since PyPSA sets up logging only where nothing else has."""
    code = "import sys; from flexenv.loading.config import load_config; load_config(sys.argv[1])"
    command = [sys.executable, "-c", code, saved(triangle(), tmp_path)]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stderr == ""


def test_a_long_network_is_cut_into_days_and_a_config_can_extend_it(tmp_path, cli):
    saved(triangle(snapshots=80, minutes=180), tmp_path)
    own = tmp_path / "own.toml"
    own.write_text('extends = "grid"\n[prices]\nshed_per_mwh = 500\n')
    config = load_config(own)
    assert (config.time.steps, config.time.commit_every_minutes) == (24, 180)
    assert "each day is an episode" in warnings_of(own)
    assert config.prices.shed_per_mwh == 500
    assert config.units[0].ramp_mw_per_min == pytest.approx(0.3 * 300 / 180)
    assert json.loads(cli("inspect", own, "--json").out)["episodes"]["all"] == 10


def test_networks_that_cannot_be_held_are_refused_by_cause(tmp_path):
    n = triangle()
    n.set_snapshots(n.snapshots.delete(3))
    with pytest.raises(InputError, match="snapshots are 60 to 120 minutes long"):
        load_config(saved(n, tmp_path))
    (tmp_path / "text.nc").write_text("not NetCDF")
    with pytest.raises(InputError, match="PyPSA cannot read it"):
        load_config(tmp_path / "text.nc")
