"""What a part of the model hands back to the system."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TypeAlias

from ..solving.expressions import Expr


@dataclass
class Component:
    injection: Expr = 0.0  # [period], MW into the grid
    cost: Expr = 0.0  # dollars over the horizon
    constraints: list[Expr] = field(default_factory=list)
    lazy: list["Lazy"] = field(default_factory=list)  # see solving.model.Model

    def weighted(self, weight: float) -> "Component":
        """The same rows, with every cost times a probability."""

        def later(more: Lazy) -> Lazy:
            return lambda *args: (part := more(*args)) and part.weighted(weight)

        return Component(0.0, weight * self.cost, self.constraints, [*map(later, self.lazy)])


def named(name: str, row: Expr) -> Expr:
    """The constraint, with the name that docs/formulation.md gives it as its `label`."""
    return row.set_label(name)


def combine(parts: Iterable[Component]) -> Component:
    whole = Component()
    for part in parts:
        whole.injection = whole.injection + part.injection
        whole.cost = whole.cost + part.cost
        whole.constraints += part.constraints
        whole.lazy += part.lazy
    return whole


Lazy: TypeAlias = Callable[[set[int], bool], Component | None]
