"""The errors that `mpc` and `stochastic` reckon with, and the outages on top of them."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.special import ndtr

from flexenv.arrays import Floats
from flexenv.control.view import View
from flexenv.series.net_errors import EDGES, means_between

from ..model.horizon import Horizon
from ..model.uncertainty.hedges import Risks

_CHANCES = np.diff(EDGES)
# A normal error, in units of the distance to the end of its 90% interval.
_NORMAL = means_between(
    np.array([-1.4, -0.8, -0.3, 0, 0.3, 0.8, 1.4]),
    np.array([0.05, 0.15, 0.25, 0.1, 0.25, 0.15, 0.05]),
    EDGES,
)


def tuned_risks(view: View, horizon: Horizon, down: float, up: float, recent: float) -> Risks:
    """Normal errors. The next step's spread is these shares of the interval and the last errors."""
    errors, wind = view.scenario_model.net_errors, horizon.mean(view.wind_mw)
    ends = errors.at_leads(errors.ends_mw, np.append(0, _leads(horizon))) * [-1, 1]
    latest = errors.recent_mw(view.recent_error_mw, view.step)
    first = np.tile(ends[0].clip(0) * [down, up] + recent * latest, (horizon.periods, 1))
    next_step, at_lead = (
        _possible(view, leads, wind, spread[:, 1 * (_NORMAL > 0)] * _NORMAL)
        for spread, leads in ((first, np.zeros(len(wind))), (ends[1:].clip(0), _leads(horizon)))
    )
    bins = _with_outages(view, next_step, 0), _with_outages(view, at_lead, _leads(horizon))
    return Risks(*bins, _after_spill(view, horizon))


def fitted_risks(view: View, horizon: Horizon) -> Risks:
    """One step's error as in the training weeks, at every lead: the scenarios have the rest."""
    errors = view.scenario_model.net_errors
    weights = errors.at_leads(errors.recent, np.append(0, _leads(horizon)))[:, 0]
    lasts = np.minimum(weights[1:] / max(weights[0], 1e-9), 1)
    latest = errors.recent_mw(view.recent_error_mw, view.step)
    recent = errors.usual_mw + lasts * (latest - errors.usual_mw)
    bins = _fitted(view, horizon, np.zeros(horizon.periods), recent)
    return Risks(bins, bins, _after_spill(view, horizon))


@cache
def quadrature(count: int) -> tuple[Floats, Floats]:
    """Each scenario's quantile and probability: the nodes and weights of Gauss and Hermite."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(count)
    return ndtr(nodes).round(9), (weights / weights.sum()).round(9)


def lasting_errors(view: View, horizon: Horizon, count: int) -> list[View]:
    """Views whose forecasts are each off by one quantile of the error, at every lead.

    What the last step before a period adds to its error is left out, since the hedges have that.
    """
    quantiles, chances = quadrature(count)
    errors, leads = view.scenario_model.net_errors, _leads(horizon)
    latest = np.full(len(leads), errors.recent_mw(view.recent_error_mw, view.step))
    whole, last = (_fitted(view, horizon, lead, latest) for lead in (leads, 0 * leads))
    middles = (EDGES[1:] + EDGES[:-1]) / 2
    paths = np.array([np.interp(quantiles, middles, bins) for bins in whole]).T
    paths += (whole * _CHANCES).sum(axis=1) - (paths * chances[:, None]).sum(axis=0)
    squares = [(_CHANCES * bins**2).sum(axis=1) for bins in (last, whole)]
    paths *= np.sqrt(np.clip(1 - squares[0] / np.maximum(squares[1], 1e-9), 0, 1)) * (leads > 0)

    views, most = [], np.maximum(view.scenario_model.wind_capacity_mw, view.wind_mw)
    for path in np.repeat(paths, horizon.steps, axis=1):
        path = np.pad(path, (0, view.steps_left - len(path)))
        wind = (view.wind_mw - errors.wind_part * path).clip(np.minimum(view.wind_mw, 0), most)
        views.append(replace(view, wind_mw=wind, load_mw=view.load_mw + path + wind - view.wind_mw))
    return views


def _leads(horizon: Horizon) -> Floats:
    return (horizon.first_step + horizon.last_step) / 2


def _after_spill(view: View, horizon: Horizon) -> Floats:
    """Wind's own error can always be spilled, and load's only as far as wind is forecast."""
    errors, leads = view.scenario_model.net_errors, _leads(horizon)
    of_load = np.array([errors.at_leads(errors.load_bins_mw, own) for own in (0 * leads, leads)])
    return np.asarray(of_load + horizon.mean(view.wind_mw).clip(0)[:, None])


def _fitted(view: View, horizon: Horizon, leads: Floats, recent_mw: Floats) -> Floats:
    load, wind = horizon.mean(view.load_mw), horizon.mean(view.wind_mw)
    bins = view.scenario_model.net_errors.bins(leads, load, wind, recent_mw)
    return _with_outages(view, _possible(view, leads, wind, bins), leads)


def _possible(view: View, leads: Floats, wind_mw: Floats, bins: Floats) -> Floats:
    """Wind can neither fall below nothing nor rise above its capacity."""
    errors, capacity = view.scenario_model.net_errors, view.scenario_model.wind_capacity_mw
    load_low, load_high = errors.at_leads(errors.load_bins_mw[:, [0, -1]], leads).T
    lowest = -np.hypot(load_low, (capacity - wind_mw).clip(0))
    return np.asarray(bins.clip(lowest[:, None], np.hypot(load_high, wind_mw)[:, None]))


def _with_outages(view: View, bins: Floats, leads: Floats | int) -> Floats:
    """By each lead, one of the running units may have failed. Reserve for that takes its part."""
    plant = view.plant
    may_fail = view.online & (plant.units.failure_chance > 0)
    if not may_fail.any() or plant.rules.outages_foreseen[0]:
        return bins
    kept_mw = view.required_mw[0][plant.products.up & ~plant.products.deployable].sum()
    losses = np.append(0, (view.output_mw[may_fail] - kept_mw).clip(0))
    odds = np.outer(np.broadcast_to(leads, len(bins)) + 1, plant.units.failure_chance[may_fail])
    odds = np.column_stack([np.ones(len(bins)), odds])
    chances = odds[:, :, None] / odds.sum(axis=1)[:, None, None] * _CHANCES
    values = bins[:, None] + losses[:, None]
    pairs = zip(values, chances, strict=True)
    return np.array([means_between(mw.ravel(), chance.ravel(), EDGES) for mw, chance in pairs])
