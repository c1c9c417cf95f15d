"""What `Problem` needs of a model."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from .expressions import Expr


class Rows(Protocol):
    """A cost to minimise, and constraints."""

    @property
    def cost(self) -> Expr: ...

    @property
    def constraints(self) -> list[Expr]: ...


class Model(Rows, Protocol):
    """`lazy` has functions for the rows that are added only when a solution needs them.

    Each gets a set in which to note what it has added, and whether there is a solution yet.
    """

    @property
    def lazy(self) -> Sequence[Callable[[set[int], bool], Rows | None]]: ...


class PlainRows(NamedTuple):
    cost: Expr
    constraints: list[Expr]
