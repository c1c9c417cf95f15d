"""What `Problem` needs of a model."""

from collections.abc import Callable, Sequence
from typing import Protocol

from .expressions import Expr


class Model(Protocol):
    """A cost to minimise, and its constraints.

    `lazy` has functions for the rows that are added only when a solution needs them. Each gets a
    set in which to note what it has added, and whether there is a solution yet.
    """

    @property
    def cost(self) -> Expr: ...

    @property
    def constraints(self) -> list[Expr]: ...

    @property
    def lazy(self) -> Sequence[Callable[[set[int], bool], "Model | None"]]: ...
