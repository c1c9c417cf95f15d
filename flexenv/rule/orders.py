"""Orders for single units, which the rule obeys and plans the other units around."""

from ..arrays import Floats
from ..jit.decorators import kernel
from ..plant.tables import State

ORDER_BEYOND = 0.5


@kernel
def read_orders(state: State, values: Floats, binary: bool) -> None:
    """A high value orders a unit on, and a low one off. If `binary`, there is nothing between."""
    for g in range(len(state.units)):
        own = state.units[g]
        own.ordered_on = values[g] > ORDER_BEYOND
        own.ordered = own.ordered_on or binary or values[g] < -ORDER_BEYOND
        state.system[0].repaired |= binary and values[g] != own.ordered_on


@kernel
def count_refused_orders(state: State) -> None:
    for own in state.units:
        state.system[0].repaired |= own.ordered and (own.online | own.starting) != own.ordered_on
