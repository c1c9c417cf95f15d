"""The merit-order rule's tariffs and incentives."""

from ..jit.arithmetic import clip
from ..jit.decorators import kernel
from ..plant.demand import apply_prices
from ..plant.tables import INCENTIVE, Plant, State


@kernel
def ask_prices(plant: Plant, state: State, tariff: float, incentive: float) -> None:
    """One price rise for off-peak and peak alike, up to the cap. Knobs under 0 hold it back."""
    for j in range(len(plant.responsive_buses)):
        prices = state.prices[j]
        prices[1].asked = prices[2].asked = 1.0 * plant.rules[0].tariffs
        prices[INCENTIVE].asked = 0.0 if plant.rules[0].tariffs else plant.incentive_payments[0, -1]
    repaired = state.system[0].repaired
    apply_prices(plant, state)
    share = clip(1.0 + tariff, 0.0, 1.0) * plant.rules[0].tariffs
    for j in range(len(plant.responsive_buses)):
        prices = state.prices[j]
        prices[1].asked = prices[2].asked = prices[2].applied * share
        left = (1.0 - share) * plant.incentive_payments[0, -1]
        prices[INCENTIVE].asked = left * clip(1.0 + incentive, 0.0, 1.0)
    apply_prices(plant, state)
    state.system[0].repaired = repaired
    for j in range(len(plant.responsive_buses)):
        for price in state.prices[j]:
            price.asked = price.applied
