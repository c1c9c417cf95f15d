"""What a part of the model hands back to the system."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import cvxpy as cp
import numpy as np

from flexenv.arrays import Floats

# A CVXPY expression or constraint, or a constant in its place. CVXPY's operators are untyped.
Expr: TypeAlias = Any


class Data(cp.Parameter):  # type: ignore[misc]
    """A parameter without attributes. CVXPY's check of each new value takes longer than its use."""

    @property
    def value(self) -> Any:
        return self._value

    @value.setter
    def value(self, given: Any) -> None:
        value = None if given is None else np.array(given, dtype=float)
        if value is not None and value.shape != self.shape:
            raise ValueError(f"a value of shape {value.shape} for a parameter of {self.shape}")
        self.save_value(value)


@dataclass
class Component:
    injection: Expr = 0.0  # [period], MW into the grid
    cost: Expr = 0.0  # dollars over the horizon
    constraints: list[Expr] = field(default_factory=list)
    # Rows that are added only when a solution needs them. Each function gets a set in which to
    # note what it has added, and whether there is a solution yet.
    lazy: list["Lazy"] = field(default_factory=list)

    def weighted(self, weight: float) -> "Component":
        """The same rows, with every cost times a probability."""

        def later(more: Lazy) -> Lazy:
            return lambda *args: (part := more(*args)) and part.weighted(weight)

        return Component(0.0, weight * self.cost, self.constraints, [*map(later, self.lazy)])


def combine(parts: Iterable[Component]) -> Component:
    whole = Component()
    for part in parts:
        whole.injection = whole.injection + part.injection
        whole.cost = whole.cost + part.cost
        whole.constraints += part.constraints
        whole.lazy += part.lazy
    return whole


Lazy: TypeAlias = Callable[[set[int], bool], Component | None]


def scaled(factors: Any, expression: Expr) -> Expr:
    """`expression` times constants that broadcast to its shape."""
    return cp.multiply(np.broadcast_to(factors, expression.shape), expression)


def across(expression: Expr) -> Expr:
    """The sum over the columns of a [period, column] expression."""
    return cp.sum(expression, axis=1)


def solved(expression: Expr) -> Floats:
    return np.array(expression.value, dtype=float)
