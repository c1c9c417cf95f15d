"""What a solver is asked, and what it answers."""

import math
import time
from dataclasses import dataclass
from typing import Any

EITHER = "infeasible or unbounded"  # all that a solver may know of a MILP with an open relaxation


@dataclass(frozen=True)
class Request:
    gap: float
    deadline: float  # by `time.perf_counter`
    nodes: int | None
    presolve: bool
    large: bool

    @property
    def seconds(self) -> float:
        """Those that are left."""
        return max(self.deadline - time.perf_counter(), 0.0)

    def named(self, *names: str, presolve_off: Any, presolve_on: Any = None) -> dict[str, Any]:
        """Gap, seconds, nodes and presolve by a solver's names. None leaves its own default."""
        values = (
            self.gap,
            self.seconds,
            self.nodes,
            presolve_on if self.presolve else presolve_off,
        )
        return {name: v for name, v in zip(names, values, strict=True) if v is not None}


@dataclass(frozen=True)
class Answer:
    # With a point, "optimal" or "limit"; else "infeasible", "unbounded", EITHER or "failed".
    status: str
    objective: float = math.nan
    lower_bound: float = math.nan
    miss: float = 0.0  # by how much the point breaks a row, a bound or integrality
