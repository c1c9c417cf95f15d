"""What every check is written with."""

from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np

from ...arrays import Floats

Findings: TypeAlias = Iterator[tuple[str, Any]]


def column(specs: Iterable[object], name: str, default: Any = np.nan) -> Floats:
    """One field of each spec, with `default` where it is left out."""
    values = np.array([getattr(spec, name) for spec in specs], dtype=float)
    return np.where(np.isnan(values), default, values)
