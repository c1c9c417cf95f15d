"""What NumPy has, but Numba lacks for single numbers."""

from .decorators import kernel


@kernel
def clip(value: float, low: float, high: float) -> float:
    return max(low, min(value, high))
