"""The plant's tables for a network and for its buses' demand. Without them they are empty."""

from typing import Any

import numpy as np

from ..arrays import Floats, Table
from ..system.config import Config
from . import tables


def network_tables(config: Config, providers: Table) -> tuple[Table, Table, Floats]:
    """BRANCH[line], SHIFT[line, provider], and the shift factors [line, bus]."""
    network = config.network
    count = len(network.lines) if network else 0
    lines, shifts = np.zeros(count, tables.BRANCH), np.zeros((count, len(providers)), tables.SHIFT)
    if network is None:
        return lines, shifts, np.zeros((0, 1))
    factors = network.shift_factors()
    lines["limit_mw"] = [
        np.inf if line.limit_mw is None else line.limit_mw for line in network.lines
    ]
    lines["wind_shift"] = factors @ network.spread(network.wind_shares)
    lines["shed_shift"] = factors @ network.spread(network.shed_shares)
    for r, provider in enumerate(config.providers()):
        if provider.bus is not None:  # one without a bus is spread as the load is
            shifts["power"][:, r] = factors[:, network.buses.index(provider.bus)]
    for z, zone in enumerate(network.zones):
        inside = providers["zone"] == z
        sizes = (providers["max_mw"] - providers["min_mw"]) * inside
        mean = shifts["power"] @ sizes / max(sizes.sum(), 1e-9)
        for row, line, default in zip(shifts["award"], network.lines, mean, strict=True):
            row[inside] = (line.zone_sensitivities or {}).get(zone, default)
    return lines, shifts, factors


def zone_shares(config: Config) -> Floats:
    """[product, zone]: the share of each requirement that must be held inside each zone."""
    zones = config.network.zones if config.network else {}
    shares = [
        [p.zone_shares.get(zone, 0.0) for zone in zones] for p in config.ordered_products().values()
    ]
    return np.array(shares, dtype=float).reshape(len(config.products), len(zones))


def demand_tables(config: Config) -> dict[str, Any]:
    """The plant's fields for demand response. Prices in them are shares of the base price."""
    demand = config.demand_response
    shares = config.network.spread(None) if config.network else np.ones(1)
    loaded = np.flatnonzero((shares > 0) & (demand is not None))
    demands = np.zeros(len(loaded), tables.DEMAND)
    demands["bus"], demands["share"] = loaded, shares[loaded]
    return {
        "demands": demands,
        "tariff_hours": np.array(demand.period_of_hour() if demand else [0] * 24),
        "elasticity": demand.sensitivity() if demand else np.zeros((3, 3)),
        "payments": demand.payment_curve() / [[demand.base_price], [1]]
        if demand
        else np.zeros((2, 1)),
        "losses": demand.loss_curves() if demand else np.zeros((3, 2, 0)),
    }
