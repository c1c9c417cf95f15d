"""Awards, deployment and the balance of power."""

import numpy as np

from ...arrays import Floats
from .case import Case
from .common import Findings, column


def held(case: Case, direction: str, weights: Floats | float = 1.0) -> Floats:
    chosen = np.array([product.direction == direction for product in case.products]) * weights
    return np.asarray(np.einsum("tkr,k->tr", case.run.award_mw, chosen))


def check_awards(case: Case) -> Findings:
    run, set_point, units = case.run, case.run.set_point_mw, slice(case.count)
    yield "set point", np.maximum(set_point - case.highest, case.lowest - set_point)
    yield "negative award", -run.award_mw
    top, bottom = case.highest.copy(), case.lowest.copy()
    top[:, units] = np.where(run.stopping, top[:, units], case.max_mw * run.online)
    bottom[:, units] = case.min_mw * run.online
    minutes, shares = (column(case.products, name) for name in ("response_minutes", "shares_ramp"))
    for direction, room, reach, rate in (
        ("up", top - set_point, case.highest - set_point, case.rate_up),
        ("down", set_point - bottom, set_point - case.lowest, case.rate_down),
    ):
        yield "award headroom", held(case, direction) - room
        yield "award shares ramp", held(case, direction, shares) - reach
        for within in np.unique(minutes):
            quick = held(case, direction, 1.0 * (minutes <= within))
            yield "award response", quick[:, units] - rate * within


def check_balance(case: Case) -> Findings:
    run = case.run
    supply = run.actual_mw.sum(axis=1) + run.wind_mw - run.spill_mw - run.surplus_mw
    yield "balance", np.abs(supply - (run.load_mw * (1 - case.relief.sum(axis=1)) - run.shed_mw))
    extra_shed = run.shed_mw - run.shed_share * np.maximum(run.load_mw, 0)
    extra_spill = run.spill_mw - (case.spill_share * case.site_wind).sum(axis=1)
    totals = np.transpose([run.wind_forecast_mw, run.wind_mw, run.spill_mw])
    yield "sum of the sites", np.abs(run.site_mw.sum(axis=2) - totals)
    yield "planned shedding", -extra_shed
    yield "planned spill", case.spill_share * case.site_wind - case.site_spill
    yield "spill above wind", run.spill_mw - run.wind_mw
    yield "spill above wind", case.site_spill - case.site_wind
    yield (
        "surplus",
        np.maximum(-run.surplus_mw, np.minimum(run.surplus_mw, run.wind_mw - run.spill_mw)),
    )

    top, bottom = case.highest, case.lowest
    if case.products:
        deployable = column(case.products, "deployable")
        kept = held(case, "up", 1 - deployable)  # for outages
        released = np.minimum(run.lost_mw / np.maximum(kept.sum(axis=1), 1e-12), 1)[:, None] * kept
        top = np.minimum(top, run.set_point_mw + held(case, "up", deployable) + released)
        bottom = np.maximum(bottom, run.set_point_mw - held(case, "down", deployable))
    top, bottom, fleets = top.copy(), bottom.copy(), case.config.columns("fleets")
    for ends in (top, bottom):
        ends[:, fleets] = ends[:, fleets].clip(-run.present_mw[:, 0], run.present_mw[:, 1])
        if case.config.fleet == "vehicles":  # what they did is taken as given
            sessions = slice(case.count, case.count + len(case.config.fleets))
            ends[:, sessions] = run.actual_mw[:, sessions]
    yield "deployment", np.maximum(run.actual_mw - top, bottom - run.actual_mw)
    yield "needless shedding", np.minimum(extra_shed, (top - run.actual_mw).max(axis=1))
    wasted = extra_spill + run.surplus_mw
    yield "needless spill", np.minimum(wasted, (run.actual_mw - bottom).max(axis=1))
