"""Hard limits of units, interruptible loads, prices and resources."""

import numpy as np

from .case import Case
from .common import Findings, column


def check_units(case: Case) -> Findings:
    config, online, output = case.config, case.run.online, case.output
    yield "output range", np.maximum(case.min_mw * online - output, output - case.max_mw * online)
    stayed, change = online & case.was_online, output - case.last_output
    yield "ramp up", np.where(stayed, change - case.ramp_up, 0)
    yield "ramp down", np.where(stayed, -change - case.ramp_down, 0)
    yield "start-up limit", np.where(case.started, output - case.startup_mw, 0)
    stopped = case.stopped & ~case.failed  # by choice
    yield "shut-down limit", np.where(stopped, case.last_output - case.shutdown_mw, 0)
    yield "minimum up time", stopped * (column(case.units, "min_up_hours") - case.hours_held)
    early = column(case.units, "min_down_hours") - case.hours_held
    yield "minimum down time", case.started * early
    minutes = np.arange(len(output)) * config.time.step_minutes
    between = (minutes % config.time.commit_every_minutes != 0)[:, None]
    yield "commitment time", 1.0 * ((case.started | stopped) & between)
    could_run = case.run.available & (case.was_online | (~between & (early <= 1e-9)))
    yield "must run", column(case.units, "must_run") * (could_run & ~online)


def check_notice(case: Case) -> Findings:
    run, before, after = case.run, case.was_due_in, case.run.starts_in
    waiting, notice = after >= 0, np.round(case.notice_hours / case.hours)
    yield "start notice", 1.0 * (case.started & (notice > 0) & (before != 0))
    yield "start notice", waiting * np.abs(after + 1 - np.where(before >= 0, before, notice))
    yield "order of a unit that is not stopped", 1.0 * (waiting & (run.online | case.was_online))
    yield "order of a unit that is out", 1.0 * (waiting & ~run.available)
    early = column(case.units, "min_down_hours") - case.hours_held - case.notice_hours
    yield "minimum down time", case.ordered * waiting * early
    cancelled = (before >= 0) & ~waiting & ~run.online & run.available
    minutes = np.arange(len(after)) * case.config.time.step_minutes
    between = (minutes % case.config.time.commit_every_minutes != 0)[:, None]
    yield "commitment time", 1.0 * (((case.ordered & waiting) | cancelled) & between)


def check_outages(case: Case) -> Findings:
    run, config = case.run, case.config
    can_fail = [bool(unit.outage or config.outages) for unit in case.units] & case.thermal
    yield "forced outage", 1.0 * (~run.available & (run.online | ~can_fail))
    yield "lost power", np.maximum(-run.lost_mw, run.lost_mw - case.failed @ case.max_mw)


def check_contracts(case: Case) -> Findings:
    loads, contracts = ~case.thermal, case.config.interruptible.values()
    lasted = (case.hours_held * case.was_online + case.hours) * case.run.online
    yield "longest interruption", lasted[:, loads] - column(contracts, "longest_hours")
    yield "number of calls", case.started[:, loads].cumsum(axis=0) - column(contracts, "calls")


def check_prices(case: Case) -> Findings:
    if demand := case.config.demand_response:
        prices = case.run.prices
        low, off_peak, peak, incentive = np.moveaxis(prices, 2, 0)
        yield "prices hold for the day", np.abs(prices - prices[0])
        yield "tariff order", np.max([low, -peak, low - off_peak, off_peak - peak], axis=0)
        yield "tariff order", np.abs(prices[:, :, :3]) - demand.tariffs
        most = demand.payment_curve()[0, -1] / demand.base_price
        yield "incentive range", np.maximum(-incentive, incentive - most)
        yield "demand response cap", np.abs(case.change)[None] - demand.most_change


def check_resources(case: Case) -> Findings:
    for resource in case.resources:
        yield from resource.check()
