"""The ledger, worked out again."""

import math
from typing import Any

import numpy as np

from ..urc import mark_urc
from .case import Case
from .common import Findings, column

_ON_THE_BORDER_MW = 1e-5


def check_ledger(case: Case) -> Findings:
    parts = (_units, _products, _imbalance, _overload, _incentives)
    lines = {name: value for part in parts for name, value in part(case).items()}
    for resource in case.resources:
        lines |= resource.ledger()
    for gas in ("so2", "nox"):
        factor = getattr(case.config.emissions, f"{gas}_lb_per_dollar")
        lines[f"{gas}_lb"] = factor * (lines["fuel_cost"] + lines["start_cost"])
    lines["total_cost"] = sum(value for name, value in lines.items() if name.endswith("_cost"))
    for name, expected in lines.items():
        yield f"ledger {name}", np.abs(case.run.ledger[name] - expected) - 1e-7 * np.abs(expected)


def _units(case: Case) -> dict[str, Any]:
    config, online = case.config, case.run.online
    thermal, (fuel, starts, deep) = case.thermal, np.zeros((3, *online.shape))
    for g, unit in enumerate(case.units):
        fuel[:, g] = np.interp(case.output[:, g], *np.transpose(unit.curve())) * online[:, g]
        for category, (hours_off, cost) in enumerate(unit.start_costs):
            off_by_then = case.hours_held[:, g] + case.notice_hours[g]
            starts[(off_by_then >= hours_off - 1e-9) | (category == 0), g] = cost
        if unit.deep:
            borders = [unit.deep.regular_min_mw, unit.deep.oil_below_mw or 0]
            under = case.output[:, [g]] + _ON_THE_BORDER_MW < borders
            deep[:, g] = under @ [unit.deep.life_loss(), unit.deep.oil_per_hour] * online[:, g]
    window = max(math.ceil(config.urc.window_hours / case.hours - 1e-9), 1)
    marks = mark_urc(
        case.output, online & thermal, config.urc.threshold_share * case.max_mw, window
    )
    return {
        "fuel_cost": fuel @ thermal * case.hours,
        "interruption_cost": fuel @ ~thermal * case.hours,
        "deep_cost": deep.sum(axis=1) * case.hours,
        "co2_t": fuel @ column(case.units, "co2_kg_per_dollar") / 1000 * case.hours,
        "start_cost": (starts * case.ordered).sum(axis=1)
        + (case.stopped & case.run.available) @ column(case.units, "stop_cost"),
        "starts": (case.started & thermal).sum(axis=1),
        "outages": case.failed.sum(axis=1),
        "ramp_mw": np.abs(case.output - case.last_output) @ thermal,
        "urc_cost": config.prices.urc * np.abs(marks).sum(axis=1),
        "urc_up": (marks > 0).sum(axis=1),
        "urc_down": (marks < 0).sum(axis=1),
    }


def _products(case: Case) -> dict[str, Any]:
    run, products = case.run, case.products
    offers = [provider.offer() for provider in case.config.providers()]
    served = run.load_forecast_mw - run.shed_share * run.load_forecast_mw.clip(0)
    served -= run.load_forecast_mw * case.relief.sum(axis=1)
    gap = served - case.planned_wind.sum(axis=1) - run.set_point_mw.sum(axis=1)
    gap -= run.lost_mw
    prices, missing = column(products, "shortfall_per_mwh"), run.required_mw - run.award_mw.sum(2)
    for direction, sign in (("up", 1), ("down", -1)):
        able = [k for k, p in enumerate(products) if p.direction == direction and p.deployable]
        if able:
            missing[:, able[np.argmax(prices[able])]] += np.maximum(sign * gap, 0)
    missing = missing.clip(0)
    for zone, buses in (case.config.network.zones if case.config.network else {}).items():
        inside = [provider.bus in buses for provider in case.config.providers()]
        shares = [product.zone_shares.get(zone, 0.0) for product in products]
        signs = [(1 if p.direction == "up" else -1) * p.gap_in_zones for p in products]
        wanted = run.required_mw * shares + np.outer(gap, np.sign(shares) * signs).clip(0)
        missing += (wanted - run.award_mw[:, :, inside].sum(axis=2)).clip(0)
    missing_mwh, flexible = missing * case.hours, column(products, "flexible_ramp")
    return {
        "capacity_cost": run.award_mw @ offers @ column(products, "price_share") * case.hours,
        "shortfall_cost": missing_mwh @ prices,
        "flex_shortfall_mwh": missing_mwh @ flexible,
        "reserve_shortfall_mwh": missing_mwh @ (1 - flexible),
    }


def _imbalance(case: Case) -> dict[str, Any]:
    lines = {}
    for name in ("shed", "spill", "surplus"):
        energy = lines[f"{name}_mwh"] = getattr(case.run, f"{name}_mw") * case.hours
        lines[f"{name}_cost"] = energy * getattr(case.config.prices, f"{name}_per_mwh")
    return lines


def _overload(case: Case) -> dict[str, Any]:
    lines = case.config.network.lines if case.config.network else ()
    over = (np.abs(case.run.line_mw) - column(lines, "limit_mw", np.inf)).clip(0)
    energy = over.sum(axis=1) * case.hours
    return {"overload_mwh": energy, "overload_cost": energy * case.config.prices.overload_per_mwh}


def _incentives(case: Case) -> dict[str, Any]:
    energy, demand, paid = case.run.load_mw * case.hours, case.config.demand_response, np.zeros(1)
    if demand:
        incentives = case.run.prices[0, :, 3] * demand.base_price
        paid = (
            np.interp(incentives, *demand.payment_curve()) @ case.load_shares[case.load_shares > 0]
        )
    worth = np.zeros(3)  # by tariff period
    if demand and demand.charge_lost_surplus and demand.most_change:
        for period, curve in enumerate(demand.loss_curves()):
            by_bus = np.interp(-case.change[:, period], *curve)
            worth[period] = by_bus @ case.load_shares[case.load_shares > 0]
    return {
        "response_cost": worth[case.period] * energy,
        "incentive_cost": paid * energy * (case.period == 2),
        "response_mwh": energy * case.relief.sum(axis=1),
    }
