"""Flows, from bus injections and voltage angles, and whether awards could be delivered."""

import numpy as np

from ...arrays import Floats
from ...system.network import Network
from .case import Case
from .common import Findings, at_steps, column
from .operation import held


def _flows(network: Network, injected: Floats) -> Floats:
    """[row, line] for injections [row, bus], with what they add up to taken out by the load."""
    balanced = injected - np.outer(injected.sum(axis=1), network.spread(None))
    if network.lines[0].sensitivities is not None:
        given = [[(n.sensitivities or {}).get(b, 0) for n in network.lines] for b in network.buses]
        return np.asarray(balanced @ np.array(given))
    ends = np.array(
        [[(n.from_bus == b) - (n.to_bus == b) for b in network.buses] for n in network.lines]
    )
    per_angle = ends / column(network.lines, "reactance")[:, None]
    angles = np.linalg.lstsq(ends.T @ per_angle, balanced.T, rcond=None)[0]
    return np.asarray((per_angle @ angles).T)


def check_network(case: Case) -> Findings:
    network, run, providers = case.config.network, case.run, case.config.providers()
    if network is None or not network.lines:
        return
    places = np.array([network.spread({p.bus: 1.0} if p.bus else None) for p in providers])

    sites = [{s.bus: 1.0} if s and s.bus else network.wind_shares for s in case.config.sites()]
    fixed = np.zeros((len(run.load_mw), len(network.buses)))
    for bus, values in network.extra_load_mw.items():
        fixed[:, network.buses.index(bus)] -= at_steps(values, case.config, run)
    for line in (line for line in network.lines if line.phase_shift_mw):
        fixed[:, network.buses.index(line.from_bus)] -= line.phase_shift_mw
        fixed[:, network.buses.index(line.to_bus)] += line.phase_shift_mw

    def flows(power: Floats, wind: Floats, shed: Floats, load: Floats) -> Floats:
        injected = power @ places + wind @ [*map(network.spread, sites)] + fixed
        injected += load[:, None] * case.relief
        injected += np.outer(shed, network.spread(network.shed_shares))
        return _flows(network, injected) + column(network.lines, "phase_shift_mw")

    actual = flows(run.actual_mw, case.site_wind - case.site_spill, run.shed_mw, run.load_mw)
    yield "line flow", np.abs(run.line_mw - actual)

    shed = run.load_forecast_mw.clip(0) * run.shed_share
    planned = flows(run.set_point_mw, case.planned_wind, shed, run.load_forecast_mw)
    limits = column(network.lines, "limit_mw", np.inf)
    sizes = column(providers, "max_mw") - column(providers, "min_mw")
    per_award = np.zeros((len(providers), len(network.lines)))
    for zone, buses in network.zones.items():
        inside = np.array([provider.bus in buses for provider in providers])
        mean = _flows(network, (sizes * inside @ places)[None])[0] / max(sizes @ inside, 1e-9)
        given = [(line.zone_sensitivities or {}).get(zone, np.nan) for line in network.lines]
        per_award[inside] = np.where(np.isnan(given), mean, given)
    for direction, sign in (("up", 1), ("down", -1)):
        moved = sign * held(case, direction, column(case.products, "deployable")) @ per_award
        for side in (1, -1):
            yield "undeliverable award", side * moved - (limits - side * planned).clip(0)
