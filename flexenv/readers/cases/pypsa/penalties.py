"""Where the plant's rules and PyPSA's differ: it prices imbalance, and never burns energy."""

from typing import Any

import numpy as np

from ....arrays import Floats
from ....notes import warning
from ...tables.names import listed

_PENALTY = 10_000.0  # $/MWh, assumed, for what PyPSA forbids
_MOST_SUMS = 4096  # of units' limits, that are compared with the load


def penalty_and_notes(config: dict[str, Any]) -> tuple[float, list[str]]:
    """The price of shedding, surplus and overload. It may still be cheaper than a start."""
    penalty = max([_PENALTY, *(10 * max(_slopes(unit), default=0) for unit in config["units"])])
    if 2 * (dearest := max(map(abs, _prices(config)), default=0)) > penalty:
        penalty = 10 * dearest
    notes = [f"shedding, surplus and overload cost an assumed ${penalty:,.0f}/MWh"]
    hours, needed = config["time"]["commit_every_minutes"] / 60, {}
    short_mwh, over_mwh = (hours * mw for mw in _nearest_misses(config))
    load, least_mw, most_mw = _known(config["load"]["actual_mw"]), 0.0, 0.0
    for unit in sorted(config["units"], key=_slopes):
        # In merit order: loads that need this unit, but lie under the minimums once it runs.
        least_mw += unit["min_mw"]
        excess_mw = (least_mw - load[(most_mw < load) & (load < least_mw - 1e-6)]).min(
            initial=np.inf
        )
        most_mw += unit["max_mw"]
        if unit["must_run"]:
            continue
        run = max(unit["min_up_hours"], unit["min_down_hours"], hours)
        fixed = unit["start_costs"][0][1] + unit["stop_cost"]
        fixed += run * (unit["cost"]["constant"] if "cost" in unit else unit["cost_curve"][0][1])
        to_run = fixed + run * unit["min_mw"] * max(_slopes(unit), default=0)
        to_replace = fixed + run * unit["min_mw"] * dearest
        # Ramps, lines and storage cause misses too, for which 1 MWh is assumed.
        needed[unit["name"]] = max(
            fixed / min(over_mwh, 1.0), to_run / short_mwh, to_replace / excess_mw / hours
        )
    if dear := [name for name, price in needed.items() if price > penalty]:
        said = (
            f"generators {listed(dear, 5)}: shedding or surplus, which PyPSA forbids, may be "
            "cheaper than its start_up_cost, shut_down_cost and running costs; in a config that "
            "extends this one, set prices.shed_per_mwh, surplus_per_mwh and overload_per_mwh to "
            f"{10 * max(needed.values()):.0f}"
        )
        notes.append(warning(said))
    return penalty, notes


def burning_notes(config: dict[str, Any]) -> list[str]:
    """Burning energy pays only where a price, forced output or a full line makes it a burden."""
    lossy = [
        name
        for name, own in config.get("storage", {}).items()
        if own["charge_mw"] and own["charge_efficiency"] * own["discharge_efficiency"] < 1
    ]
    forced = sum(
        own["max_mw"] if "ramp_mw_per_min" in own else own.get("min_mw", 0.0)
        for own in (*config["units"], *config.get("hydro", {}).values())
    )
    burden = min(_prices(config), default=0) < 0 or forced > min(
        _known(config["load"]["actual_mw"])
    )
    if not (lossy and (burden or any(line["limit_mw"] for line in config["network"]["lines"]))):
        return []
    said = (
        f"storage {listed(lossy, 5)}: PyPSA may charge and discharge it at once to burn energy, "
        "which the plant cannot; to compare, check that its solution never does, or set the "
        "efficiencies to 1"
    )
    return [warning(said)]


def _known(values: list[float | None]) -> Floats:
    return np.array([value for value in values if value is not None])


def _slopes(unit: dict[str, Any]) -> list[float]:
    if "cost" in unit:
        return [unit["cost"]["linear"]]
    mw, costs = np.diff(unit["cost_curve"], axis=0).T
    return list(costs / mw)


def _prices(config: dict[str, Any]) -> list[float]:
    prices = [slope for unit in config["units"] for slope in _slopes(unit)]
    for own in config.get("interconnectors", {}).values():
        prices += _known(own["price_per_mwh"]).tolist()
    stocks = (own for kind in ("hydro", "storage") for own in config.get(kind, {}).values())
    return prices + [own.get("offer_per_mwh", 0.0) for own in stocks]


def _nearest_misses(config: dict[str, Any]) -> list[float]:
    """The fewest MW by which some choice of running units falls short of a load, and exceeds it."""
    load = _known(config["load"]["actual_mw"])
    net = load - sum(_known(own["actual_mw"]) for own in config.get("renewables", {}).values())
    trade, misses = config.get("interconnectors", {}).values(), []
    for key, sign, wanted in (
        ("max_mw", 1, net - sum(own["import_mw"] for own in trade)),
        ("min_mw", -1, -load - sum(own["export_mw"] for own in trade)),
    ):
        sums = np.zeros(1)
        for unit in config["units"]:
            more = sums + sign * unit[key]
            sums = more if unit["must_run"] or len(sums) > _MOST_SUMS else np.union1d(sums, more)
        below = np.searchsorted(sums, wanted - 1e-6) - 1
        misses.append(float((wanted - sums[below])[below >= 0].min(initial=np.inf)))
    return misses
