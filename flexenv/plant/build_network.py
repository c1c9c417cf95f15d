"""The plant's tables for a network and for its buses' demand. Without them they are empty."""

from typing import Any

import numpy as np

from ..arrays import Floats, Table
from ..loading.schedules import extra_loads
from ..loading.signals import site_signals
from ..system.config import Config
from . import tables


def network_tables(config: Config, providers: Table) -> dict[str, Any]:
    """The plant's fields for the lines."""
    network = config.network
    count = len(network.lines) if network else 0
    lines, shifts = np.zeros(count, tables.BRANCH), np.zeros((count, len(providers)), tables.SHIFT)
    if network is None:
        empty = {"site_shifts": np.zeros((0, len(config.sites()))), "bus_shifts": np.zeros((0, 1))}
        return {"lines": lines, "shifts": shifts, **empty}
    factors = network.shift_factors()
    lines["limit_mw"] = [
        np.inf if line.limit_mw is None else line.limit_mw for line in network.lines
    ]
    places = [{s.bus: 1.0} if s and s.bus else network.wind_shares for s in config.sites()]
    site_shifts = np.column_stack([factors @ network.spread(shares) for shares in places])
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
    return {"lines": lines, "shifts": shifts, "site_shifts": site_shifts, "bus_shifts": factors}


def base_flows(config: Config) -> Floats:
    """[time, line]: the flows that no decision changes. One row, unless an extra load varies."""
    network, extra = config.network, extra_loads(config)
    if network is None or not (extra.size or any(line.phase_shift_mw for line in network.lines)):
        return np.zeros((1, len(network.lines) if network else 0))
    factors, buses = network.shift_factors(), [*map(network.buses.index, network.extra_load_mw)]
    return np.ascontiguousarray(network.loop_flows(factors) - extra @ factors[:, buses].T)


def site_shares(config: Config) -> Table:
    """When all are calm and dark, the sites have their mean shares."""
    if len(config.sites()) == 1:
        return np.ones((1, 1), tables.SITE_SHARE)
    signals = site_signals(config)
    shares = np.zeros((len(signals[0].actual_mw), len(signals)), tables.SITE_SHARE)
    for field in ("day_ahead", "actual"):
        mw = np.nan_to_num(np.column_stack([getattr(one, f"{field}_mw") for one in signals]))
        mw[mw.sum(axis=1) <= 0] = mw.mean(axis=0) + 1e-9
        shares[field] = mw / mw.sum(axis=1, keepdims=True)
    return shares


def site_sizes(config: Config) -> Floats:
    if len(config.sites()) == 1:
        return np.ones(1)
    mw = np.array([np.nan_to_num(one.day_ahead_mw).max() for one in site_signals(config)])
    return np.asarray(mw.clip(1e-9) / max(mw.max(), 1e-9))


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
        "responsive_buses": demands,
        "tariff_hours": np.array(demand.period_of_hour() if demand else [0] * 24),
        "elasticity": demand.sensitivity() if demand else np.zeros((3, 3)),
        "incentive_payments": demand.payment_curve() / [[demand.base_price], [1]]
        if demand
        else np.zeros((2, 1)),
        "lost_surplus": demand.loss_curves() if demand else np.zeros((3, 2, 0)),
    }
