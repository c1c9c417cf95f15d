"""The error of net load's forecast, as an operator can foresee it.

Its size depends on the lead, on the levels of load and wind, and on the latest errors, since those
come in spells. Its shape is tabled from the training weeks, and no distribution is assumed.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Floats, Ints, Table
from ..loading.signals import Signal
from ..system.config import Config
from .errors import knot_shares, tabled_leads
from .forecast import past_forecasts, training_origins
from .splits import training_steps

# A distribution is kept as its mean between each two of these probabilities.
TAIL = np.array([0.0, 0.005, 0.02, 0.06, 0.15, 0.3, 0.5])
EDGES = np.concatenate([TAIL, 1 - TAIL[-2::-1]])
_MEMORY = 12  # steps, after which an error's weight in the plant's running mean is under 0.1%
_BANDS, _SAMPLES = 6, 12_000
_MOST_WEIGHT = 0.9  # of the latest errors, so that a calm spell never means certainty
_NONE_MW = 1e-6


def means_between(values: Floats, chances: Floats, edges: Floats) -> Floats:
    """Of a discrete distribution, the mean between each two quantiles, rising."""
    order = np.argsort(values, kind="stable")
    below, sums = (np.append(0, np.cumsum(part[order])) for part in (chances, chances * values))
    return np.asarray(np.diff(np.interp(edges, below, sums)) / np.diff(edges))


@dataclass(frozen=True)
class NetErrors:
    """An error is the actual less the forecast. The first axis of each table is `leads`."""

    leads: Ints
    levels_mw: Floats  # [lead, band] of the wind forecast, rising
    wind_mw: Floats  # [lead, band]: the mean size of wind's error
    load_share: Floats  # the same of load's, as a share of its forecast
    recent: Floats  # [lead, 2]: the latest errors' weight in the size, and their factor
    shapes: Floats  # [lead, band, bin]: errors over their expected size
    ends_mw: Floats  # [lead, 2]: the 5% and 95% quantiles over all training steps
    load_bins_mw: Floats  # [lead, bin]: load's own errors
    wind_part: float  # of the variance one step ahead
    newest: float  # the last error's weight in the plant's running mean of their sizes
    usual_mw: float  # that mean, on average
    first_mw: float  # what the plant begins it with, which follows `forecast.interval`

    @classmethod
    def fit(cls, load: Signal, wind: Signal, weights: Table, config: Config, newest: float) -> Self:
        """`weights` are the fitted forecasts. With no training week, they are taken to be right."""
        leads, train = tabled_leads(weights[0]), training_steps(load, config)
        day = config.time.steps_per_day
        now = training_origins(
            train & training_steps(wind, config), config, leads.max(), _SAMPLES, _MEMORY
        )

        def past(lead: int, at: Ints) -> Floats:
            """[load or wind, forecast or error, sample]"""
            if len(at) < _BANDS:
                return np.zeros((2, 2, _BANDS))
            pairs = zip((load, wind), weights, strict=True)
            each = (past_forecasts(signal, own, day, lead, at) for signal, own in pairs)
            return np.array([(forecast, actual - forecast) for forecast, actual in each])

        recent: Floats = np.zeros(1)
        for back in range(_MEMORY, 0, -1):
            (_, of_load), (_, of_wind) = past(0, now - back)
            recent = recent + newest * (np.abs(of_load - of_wind) - recent)
        tables = zip(*(_fit_lead(past(lead, now), recent) for lead in leads), strict=True)
        levels, sizes, shares, weighing, shapes, ends, load_bins = map(np.array, tables)
        of_load, of_wind = past(0, now)[:, 1].var(axis=1)
        first = np.hypot(weights[0, 0]["above_mw"], weights[1, 0]["below_mw"]) / 2
        part = float(of_wind / max(of_load + of_wind, _NONE_MW))
        scalars = part, newest, float(recent.mean()), float(first)
        return cls(leads, levels, sizes, shares, weighing, shapes, ends, load_bins, *scalars)

    def recent_mw(self, running_mean_mw: float, step: int) -> float:
        """The plant's running mean, as if the episode had begun after errors of the usual size."""
        correction = (self.usual_mw - self.first_mw) * (1 - self.newest) ** step
        return max(running_mean_mw + correction, 0.0)

    def at_leads(self, table: Floats, leads: Floats) -> Floats:
        """One of the tables [lead, column], at other leads."""
        return np.column_stack([np.interp(leads, self.leads, column) for column in table.T])

    def bins(self, leads: Floats, load_mw: Floats, wind_mw: Floats, recent_mw: Floats) -> Floats:
        """[forecast, bin]: the errors of forecasts that were each made so many steps ahead."""
        by_band = np.array([knot_shares(wind_mw, levels) for levels in self.levels_mw])
        of_wind = np.einsum("lfb,lb->lf", by_band, self.wind_mw)
        usual = np.hypot(np.outer(self.load_share, load_mw), of_wind)
        weight, factor = self.recent.T[:, :, None]
        sizes = (1 - weight) * usual + weight * factor * recent_mw
        shares = knot_shares(leads, self.leads).T * sizes
        return np.asarray(np.einsum("lf,lfb,lbk->fk", shares, by_band, self.shapes))


def _fit_lead(past: Floats, recent_mw: Floats) -> tuple[Floats | float, ...]:
    (load, of_load), (wind, of_wind) = past
    errors, each = of_load - of_wind, len(wind) // _BANDS
    bands = np.argsort(wind, kind="stable")[-each * _BANDS :].reshape(_BANDS, each)
    levels, wind_sizes = wind[bands].mean(axis=1), np.abs(of_wind)[bands].mean(axis=1)
    load_share = np.abs(of_load).mean() / max(np.abs(load).mean(), _NONE_MW)
    usual = np.hypot(load_share * load, np.interp(wind, levels, wind_sizes))

    factor = usual.mean() / max(recent_mw.mean(), _NONE_MW)
    news = factor * recent_mw - usual
    explained = np.sum(news * (np.abs(errors) - usual)) / max(np.sum(news**2), _NONE_MW)
    weight = np.clip(explained, 0, _MOST_WEIGHT) * (recent_mw.mean() > _NONE_MW)
    shapes = errors / np.maximum(usual + weight * news, _NONE_MW)

    def binned(samples: Floats) -> Floats:
        return means_between(samples, np.full(len(samples), 1 / len(samples)), EDGES)

    return (
        levels,
        wind_sizes,
        load_share,
        np.array([weight, factor]),
        np.array([binned(shapes[band]) for band in bands]),
        np.quantile(errors, [0.05, 0.95]),
        binned(of_load),
    )
