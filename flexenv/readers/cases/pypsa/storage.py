"""PyPSA's storage units and stores, as batteries or hydro."""

import math
from typing import Any

from .assets import Asset
from .clock import Clock

_RETURN_PER_MWH = 1000.0  # assumed: dearer than any use of the energy but shedding
_MOST_LOSS = 0.5  # an hour, that a config allows


def read_storage_unit(unit: Asset, clock: Clock) -> tuple[str, dict[str, Any]] | None:
    size = unit.size("p_nom")
    own = {"bus": unit["bus"], "offer_per_mwh": _offer(unit)}
    if size > 0 and not unit.peek("p_min_pu").any() and "inflow" in unit.unread:
        return "hydro", own | _reservoir(unit, size, clock)
    if not 0 < (capacity := size * unit["max_hours"]) < math.inf:
        unit.leave_out("as it has no size")
        return None
    own |= {"charge_mw": -size * unit["p_min_pu"], "discharge_mw": size * unit["p_max_pu"]}
    own["charge_efficiency"] = unit["efficiency_store"]
    own["discharge_efficiency"] = unit["efficiency_dispatch"]
    if not own["charge_efficiency"]:
        if own["charge_mw"]:
            unit.remark("efficiency_store is 0, so p_min_pu is read as 0")
        own |= {"charge_mw": 0.0, "charge_efficiency": 1.0}
    keys = "state_of_charge_initial", "cyclic_state_of_charge"
    return "storage", own | _energy(unit, own, capacity, *keys, clock)


def _offer(asset: Asset) -> float:
    return asset.within("marginal_cost", asset["marginal_cost"], 0.0)


def _reservoir(unit: Asset, size: float, clock: Clock) -> dict[str, Any]:
    unit.remark("its water is a budget for each episode, so the reservoir's size is left out")
    unit.pass_over("max_hours", "p_min_pu", "efficiency_store", "cyclic_state_of_charge")
    inflow = clock.by_step(unit["efficiency_dispatch"] * unit.series("inflow"))
    return {"max_mw": size * unit["p_max_pu"], "inflow_mw": inflow}


def read_store(
    store: Asset, links: tuple[Asset, Asset] | None, clock: Clock
) -> tuple[str, dict[str, Any]] | None:
    """`links` are its charger and discharger, if it has a bus of its own."""
    if not 0 < (capacity := store.size("e_nom")) < math.inf:
        store.leave_out("as it has no size")
        return None
    own = {"bus": store["bus"], "max_soc": store["e_max_pu"]}
    own["min_soc"] = store.within("e_min_pu", store["e_min_pu"], 0.0)
    own |= {f"{way}_mw": capacity / clock.hours for way in ("charge", "discharge")}
    own |= {f"{way}_efficiency": 1.0 for way in ("charge", "discharge")}
    if links:
        charger, discharger = links
        into, out = (link.size("p_nom") * link["p_max_pu"] for link in links)
        own |= {"bus": charger["bus0"], "charge_efficiency": charger["efficiency"]}
        own |= {"discharge_efficiency": (kept := discharger["efficiency"])}
        own |= {"charge_mw": into, "discharge_mw": out * kept}
        own["offer_per_mwh"] = _offer(discharger) / kept
    return "storage", own | _energy(store, own, capacity, "e_initial", "e_cyclic", clock)


def take_battery_links(store: Asset, links: list[Asset]) -> tuple[Asset, Asset] | None:
    """Take the store's charger and discharger out of `links`, if it has just those."""
    into, out = ([one for one in links if one[end] == store["bus"]] for end in ("bus1", "bus0"))
    if len(into) != 1 or len(out) != 1 or into[0]["bus0"] != out[0]["bus1"]:
        return None
    links[:] = [link for link in links if link is not into[0] and link is not out[0]]
    return into[0], out[0]


def _energy(
    asset: Asset, own: dict[str, Any], capacity: float, initial: str, cyclic: str, clock: Clock
) -> dict[str, Any]:
    """`own` has its limits so far."""
    share, loss = asset[initial] / capacity, asset["standing_loss"]
    low, high = own.get("min_soc", 0.0), own.get("max_soc", 1.0)
    if returns := asset[cyclic] or not clock.one_episode:
        asset.remark(f"{cyclic}: each episode starts half full, and pays for ending otherwise")
    # PyPSA's initial energy does not leak in the first snapshot.
    start = 0.5 if returns else share / (1 - min(loss, _MOST_LOSS)) ** clock.hours
    leak = loss * min(max(start, low), high) * capacity
    if leak and (loss > _MOST_LOSS or 2 * leak > own["charge_mw"] * own["charge_efficiency"]):
        asset.remark("standing_loss is left out, as a config's storage must be able to make it up")
        start, loss = 0.5 if returns else share, 0.0
    name = f"{initial}, with the first snapshot's standing_loss added," if loss else initial
    return {
        "capacity_mwh": capacity,
        "self_discharge_per_hour": loss,
        "initial_soc": asset.within(name, start, low, high),
        "end_per_mwh": _RETURN_PER_MWH if returns else 0.0,
    }
