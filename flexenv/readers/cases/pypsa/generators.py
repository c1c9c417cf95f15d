"""PyPSA's generators, as units, wind and solar plants, hydro or interconnectors."""

import math
from typing import Any

import numpy as np

from ...tables.names import says
from .assets import Asset, by_step
from .clock import Clock

_FREE = 1.0  # $/MWh: a generator under this, with a series, follows the weather
_WEATHER = r"\w*wind\w*|solar\w*|pv|ror|run of river"
_LONG_AGO_HOURS = 10_000.0
_COMMITMENT = (
    *("start_up_cost", "shut_down_cost", "stand_by_cost", "min_up_time", "min_down_time"),
    *("up_time_before", "down_time_before", "ramp_limit_start_up", "ramp_limit_shut_down"),
)


def read_generator(generator: Asset, clock: Clock) -> tuple[str, dict[str, Any]] | None:
    """Its section of the config, and its table there."""
    size, sign, static = generator.size("p_nom"), generator["sign"], generator.static
    generator.pass_over("efficiency")  # its fuel is in its marginal cost
    if abs(sign) != 1 or not 0 < size < math.inf:
        generator.leave_out(f"as its {'p_nom' if abs(sign) == 1 else 'sign'} gives no size in MW")
        return None
    if generator["committable"] and sign > 0:
        return "units", _unit(generator, size, clock)
    generator.pass_over(*_COMMITMENT)
    weather = says(f"{generator.name} {static['carrier']}", _WEATHER)
    if sign < 0 or np.min(generator.varying.get("p_min_pu", static["p_min_pu"])) < 0:
        return "interconnectors", _market(generator, size, clock)
    if generator.varies("p_max_pu") and (weather or abs(static["marginal_cost"]) < _FREE):
        return "renewables", _renewable(generator, size, clock)
    if generator.varies("marginal_cost") and not static["p_min_pu"]:
        return "interconnectors", _market(generator, size, clock)
    if static.get("e_sum_max", math.inf) < math.inf and static["marginal_cost"] >= 0:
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
    prices = by_step(generator, "marginal_cost", clock, sign)
    return {"bus": generator["bus"], **limits, "price_per_mwh": prices}


def _unit(generator: Asset, size: float, clock: Clock) -> dict[str, Any]:
    unit = {"name": generator.name, **_limits(generator, size)}
    unit |= {"fuel": generator.static["carrier"] or None, "must_run": not generator["committable"]}
    cost = {"linear": generator["marginal_cost"], "quadratic": generator["marginal_cost_quadratic"]}
    if cost["quadratic"]:
        generator.remark("its quadratic cost is cut into 10 straight pieces")
    unit["cost"] = cost | {"pieces": 10}
    ramps = {way: np.nan_to_num(generator[f"ramp_limit_{way}"], nan=1.0) for way in ("up", "down")}
    if min(ramps.values()) < 1:
        unit["ramp_mw_per_min"] = ramps["up"] * size / clock.minutes
        unit["ramp_down_mw_per_min"] = ramps["down"] * size / clock.minutes
    if generator["committable"]:
        if generator.static.get("p_nom_mod"):
            generator.remark("p_nom_mod is left out, so its modules start and stop as one")
        unit["cost"]["constant"] = generator["stand_by_cost"]
        unit |= _commitment(generator, size, unit["min_mw"], ramps, clock)
    if clock.one_episode:
        unit["initial"] = _initial(generator, unit, clock)
    generator.pass_over("up_time_before", "down_time_before", "p_init")
    return unit


def _commitment(
    generator: Asset, size: float, least_mw: float, ramps: dict[str, float], clock: Clock
) -> dict[str, Any]:
    unit = {f"min_{way}_hours": generator[f"min_{way}_time"] * clock.hours for way in ramps}
    unit["start_costs"] = [(0.0, generator["start_up_cost"])]
    unit["stop_cost"] = generator["shut_down_cost"]
    for key, own, way, event in (
        ("startup_mw", "ramp_limit_start_up", "up", "before a stop"),
        ("shutdown_mw", "ramp_limit_shut_down", "down", "after a start"),
    ):
        share = np.nan_to_num(generator[own], nan=1.0)
        unit[key] = max(share * size, least_mw)
        if share * size < least_mw - 1e-9:
            generator.remark(f"{own} is under p_min_pu, and is raised to it")
        if (share - ramps[way]) * size > least_mw + 1e-9:
            generator.remark(
                f"PyPSA keeps its output {event} above {own} less ramp_limit_{way}, which is "
                "left out"
            )
    return unit


def _initial(generator: Asset, unit: dict[str, Any], clock: Clock) -> dict[str, Any]:
    """Unless it has `p_init`, PyPSA lets a running unit begin at any output."""
    up, down = (generator[f"{way}_time_before"] * clock.hours for way in ("up", "down"))
    if not unit["must_run"] and (down or not up):
        return {"online": False, "hours": down or _LONG_AGO_HOURS}
    free = math.isnan(given := generator["p_init"])
    output = unit["min_mw"] if free else float(np.clip(given, unit["min_mw"], unit["max_mw"]))
    return {"online": True, "hours": up, "output_mw": output, "ramp_free": free}
