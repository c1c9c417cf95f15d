"""PyPSA's storage units and stores, as batteries or hydro."""

import math
from typing import Any

from .assets import Asset, by_step
from .clock import Clock

_RETURN_PER_MWH = 1000.0  # assumed: dearer than any use of the energy but shedding


def read_storage_unit(unit: Asset, clock: Clock) -> tuple[str, dict[str, Any]] | None:
    size = unit.size("p_nom")
    own = {"bus": unit["bus"], "offer_per_mwh": _offer(unit)}
    if size > 0 and not unit.static["p_min_pu"] and "inflow" in unit.unread:
        return "hydro", own | _reservoir(unit, size, clock)
    if not 0 < (capacity := size * unit["max_hours"]) < math.inf:
        unit.leave_out("as it has no size")
        return None
    own |= {"charge_mw": -size * unit["p_min_pu"], "discharge_mw": size * unit["p_max_pu"]}
    own["charge_efficiency"] = unit["efficiency_store"]
    own["discharge_efficiency"] = unit["efficiency_dispatch"]
    keys = "state_of_charge_initial", "cyclic_state_of_charge"
    return "storage", own | _energy(unit, capacity, *keys, clock)


def _offer(asset: Asset) -> float:
    return asset.within("marginal_cost", asset["marginal_cost"], 0.0)


def _reservoir(unit: Asset, size: float, clock: Clock) -> dict[str, Any]:
    unit.remark("its water is a budget for each episode, so the reservoir's size is left out")
    unit.pass_over("max_hours", "p_min_pu", "efficiency_store", "cyclic_state_of_charge")
    inflow = by_step(unit, "inflow", clock, unit["efficiency_dispatch"])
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
    own |= _energy(store, capacity, "e_initial", "e_cyclic", clock)
    own["initial_soc"] = store.within(
        "e_initial", own["initial_soc"], own["min_soc"], own["max_soc"]
    )
    return "storage", own


def take_battery_links(store: Asset, links: list[Asset]) -> tuple[Asset, Asset] | None:
    """Take the store's charger and discharger out of `links`, if it has just those."""
    into, out = ([one for one in links if one[end] == store["bus"]] for end in ("bus1", "bus0"))
    if len(into) != 1 or len(out) != 1 or into[0]["bus0"] != out[0]["bus1"]:
        return None
    links[:] = [link for link in links if link is not into[0] and link is not out[0]]
    return into[0], out[0]


def _energy(
    asset: Asset, capacity: float, initial: str, cyclic: str, clock: Clock
) -> dict[str, Any]:
    share = asset.within(initial, asset[initial] / capacity, 0.0, 1.0)
    returns = asset[cyclic] or not clock.one_episode
    if returns:
        asset.remark("each episode starts half full, and pays for ending otherwise")
    own = {"capacity_mwh": capacity, "self_discharge_per_hour": asset["standing_loss"]}
    own["initial_soc"], own["end_per_mwh"] = (0.5, _RETURN_PER_MWH) if returns else (share, 0.0)
    if not returns and own["self_discharge_per_hour"]:
        # PyPSA's initial energy does not leak in the first snapshot.
        own["initial_soc"] = min(share / (1 - own["self_discharge_per_hour"]) ** clock.hours, 1.0)
    return own
