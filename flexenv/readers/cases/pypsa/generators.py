"""PyPSA's generators, as units, wind and solar plants, hydro or interconnectors."""

import math
from typing import Any

import numpy as np

from ...tables.names import says
from .assets import Asset
from .clock import Clock

_FREE = 1.0  # $/MWh: a generator under this, with a series, follows the weather
_WEATHER = r"\w*wind\w*|solar\w*|pv|ror|run of river"
_LONG_AGO_HOURS = 10_000.0
_SWITCHING = ("start_up_cost", "shut_down_cost", "min_up_time", "min_down_time")
_EDGES = {"up": "ramp_limit_start_up", "down": "ramp_limit_shut_down"}


def read_generator(generator: Asset, clock: Clock) -> tuple[str, dict[str, Any]] | None:
    """Its section of the config, and its table there."""
    size, sign = generator.size("p_nom"), generator["sign"]
    generator.pass_over("efficiency")  # its fuel is in its marginal cost
    if abs(sign) != 1 or not 0 < size < math.inf:
        generator.leave_out(f"as its {'p_nom' if abs(sign) == 1 else 'sign'} gives no size in MW")
        return None
    if not generator["committable"]:
        generator.pass_over(*_SWITCHING, "stand_by_cost", "up_time_before", "down_time_before")
    elif sign > 0:
        return "units", _unit(generator, size, clock)
    else:
        generator.remark("committable is left out, as its sign makes it an export")
    weather = says(f"{generator.name} {generator.static['carrier']}", _WEATHER)
    least, prices = generator.peek("p_min_pu"), generator.peek("marginal_cost")
    if sign < 0 or least.min() < 0:
        return "interconnectors", _market(generator, size, clock)
    if generator.varies("p_max_pu") and (weather or abs(prices).max() < _FREE):
        return "renewables", _renewable(generator, size, clock)
    if generator.varies("marginal_cost") and not least.any():
        return "interconnectors", _market(generator, size, clock)
    if generator.static["e_sum_max"] < math.inf and prices.min() >= 0:
        if not clock.one_episode:
            generator.remark("e_sum_max is split evenly among the days")
        days = clock.snapshots * clock.hours / 24
        budget = {"mwh_per_day": generator["e_sum_max"] / days}
        budget["offer_per_mwh"] = generator["marginal_cost"]
        return "hydro", _limits(generator, size) | budget
    return "units", _unit(generator, size, clock)


def _limits(generator: Asset, size: float) -> dict[str, Any]:
    least, most = (size * generator[key] for key in ("p_min_pu", "p_max_pu"))
    least = generator.within("p_min_pu", least, 0.0, most)
    return {"bus": generator["bus"], "min_mw": least, "max_mw": most}


def _renewable(generator: Asset, size: float, clock: Clock) -> dict[str, Any]:
    solar = says(f"{generator.name} {generator.static['carrier']}", r"solar\w*|pv")
    mw = clock.by_step(size * generator.series("p_max_pu").clip(0))
    return {"bus": generator["bus"], "kind": "solar" if solar else "wind", "actual_mw": mw}


def _market(generator: Asset, size: float, clock: Clock) -> dict[str, Any]:
    sign = generator["sign"]
    least, most = sorted(sign * size * generator[key] for key in ("p_min_pu", "p_max_pu"))
    if least > 0 or most < 0:
        generator.remark("p_min_pu is left out")
    limits = {"import_mw": max(most, 0.0), "export_mw": max(-least, 0.0)}
    prices = clock.by_step(sign * generator.series("marginal_cost"))
    return {"bus": generator["bus"], **limits, "price_per_mwh": prices}


