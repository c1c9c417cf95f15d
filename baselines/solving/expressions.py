"""Shorthand for CVXPY's expressions."""

from typing import Any, TypeAlias

import cvxpy as cp
import numpy as np

from flexenv.arrays import Floats

# A CVXPY expression or constraint, or a constant in its place. CVXPY's operators are untyped.
Expr: TypeAlias = Any


class _Unchecked(cp.Parameter):  # type: ignore[misc]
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


def parameter_class() -> Any:
    """`_Unchecked` reads CVXPY's internals. Where those differ, its own parameter serves."""
    try:
        trial = _Unchecked(2)
        trial.value = [1, 2]
        return _Unchecked if cp.sum(trial).value == 3 else cp.Parameter
    except (AttributeError, TypeError):
        return cp.Parameter


Data = parameter_class()


def scaled(factors: Any, expression: Expr) -> Expr:
    """`expression` times constants that broadcast to its shape."""
    return cp.multiply(np.broadcast_to(factors, expression.shape), expression)


def across(expression: Expr) -> Expr:
    """The sum over the columns of a [period, column] expression."""
    return cp.sum(expression, axis=1)


def solved(expression: Expr) -> Floats:
    return np.array(expression.value, dtype=float)
