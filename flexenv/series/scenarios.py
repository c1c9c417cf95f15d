"""Scenarios: ARMA paths fitted on the training split, reduced by k-means, crossed with fleets."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..arrays import Flags, Floats, Ints, Table
from ..errors import InputError
from ..loading.gaps import spans_within
from ..loading.signals import Signal
from ..system.config import Config
from .splits import training_steps

_PATHS = 500
_LONG_ORDER = 12  # of the autoregression whose residuals stand in for the innovations
_CUT_IN, _RATED = 3.5, 15.0  # m/s, of a 3 MW turbine; power is cubic between them


@dataclass(frozen=True)
class Arma:
    """x[t] - mean = ar . (x[t-1], x[t-2] less the mean) + e[t] + ma * e[t-1]"""

    mean: float = 0.0
    ar: tuple[float, float] = (0.0, 0.0)
    ma: float = 0.0
    sd: float = 0.0

    @classmethod
    def fit(cls, series: Floats, usable: Flags) -> Self:
        """By two regressions (Hannan and Rissanen 1982), on runs of usable steps."""
        every = np.arange(len(series))
        now = every[spans_within(usable, every - _LONG_ORDER - 1, every)]
        if len(now) < 10 * _LONG_ORDER:
            return cls()
        mean = float(series[usable].mean())
        x = series - mean

        def lags(at: Ints) -> Any:
            return np.stack([x[at - k] for k in range(1, _LONG_ORDER + 1)], axis=1)

        long = np.linalg.lstsq(lags(now), x[now], rcond=None)[0]
        last_shock = x[now - 1] - lags(now - 1) @ long
        terms = np.stack([x[now - 1], x[now - 2], last_shock], axis=1)
        # Rounded, so that BLAS's last digits, which vary with its threads, reach no plan.
        a1, a2, ma = np.linalg.lstsq(terms, x[now], rcond=None)[0].round(8).tolist()
        return cls(mean, (a1, a2), ma, round(float(np.std(x[now] - terms @ [a1, a2, ma])), 8))

    def paths(self, steps: int, rng: np.random.Generator, last: float | None = None) -> Floats:
        """[path, step], from the last value, or else from the mean. Shocks come in +/- pairs."""
        shocks = rng.normal(0, self.sd, (_PATHS // 2, steps + 1))
        shocks = np.vstack([shocks, -shocks])
        shocks[:, 0] = 0
        x = np.full((_PATHS, steps + 2), 0.0 if last is None else last - self.mean)
        for t in range(steps):
            x[:, t + 2] = self.ar[0] * x[:, t + 1] + self.ar[1] * x[:, t]
            x[:, t + 2] += shocks[:, t + 1] + self.ma * shocks[:, t]
        return np.asarray(self.mean + x[:, 2:])


def turbine_share(speed: Floats) -> Floats:
    return np.asarray(np.clip((speed.clip(0) ** 3 - _CUT_IN**3) / (_RATED**3 - _CUT_IN**3), 0, 1))


def turbine_speed(share: Floats) -> Floats:
    return np.asarray(np.cbrt(_CUT_IN**3 + share.clip(0, 1) * (_RATED**3 - _CUT_IN**3)))


@dataclass(frozen=True)
class Scenarios:
    probability: Floats  # [scenario]
    load_mw: Floats  # [scenario, lead]
    wind_mw: Floats
    present: Table  # [scenario, lead, fleet]: `charge_mw` and `discharge_mw`

    def __post_init__(self) -> None:
        if abs(self.probability.sum() - 1) > 1e-6 or self.probability.min() < 0:
            raise InputError(
                f"scenario probabilities {self.probability.tolist()} sum to "
                f"{self.probability.sum():g}; they must be from 0 and sum to 1"
            )

    def only(self, index: int) -> "Scenarios":
        """One scenario, as if it were certain."""
        return Scenarios(
            np.ones(1), self.load_mw[[index]], self.wind_mw[[index]], self.present[[index]]
        )

    def with_most_vehicles(self) -> "Scenarios":
        """Scenarios that differ only in their vehicles as one, with the most of any of them."""
        paths = np.hstack([self.load_mw, self.wind_mw])
        _, first, group = np.unique(paths, axis=0, return_index=True, return_inverse=True)
        present = self.present[first]
        for name in present.dtype.names:
            present[name] = self.present[name].max(axis=0)
        probability = np.bincount(group.ravel(), self.probability).astype(float)
        return Scenarios(probability, self.load_mw[first], self.wind_mw[first], present)

    def mean(self) -> "Scenarios":
        """The mean load and wind, with the vehicles that are there in every scenario."""
        present = self.present[:1].copy()
        for name in present.dtype.names:
            present[name] = self.present[name].min(axis=0)
        weights = self.probability[None]
        return Scenarios(np.ones(1), weights @ self.load_mw, weights @ self.wind_mw, present)


@dataclass(frozen=True)
class ScenarioModel:
    """All that is known of the uncertainty. It holds no episode's own future."""

    load_error: Arma
    wind_error: Arma
    wind_speed: Arma
    wind_capacity_mw: float
    lots: Table  # [lot scenario, step, fleet]
    lot_probability: Floats

    @classmethod
    def fit(cls, config: Config, load: Signal, wind: Signal, present: Table) -> Self:
        train = training_steps(load, config.time) & training_steps(wind, config.time)
        known = wind.actual_mw[train] if train.any() else wind.day_ahead_mw
        capacity = float(wind.highest_mw if np.isfinite(wind.highest_mw) else np.nanmax(known))
        errors = (Arma.fit(s.actual_mw - s.day_ahead_mw, train) for s in (load, wind))
        speed = Arma.fit(turbine_speed(wind.actual_mw / (capacity or 1.0)), train)
        lots, probability = _lots(present, np.array(config.lot_probabilities))
        return cls(next(errors), next(errors), speed, capacity, lots, probability)

    def draw(
        self,
        step: int,
        forecasts_mw: tuple[Floats, Floats],
        last_wind_mw: float,
        count: int,
        wind: str = "errors",
    ) -> Scenarios:
        """`count` scenarios of load and wind from `step` on, each with every scenario of the lots.

        "errors" adds forecast errors to the forecasts. "speed" ignores the wind forecast, and
        takes wind speeds from the last one through a turbine curve.
        """
        from scipy.cluster.vq import kmeans2

        load_mw, wind_mw = forecasts_mw
        rng, steps, capacity = np.random.default_rng(step), len(load_mw), self.wind_capacity_mw
        if wind == "speed":
            last = float(turbine_speed(np.array(last_wind_mw / (capacity or 1.0))))
            clustered = self.wind_speed.paths(steps, rng, last)
            loads, winds = np.tile(load_mw, (_PATHS, 1)), capacity * turbine_share(clustered)
        elif wind == "errors":
            loads = load_mw + self.load_error.paths(steps, rng) - self.load_error.mean
            winds = wind_mw + self.wind_error.paths(steps, rng) - self.wind_error.mean
            winds = winds.clip(0, np.maximum(capacity, wind_mw))
            # Scaled by lead, or the wide spread far ahead would decide the clusters alone.
            clustered = (loads - winds) / np.maximum((loads - winds).std(axis=0), 1e-6)
        else:
            raise InputError(f'the wind model is {wind!r}, but must be "errors" or "speed"')
        count = min(count, len(np.unique(clustered, axis=0)))
        labels = kmeans2(clustered, count, minit="++", rng=rng)[1]
        groups = [labels == label for label in np.unique(labels)]
        pairs = [(group, lot) for group in groups for lot in range(len(self.lots))]
        return Scenarios(
            probability=np.array(
                [group.mean() * self.lot_probability[lot] for group, lot in pairs]
            ),
            load_mw=np.array([loads[group].mean(axis=0) for group, _ in pairs]),
            wind_mw=np.array([winds[group].mean(axis=0) for group, _ in pairs]),
            present=self.lots[[lot for _, lot in pairs], step : step + steps],
        )


def _lots(present: Table, probability: Floats) -> tuple[Table, Floats]:
    """From few vehicles to many: the draw in the middle of each band of probability."""
    sizes = np.where(np.isfinite(present["charge_mw"]), present["charge_mw"], 0).sum(axis=(1, 2))
    if np.ptp(sizes) == 0:
        return present[:1].copy(), np.ones(1)
    middles = ((np.cumsum(probability) - probability / 2) * len(sizes)).astype(int)
    return present[np.argsort(sizes)[middles.clip(max=len(sizes) - 1)]], probability
