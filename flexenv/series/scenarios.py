"""The model of a system's uncertainty, from its train split, and the scenarios drawn from it."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ..arrays import Floats, Ints, Table
from ..errors import InputError
from ..loading.signals import Signal
from ..system.config import Config
from .arma import Arma
from .errors import Errors
from .history import History
from .net_errors import EDGES, NetErrors
from .splits import training_steps

_NONE_MW = 1e-6
_SIZED_LEADS, _MOST = 8, 1.5  # at which errors are sized, and by what factor at most
_STRIDES = np.array([math.isqrt(n << 128) % 2**64 | 1 for n in (2, 3, 7, 11)], np.uint64)
_CUT_IN, _RATED = 3.5, 15.0  # m/s, of a 3 MW turbine; power is cubic between them


def turbine_share(speed: Floats) -> Floats:
    return np.asarray(np.clip((speed.clip(0) ** 3 - _CUT_IN**3) / (_RATED**3 - _CUT_IN**3), 0, 1))


def turbine_speed(share: Floats) -> Floats:
    return np.asarray(np.cbrt(_CUT_IN**3 + share.clip(0, 1) * (_RATED**3 - _CUT_IN**3)))


@dataclass(frozen=True)
class Scenarios:
    """Futures of the episode.

    Attributes:
        probability: Each scenario's.
        load_mw: By scenario and lead.
        wind_mw: The same for wind and sun.
        present: By scenario, lead and fleet: the `charge_mw` and `discharge_mw` of the vehicles
            that turn up. They are infinite where the fleet's envelope is certain.
    """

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

    def extremes(self) -> "Scenarios":
        """Two scenarios: in each step, the lowest net load of any, and the highest."""
        net, leads = self.load_mw - self.wind_mw, np.arange(self.load_mw.shape[1])
        chosen = np.array([net.argmin(axis=0), net.argmax(axis=0)]), leads
        return Scenarios(
            np.full(2, 0.5), self.load_mw[chosen], self.wind_mw[chosen], self.present[chosen]
        )

    def mean(self) -> "Scenarios":
        """The mean load and wind, with the vehicles that are there in every scenario."""
        present = self.present[:1].copy()
        for name in present.dtype.names:
            present[name] = self.present[name].min(axis=0)
        weights = self.probability[None]
        return Scenarios(np.ones(1), weights @ self.load_mw, weights @ self.wind_mw, present)


class Outset(NamedTuple):
    """What futures are sampled from."""

    series_step: int
    known: Table  # as in `View.samples`
    forecasts_mw: tuple[Floats, Floats]
    recent_mw: float  # as `NetErrors.recent_mw` gives it


@dataclass(frozen=True)
class ScenarioModel:
    """All that is known of the uncertainty. It holds nothing from outside the train split."""

    load_error: Arma
    wind_error: Arma
    wind_speed: Arma
    errors: tuple[Errors, Errors]  # of load and of wind: their sizes, where ARMA gives their course
    wind_capacity_mw: float
    lots: Table  # [lot scenario, step, fleet]
    lot_probability: Floats
    net_errors: NetErrors
    histories: tuple[History, History]  # of load and of wind
    present: Table  # [draw, step, fleet]

    @classmethod
    def fit(
        cls, config: Config, load: Signal, wind: Signal, leads: Table, present: Table, newest: float
    ) -> Self:
        """`newest` is as in `NetErrors`."""
        train = training_steps(load, config) & training_steps(wind, config)
        known = wind.actual_mw[train] if train.any() else wind.day_ahead_mw
        capacity = float(wind.highest_mw if np.isfinite(wind.highest_mw) else np.nanmax(known))
        courses = (Arma.fit(s.error_mw, train) for s in (load, wind))
        speed = Arma.fit(turbine_speed(wind.actual_mw / (capacity or 1.0)), train)
        lots, probability = _lots(present, np.array(config.lot_probabilities))
        errors = Errors.fit(load, leads[0], config), Errors.fit(wind, leads[1], config)
        net = NetErrors.fit(load, wind, leads, config, newest)
        histories = History.of(load, leads[0], config), History.of(wind, leads[1], config)
        paths = next(courses), next(courses), speed
        return cls(*paths, errors, capacity, lots, probability, net, histories, present)

    def sample(self, now: Outset, seeds: Ints) -> Scenarios:
        """An equally likely future for each seed.

        Its errors take their course from the histories, and their size from `net_errors`.
        """
        steps, (_, errors, rows, factor) = len(now.forecasts_mw[0]), self._borrow(now, seeds)
        each = zip(self.histories, now.forecasts_mw, errors, rows, strict=True)
        load, wind = (history.possible(mw + factor * own[row]) for history, mw, own, row in each)
        draws = spread_draws(seeds, now.series_step)[2] / 2.0**64 % 1
        present = self.present[(draws * len(self.present)).astype(int), -steps:]
        return Scenarios(np.full(len(seeds), 1 / len(seeds)), load, wind, present)

    def later_issues(self, now: Outset, seeds: Ints) -> Floats | None:
        """[load or wind, seed, later step, lead]: the rolling forecasts that go with the futures.

        They are revised as the borrowed ones were. NaN stands for the fitted forecast, and None
        for a system that has no other.
        """
        if not any(history.signal.issues for history in self.histories):
            return None
        steps, (moments, _, rows, factor) = len(now.forecasts_mw[0]), self._borrow(now, seeds)
        issued = np.full((2, len(seeds), steps, steps), np.nan)
        targets = np.add.outer(np.arange(steps), np.arange(steps))
        for n, history in enumerate(self.histories):
            if history.signal.issues and len(moments[n]):
                revisions = factor * history.revisions(moments[n], steps)[rows[n]]
                issued[n] = now.forecasts_mw[n].take(targets, mode="clip") + revisions
        return issued

    def _borrow(self, now: Outset, seeds: Ints) -> tuple[list[Ints], list[Floats], Ints, float]:
        """For load and wind: similar moments, their errors, and each seed's row of those."""
        steps, pairs = len(now.forecasts_mw[0]), zip(self.histories, now.known, strict=True)
        moments = [history.similar(now.series_step, known, steps) for history, known in pairs]
        errors = [self.histories[n].errors(own, steps) for n, own in enumerate(moments)]
        draws = spread_draws(seeds, now.series_step)[:2] / 2.0**64 % 1
        rows = (draws * [[len(own)] for own in errors]).astype(int)
        return moments, errors, rows, self._factor(now, errors)

    def _factor(self, now: Outset, errors: list[Floats]) -> float:
        """Borrowed errors are too small: calm moments are the commonest, and wind has bounds."""
        leads = np.unique(np.linspace(0, errors[0].shape[1] - 1, _SIZED_LEADS).astype(int))
        load, wind = (mw[leads] for mw in now.forecasts_mw)
        bins = self.net_errors.bins(leads * 1.0, load, wind, np.full(len(leads), now.recent_mw))
        wanted = (np.abs(bins) * np.diff(EDGES)).sum()
        rows = np.arange(max(map(len, errors)))
        of_load, of_wind = (own[:, leads].take(rows, axis=0, mode="wrap") for own in errors)
        factor = 1.0
        for _ in range(3):
            net = factor * of_load - self.histories[1].possible(wind + factor * of_wind) + wind
            size = np.abs(net).mean(axis=0).sum()
            factor = float(np.clip(factor * wanted / max(size, _NONE_MW), 1 / _MOST, _MOST))
        return factor

    def draw(
        self,
        step: int,
        forecasts_mw: tuple[Floats, Floats],
        last_wind_mw: float,
        count: int,
        wind: str = "errors",
    ) -> Scenarios:
        """Heydarian-Forushani's: `count` clusters of paths, each with every scenario of the lots.

        "errors" adds errors to the forecasts, as large as those were at each lead in the training
        weeks. "speed" ignores the wind forecast, and takes wind speeds from the last one through a
        turbine curve.
        """
        load_mw, wind_mw = forecasts_mw
        rng, steps, capacity = np.random.default_rng(step), len(load_mw), self.wind_capacity_mw
        if wind == "speed":
            last = float(turbine_speed(np.array(last_wind_mw / (capacity or 1.0))))
            paths = self.wind_speed.paths(steps, rng, last)
            probability, scores = _reduced(paths, count, rng)
            loads = np.tile(load_mw, (len(probability), 1))
            winds = capacity * turbine_share(paths.mean(axis=0) + paths.std(axis=0) * scores)
        elif wind == "errors":
            sides = np.outer([-1, 1], np.ones(steps))
            of_load, of_wind = (
                np.ptp(errors.at(mw, sides), axis=0)
                for errors, mw in zip(self.errors, forecasts_mw, strict=True)
            )
            paths = of_load * _scores(self.load_error.paths(steps, rng))
            paths -= of_wind * _scores(self.wind_error.paths(steps, rng))
            probability, scores = _reduced(paths, count, rng)
            scores /= np.maximum(np.hypot(of_load, of_wind), _NONE_MW)  # each has its part in it
            loads = load_mw + self.errors[0].at(load_mw, of_load * scores)
            winds = wind_mw + self.errors[1].at(wind_mw, -of_wind * scores)
            winds = winds.clip(0, np.maximum(capacity, wind_mw))
        else:
            raise InputError(f'the wind model is {wind!r}, but must be "errors" or "speed"')
        lots = len(self.lots)
        return Scenarios(
            probability=np.outer(probability, self.lot_probability).ravel(),
            load_mw=np.repeat(loads, lots, axis=0),
            wind_mw=np.repeat(winds, lots, axis=0),
            present=np.tile(self.lots[:, step : step + steps], (len(probability), 1, 1)),
        )


