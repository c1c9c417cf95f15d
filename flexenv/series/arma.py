"""An ARMA(2, 1) process: its fit, and paths drawn from it."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..loading.gaps import spans_within

_PATHS = 500
_LONG_ORDER = 12  # of the autoregression whose residuals stand in for the innovations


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
