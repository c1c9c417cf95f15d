"""On random networks, `bound` is PyPSA's optimum, or a warning names what differs."""

from collections import Counter

import numpy as np
import pytest
from pypsa_support import bound, network, optimum, saved, warnings_of
from support import slow

from flexenv.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore")

STEPS = 6
# What a network may be warned of before any input is spoilt.
UNSPOILT = ["standing_loss", "start_up_cost", "ramp_limit_", "carrier", "at once"]


def some(rng, chance, **options):
    return {key: value for key, value in options.items() if rng.random() < chance}


def generator(rng):
    """Of a kind that a config can hold."""
    own = {"p_nom": rng.uniform(30, 120), "marginal_cost": rng.uniform(5, 80)}
    kind = rng.choice(["unit", "wind", "market", "dam"], p=[0.7, 0.1, 0.1, 0.1])
    if kind == "wind":
        return own | {"marginal_cost": 0, "p_max_pu": rng.random(STEPS)}
    if kind == "market":
        prices = rng.uniform(-10, 90, STEPS)
        return own | {"marginal_cost": prices} | some(rng, 0.4, p_min_pu=-0.5, sign=-1)
    if kind == "dam":
        return own | {"e_sum_max": rng.uniform(20, 200)}
    edges, prices = (0, rng.uniform(0.1, 0.9), 1), (0, *np.sort(rng.uniform(5, 90, 2)))
    own |= some(rng, 0.3, marginal_cost=dict(zip(edges, prices, strict=True)))
    own |= some(
        rng, 0.3, p_max_pu=rng.uniform(0.7, 1.3), p_init=own["p_nom"] * rng.uniform(0.4, 0.7)
    )
    ramps = rng.uniform(0.2, 1, 2)
    for way, edge, ramp in zip(("up", "down"), ("start_up", "shut_down"), ramps, strict=True):
        if rng.random() < 0.4:
            own |= {f"ramp_limit_{way}": ramp, f"ramp_limit_{edge}": rng.uniform(0.35, ramp + 0.2)}
    if rng.random() < 0.3:
        return own | some(rng, 0.3, p_min_pu=0.1)
    costs = {f"{key}_cost": rng.uniform(0, 600) for key in ("start_up", "shut_down", "stand_by")}
    times = ("min_up_time", "min_down_time", "up_time_before", "down_time_before")
    own |= some(rng, 0.5, **costs, **{key: int(rng.integers(4)) for key in times})
    return own | {"committable": True, "p_min_pu": rng.uniform(0.2, 0.35)}


def spoil(n, rng):
    """Set any one numeric input in PyPSA's own list, to a value or a series. Returns its name."""
    kinds = [
        own for own in n.components if own.list_name not in ("line_types", "transformer_types")
    ]
    own = kinds[rng.integers(len(kinds))] if rng.random() < 0.6 else n.components["generators"]
    table = own.defaults
    table = table[table.status.str.startswith("Input") & (table.type != "string")]
    key, name = rng.choice(table.index), rng.choice(own.static.index)
    if table.varying[key] and rng.random() < 0.5:
        own.dynamic[key][name] = np.where(rng.random(STEPS) < 0.1, np.nan, rng.random(STEPS))
    elif table.type[key] == "boolean":
        own.static.loc[name, key] = not own.static.loc[name, key]
    else:
        own.static.loc[name, key] = 2 if table.type[key] == "int" else rng.choice([0, 0.3, 1.5, 20])
    return key


def random_network(rng):
    n = network(STEPS, minutes=int(rng.choice([60, 60, 30])))
    buses = ["a", "b", "c"][: rng.choice([1, 1, 2, 3])]
    n.add("Bus", buses, carrier=rng.choice(["AC", "DC", "electricity"], p=[0.7, 0.2, 0.1]))
    for one, other in {1: [], 2: ["ab"], 3: ["ab", "bc", "ca"]}[len(buses)]:
        ends, size = {"name": one + other, "bus0": one, "bus1": other}, rng.uniform(20, 90)
        if len(buses) == 2 and rng.random() < 0.5:
            n.add("Link", **ends, p_nom=size, p_min_pu=-1)
        else:
            n.add("Line", **ends, s_nom=size, x=rng.uniform(1, 3), r=rng.uniform(1, 3))
    for bus in buses:
        n.add("Load", bus, bus=bus, p_set=rng.uniform(40, 160, STEPS) / len(buses))
        n.add("Generator", f"spare {bus}", bus=bus, p_nom=300, marginal_cost=rng.uniform(90, 150))
    for index in range(rng.integers(1, 4)):
        n.add("Generator", f"g{index}", bus=rng.choice(buses), **generator(rng))
    leaks = some(rng, 0.4, standing_loss=0.05)
    if rng.random() < 0.3:
        own = some(rng, 0.3, efficiency_store=0.8, efficiency_dispatch=0.9, marginal_cost=3)
        own |= some(rng, 0.3, p_min_pu=0) | {"state_of_charge_initial": rng.uniform(0, 35)}
        n.add("StorageUnit", "tank", bus=rng.choice(buses), p_nom=20, max_hours=2, **own, **leaks)
    if rng.random() < 0.2:
        own = some(rng, 0.4, e_min_pu=0.1, e_max_pu=0.9)
        n.add("Store", "cells", bus=rng.choice(buses), e_nom=50, e_initial=20, **own, **leaks)
    return n


def outcome(seed, folder):
    rng = np.random.default_rng(seed)
    n = random_network(rng)
    spoilt = spoil(n, rng) if rng.random() < 0.5 else None
    path = saved(n, folder)
    try:
        said = warnings_of(path)
    except InputError:
        assert spoilt, f"seed {seed}"
        return "refused"
    if said:
        names = [*UNSPOILT, spoilt] if spoilt else UNSPOILT
        assert any(name in said for name in names), f"seed {seed}: {said}"
        return "warned"
    if (cost := optimum(n)) is None:
        return "no optimum"
    assert bound(path) == pytest.approx(cost, rel=1e-6, abs=1e-3), f"seed {seed}, with {spoilt}"
    return "equal"


@pytest.mark.parametrize("seeds", [range(6), slow(range(6, 100))], ids=["few", "many"])
def test_bound_is_pypsas_optimum_unless_a_warning_names_the_difference(tmp_path, seeds):
    counts = Counter()
    for seed in seeds:
        (folder := tmp_path / str(seed)).mkdir()
        counts[outcome(seed, folder)] += 1
    print(counts)
    assert counts["equal"] >= len(seeds) / 2, counts