def spread_draws(seeds: Ints, now: int) -> Ints:
    """[load, wind, vehicles or outages; seed]: 64 bits, spread evenly by seeds that run on."""
    start = np.random.SeedSequence(now).generate_state(len(_STRIDES), np.uint64)
    return np.asarray(start[:, None] + _STRIDES[:, None] * seeds.astype(np.uint64))


def _scores(paths: Floats) -> Floats:
    """With a mean of 0 and a standard deviation of 1 in each step."""
    return np.asarray((paths - paths.mean(axis=0)) / np.maximum(paths.std(axis=0), _NONE_MW))


def _reduced(paths: Floats, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Normal paths in `count` clusters: probabilities, and standard scores [cluster, step].

    The clusters' means have lost a third of the spread, so they give only the order in each step.
    The i-th of n then stands where the i-th of n fair draws would on average, at the quantile
    i / (n + 1), or as near to it as unequal probabilities allow.
    """
    from scipy.cluster.vq import kmeans2
    from scipy.special import ndtri

    scores = _scores(paths)  # or the wide spread far ahead would decide the clusters alone
    labels = kmeans2(scores, min(count, len(np.unique(scores, axis=0))), minit="++", rng=rng)[1]
    groups = [labels == label for label in np.unique(labels)]
    probability, n = np.mean(groups, axis=1), len(groups)
    order = np.argsort([scores[group].mean(axis=0) for group in groups], axis=0, kind="stable")
    middles = np.cumsum(probability[order], axis=0) - probability[order] / 2
    quantiles = np.take_along_axis((n * middles + 0.5) / (n + 1), order.argsort(axis=0), axis=0)
    return probability, ndtri(quantiles)


def _lots(present: Table, probability: Floats) -> tuple[Table, Floats]:
    """From few vehicles to many: the draw in the middle of each band of probability, once."""
    sizes = np.where(np.isfinite(present["charge_mw"]), present["charge_mw"], 0).sum(axis=(1, 2))
    if np.ptp(sizes) == 0:
        return present[:1].copy(), np.ones(1)
    middles = ((np.cumsum(probability) - probability / 2) * len(sizes)).astype(int)
    ranks, band = np.unique(middles.clip(max=len(sizes) - 1), return_inverse=True)
    return present[np.argsort(sizes)[ranks]], np.bincount(band, probability).astype(float)
