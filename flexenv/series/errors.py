"""How far forecasts missed in the training weeks, by lead and by the forecast's level.

Wind's errors are far from normal: mostly small and sometimes huge, and one-sided near calm and
near full output. So their quantiles are tabled, and no distribution is assumed.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr

from ..arrays import Floats, Ints, Table
from ..loading.signals import Signal
from ..system.config import Config
from .forecast import past_forecasts, training_origins
from .splits import training_steps

_SCORES = np.linspace(-3, 3, 25)  # the tabled quantiles, as standard normal scores
_BANDS = 8  # each level's quantiles are of an eighth of the forecasts
_LEADS, _SAMPLES = 12, 6000  # at most


@dataclass(frozen=True)
class Errors:
    leads: Ints
    levels_mw: Floats  # [lead, level], rising
    quantiles_mw: Floats  # [lead, level, score]: the actual less the forecast

    @classmethod
    def fit(cls, signal: Signal, weights: Table, config: Config) -> Self:
        """`weights` is the fitted forecast. With no training week, it is taken to be right."""
        leads = tabled_leads(weights)
        levels = np.zeros((len(leads), _BANDS))
        quantiles = np.zeros((*levels.shape, len(_SCORES)))
        now = training_origins(training_steps(signal, config), config, leads.max(), _SAMPLES)
        for i, lead in enumerate(leads):
            forecast, actual = past_forecasts(signal, weights, config.time.steps_per_day, lead, now)
            if size := len(forecast) // _BANDS:
                bands = np.argsort(forecast, kind="stable")[-size * _BANDS :].reshape(_BANDS, size)
                levels[i] = forecast[bands].mean(axis=1)
                quantiles[i] = np.quantile((actual - forecast)[bands], ndtr(_SCORES), axis=1).T
        return cls(leads, levels, quantiles)

    def at(self, forecast_mw: Floats, scores: Floats) -> Floats:
        """[scenario, lead]: the errors of this forecast [lead] at these normal scores."""
        errors = np.empty(scores.shape)
        for lead, mw in enumerate(forecast_mw):
            by_level = np.array([knot_shares(mw, levels) for levels in self.levels_mw])
            shares = knot_shares(lead, self.leads)[:, None] * by_level
            quantiles = np.einsum("kl,kls->s", shares, self.quantiles_mw)
            errors[:, lead] = np.interp(scores[:, lead], _SCORES, quantiles)
        return errors


def tabled_leads(weights: Table) -> Ints:
    return np.unique(np.geomspace(1, len(weights), _LEADS).round().astype(np.int64) - 1)


def knot_shares(values: float | Floats, knots: Floats | Ints) -> Floats:
    """[..., knot]: each knot's weight in a linear interpolation."""
    place = np.asarray(np.interp(values, knots, np.arange(len(knots))))[..., None]
    return np.asarray(np.maximum(1 - np.abs(np.arange(len(knots)) - place), 0))