def _unit(generator: Asset, size: float, clock: Clock) -> dict[str, Any]:
    unit = {"name": generator.name, **_limits(generator, size)}
    unit |= {"fuel": generator.static["carrier"] or None, "must_run": not generator["committable"]}
    standing = 0.0 if unit["must_run"] else generator["stand_by_cost"]
    if "marginal_cost" in generator.curves:
        unit["cost_curve"] = _curve(generator, size, unit, standing)
        unit["max_mw"] = unit["cost_curve"][-1][0]
    else:
        linear, quadratic = generator["marginal_cost"], generator["marginal_cost_quadratic"]
        if quadratic:
            generator.remark("marginal_cost_quadratic is cut into 10 straight pieces")
        unit["cost"] = {"constant": standing, "linear": linear, "quadratic": quadratic}
        unit["cost"]["pieces"] = 10
    up, down = (generator[f"{way}_time_before"] * clock.hours for way in _EDGES)
    online = unit["must_run"] or bool(up and not down)
    free = math.isnan(generator["p_init"]) and online  # then no ramp binds in the first snapshot
    whole = max(unit["max_mw"] / size, 1.0)
    ramps = {way: _ramp(generator, way, whole, free) for way in _EDGES}
    if min(ramp for ramp, _ in ramps.values()) < whole:
        unit["ramp_mw_per_min"] = ramps["up"][0] * size / clock.minutes
        unit["ramp_down_mw_per_min"] = ramps["down"][0] * size / clock.minutes
    if generator["committable"]:
        unit |= _commitment(generator, size, unit["min_mw"], ramps, clock)
        # Running at 0 MW is the same as being off, if a start is free and like any other rise.
        if generator["p_init"] == 0 < unit["min_mw"] and ramps["up"][0] == ramps["up"][1] < whole:
            online &= any(generator[key] for key in _SWITCHING)
    if clock.one_episode and online:
        mw = unit["min_mw"] if free else generator["p_init"]
        mw = generator.within("p_init", mw, unit["min_mw"], unit["max_mw"])
        unit["initial"] = {"online": True, "hours": up, "output_mw": mw, "ramp_free": free}
    elif clock.one_episode:
        unit["initial"] = {"online": False, "hours": down or _LONG_AGO_HOURS}
    return unit


def _curve(
    generator: Asset, size: float, unit: dict[str, Any], standing: float
) -> list[tuple[float, float]]:
    """Each of PyPSA's breakpoints prices the piece below it, and the last one caps the output."""
    generator.pass_over("marginal_cost")
    edges, prices = size * generator.curves["marginal_cost"][:, 0], generator.peek("marginal_cost")
    least = unit["min_mw"]
    standing += np.diff(np.minimum(edges, least)) @ prices
    widths = np.diff(edges.clip(least, unit["max_mw"]))
    widths, prices = widths[widths > 1e-9], prices[widths > 1e-9]
    if (np.diff(prices) < 0).any():
        generator.remark("its piecewise marginal_cost falls, so the pieces are sorted by price")
    order = np.argsort(prices, kind="stable")
    mw, costs = np.cumsum([least, *widths[order]]), np.cumsum([standing, *(widths * prices)[order]])
    return list(zip(mw.tolist(), costs.tolist(), strict=True))


def _ramp(generator: Asset, way: str, whole: float, free: bool) -> tuple[float, float]:
    """The limits while it runs, and at a start or a stop, as shares of p_nom. `whole` is no limit.

    In PyPSA one blank of the two means p_nom, and both blank mean no limit.
    """
    key, edge = f"ramp_limit_{way}", generator[_EDGES[way]]
    limits = generator.series(key)
    limits = limits[1:] if free and len(limits) > 1 else limits
    blanks = np.isnan(limits) & math.isnan(edge)
    at_edge = np.where(blanks, whole, np.nan_to_num(edge, nan=1.0))
    running = np.where(blanks, whole, np.nan_to_num(limits, nan=1.0, posinf=whole))
    return generator.mean(key, running), generator.mean(key, at_edge)


def _commitment(
    generator: Asset,
    size: float,
    least_mw: float,
    ramps: dict[str, tuple[float, float]],
    clock: Clock,
) -> dict[str, Any]:
    if generator.static["p_nom_mod"]:
        generator.remark("p_nom_mod is left out, so its modules start and stop as one")
    unit = {f"min_{way}_hours": generator[f"min_{way}_time"] * clock.hours for way in ramps}
    unit["start_costs"] = [(0.0, generator["start_up_cost"])]
    unit["stop_cost"] = generator["shut_down_cost"]
    for key, way, event in (
        ("startup_mw", "up", "before a stop"),
        ("shutdown_mw", "down", "after a start"),
    ):
        own, (ramp, share) = _EDGES[way], ramps[way]
        unit[key] = generator.within(own, share * size, least_mw)
        if (share - ramp) * size > least_mw + 1e-9:
            generator.remark(
                f"PyPSA keeps its output {event} above {own} less ramp_limit_{way}, which is "
                "left out"
            )
    return unit
