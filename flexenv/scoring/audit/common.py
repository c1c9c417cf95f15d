"""What every check is written with."""

from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np

from ...arrays import Floats
from ...system.config import Config
from ..trajectory import Trajectory

Findings: TypeAlias = Iterator[tuple[str, Any]]


def column(specs: Iterable[object], name: str, default: Any = np.nan) -> Floats:
    """One field of each spec, with `default` where it is left out."""
    values = np.array([getattr(spec, name) for spec in specs], dtype=float)
    return np.where(np.isnan(values), default, values)


def at_steps(values: tuple[float | None, ...], config: Config, run: Trajectory) -> Floats:
    """In each step of the episode: one value, those of the day's hours, or a series."""
    by_hour = len(values) == 24 != len(config.load.actual_mw or ())
    index = run.series_step * config.time.step_minutes // 60 if by_hour else run.series_step
    return np.array(values, dtype=float)[index % len(values)]
