"""Buses, branches and loads."""

import math
from typing import Any

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from ....arrays import Floats
from ....errors import InputError
from ....system.network import JOINED
from .assets import Asset
from .clock import Clock

_ELECTRIC = ("ac", "dc", "", "electricity", "elec", "power", "low voltage")


def connect(
    carriers: dict[str, str], branches: list[Asset], links: list[Asset], loads: list[Asset]
) -> tuple[list[str], list[dict[str, Any]]]:
    """The buses and lines of the connected electric network that has most load."""
    wired = {branch.static[end] for branch in branches for end in ("bus0", "bus1")}
    electric = [bus for bus, own in carriers.items() if own.lower() in _ELECTRIC or bus in wired]
    islands = DisjointSet(electric or carriers)
    # Direct current divides by resistance.
    keys = ["r" if carriers[branch.static["bus0"]] == "DC" else "x" for branch in branches]
    given = [branch.static[f"{key}_pu_eff"] for branch, key in zip(branches, keys, strict=True)]
    least = min(filter(None, map(abs, given)), default=1.0)
    found = [(b, _branch(b, key, least)) for b, key in zip(branches, keys, strict=True)]
    for branch in branches:
        islands.merge(*(ends := (branch["bus0"], branch["bus1"])))
        if {carriers[end] for end in ends} not in ({"AC"}, {"DC"}):
            branch.remark("the carrier of its buses is read as AC, or as DC if that of bus0 is")
    for link in sorted(links, key=lambda link: -link.static["p_nom"]):
        ends = link["bus0"], link["bus1"]
        if not all(end in islands for end in ends):
            link.leave_out("as it leads to another carrier")
        elif not islands.merge(*ends):
            link.leave_out("as flows within a meshed network cannot be controlled")
        else:
            found.append((link, _bridge(link, least)))

    def load_in(island: set[str]) -> float:
        return sum(float(demand(each).mean()) for each in loads if each["bus"] in island)

    main = max(islands.subsets(), key=load_in)
    for asset, _ in found:
        if asset["bus0"] not in main:
            asset.leave_out("as it is outside the main electric network")
    lines = [line for asset, line in found if asset["bus0"] in main]
    return [bus for bus in carriers if bus in main], lines


def _line(asset: Asset, reactance: float, limit_mw: float) -> dict[str, Any]:
    ends = {"from_bus": asset["bus0"], "to_bus": asset["bus1"]}
    return ends | {"reactance": reactance, "limit_mw": limit_mw if limit_mw < math.inf else None}


def _branch(branch: Asset, key: str, least: float) -> dict[str, Any]:
    reactance = branch.static[f"{key}_pu_eff"] or least * JOINED
    if not branch.static[f"{key}_pu_eff"]:
        branch.remark(f"{key} is 0, so its two buses are joined")
    line = _line(branch, reactance, branch.size("s_nom") * branch["s_max_pu"])
    if branch.kind == "transformers":
        line["phase_shift_mw"] = -math.radians(branch["phase_shift"]) / reactance
    return line


def _bridge(link: Asset, reactance: float) -> dict[str, Any]:
    """The only path between two parts carries the same flow, whatever its reactance."""
    if link["p_min_pu"] != -link["p_max_pu"]:
        link.remark("p_min_pu is left out, so it carries as much back as forth")
    return _line(link, reactance, link.size("p_nom") * link["p_max_pu"])


def demand(load: Asset) -> Floats:
    mw: Floats = -load["sign"] * load.series("p_set")
    return mw


def place_load(
    buses: list[str], loads: list[Asset], clock: Clock, source: str
) -> tuple[list[float | None], dict[str, Any]]:
    """The total, and the network's keys: fixed shares, and each bus's departure from its share."""
    mw = np.zeros((len(buses), clock.snapshots))
    for load in loads:
        mw[buses.index(load["bus"])] += demand(load)
    if not (shares := mw.mean(axis=1).clip(0)).any():
        raise InputError(f"{source}: has no load on its electric buses")
    total = mw.sum(axis=0)
    extra = mw - np.outer(shares / shares.sum(), total)
    departs = np.abs(extra).max(axis=1) > 1e-9 * shares.sum()
    return clock.by_step(total), {
        "load_shares": dict(zip(buses, shares.tolist(), strict=True)),
        "extra_load_mw": {buses[b]: clock.by_step(extra[b]) for b in np.flatnonzero(departs)},
    }
