"""A line every few seconds of a long solve, on the `flexenv.progress` log at level INFO."""

import logging
import math
import threading
import time
from typing import Self

_LOG = logging.getLogger("flexenv.progress")
EVERY_S = 5.0


class Progress:
    def __init__(self, name: str) -> None:
        self.shown = _LOG.isEnabledFor(logging.INFO)
        self._name, self._best, self._bound = name, math.inf, -math.inf

    def __enter__(self) -> Self:
        self._began, self._ended = time.perf_counter(), threading.Event()
        if self.shown:
            threading.Thread(target=self._report, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()

    def note(self, best: float, bound: float) -> None:
        self._best, self._bound = min(self._best, best), max(self._bound, bound)

    def _report(self) -> None:
        while not self._ended.wait(EVERY_S):
            known = (("best", self._best), ("bound", self._bound))
            figures = [f"{what} {value:,.0f}" for what, value in known if math.isfinite(value)]
            seconds = time.perf_counter() - self._began
            _LOG.info("%s, %.0f s: %s", self._name, seconds, ", ".join(figures) or "working")
