"""How a controller solves, and the record that each solve leaves."""

from dataclasses import dataclass

from ..errors import InputError


@dataclass(frozen=True)
class SolverOptions:
    """How optimising controllers solve.

    Args:
        gap: A search ends once its cost is proven within this share of the optimum. 0 is exact,
            and lifts the node limit.
        solver: The name of an installed CVXPY mixed-integer solver.
        time_limit_s: For each solve. Results can differ from run to run once it is reached.
    """

    gap: float = 1e-3
    solver: str = "HIGHS"
    time_limit_s: float = 600.0

    def __post_init__(self) -> None:
        if not 0 <= self.gap < 1:
            raise InputError(
                f"gap is {self.gap}, but must be at least 0 and below 1 (0.001 is 0.1%)"
            )
        if not self.time_limit_s > 0:
            raise InputError(f"the time limit is {self.time_limit_s} s, but must be positive")


@dataclass(frozen=True)
class Solve:
    """The record of one solve."""

    name: str
    status: str  # "optimal" within the gap, "limit" with a feasible point, or "infeasible"
    objective: float  # planned, not settled
    lower_bound: float  # NaN if the solver proves none
    seconds: float
    retried: bool = False  # the first answer was wrong, and presolve was switched off

    @property
    def gap(self) -> float:
        return max(self.objective - self.lower_bound, 0.0) / max(abs(self.objective), 1e-9)
