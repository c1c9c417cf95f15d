"""Demand response. It counts as an injection, so load and requirements stay as they were."""

from ..arrays import Floats
from ..jit.arithmetic import clip
from ..jit.decorators import kernel
from .tables import INCENTIVE, TOLERANCE_MW, Plant, State


@kernel
def _period(plant: Plant, time: int) -> int:
    day = plant.rules[0].steps_per_day
    period: int = plant.tariff_hours[time % day * 24 // day]
    return period


@kernel
def _change(plant: Plant, state: State, j: int, period: int) -> float:
    """The relative change of a bus's demand (Heydarian-Forushani et al. 2017, Eqs. 33 and 38)."""
    prices, sensitivity = state.prices[j], plant.elasticity[period]
    change: float = sensitivity[2] * prices[INCENTIVE].applied
    for other in range(3):
        change += sensitivity[other] * prices[other].applied
    return change


@kernel
def mean_relief(plant: Plant, state: State, period: int) -> float:
    """The share of the system's load that is not drawn in a tariff period."""
    relief = 0.0
    for j in range(len(plant.responsive_buses)):
        relief -= plant.responsive_buses[j].share * _change(plant, state, j, period)
    return relief


@kernel
def apply_prices(plant: Plant, state: State) -> None:
    """Put the asked prices in order (Eqs. 34-36), then scale them back to the cap (Eq. 37)."""
    rules = plant.rules[0]
    for j in range(len(plant.responsive_buses)):
        prices, reach = state.prices[j], 1.0 * rules.tariffs
        low, peak = clip(prices[0].asked, -reach, 0.0), clip(prices[2].asked, 0.0, reach)
        prices[0].applied, prices[2].applied = low, peak
        prices[1].applied = clip(prices[1].asked, low, peak)
        prices[INCENTIVE].applied = clip(
            prices[INCENTIVE].asked, 0.0, plant.incentive_payments[0, -1]
        )
        largest = rules.most_change
        for period in range(3):
            largest = max(largest, abs(_change(plant, state, j, period)))
        for price in prices:
            price.applied *= rules.most_change / largest if largest else 1.0
            state.system[0].repaired |= abs(price.applied - price.asked) > TOLERANCE_MW


@kernel
def find_response(plant: Plant, state: State) -> None:
    """For each MW of load in this step: how much is not drawn, its flows, and what is paid."""
    system = state.system[0]
    if not len(plant.responsive_buses):
        return
    period = _period(plant, system.origin + system.step)
    if system.step and period == _period(plant, system.origin + system.step - 1):
        return  # prices are set once, in the first step
    system.response_share = system.incentive_per_mwh = system.lost_surplus_per_mwh = 0.0
    for line in state.lines:
        line.response_shift = 0.0
    for j in range(len(plant.responsive_buses)):
        bus = plant.responsive_buses[j]
        change = _change(plant, state, j, period)
        if plant.lost_surplus.size:
            system.lost_surplus_per_mwh += bus.share * _along(plant.lost_surplus[period], -change)
        relief = -bus.share * change
        system.response_share += relief
        for n in range(len(plant.lines)):
            state.lines[n].response_shift += relief * plant.bus_shifts[n, bus.bus]
        if period == 2:
            system.incentive_per_mwh += bus.share * _along(
                plant.incentive_payments, state.prices[j, INCENTIVE].applied
            )


@kernel
def _along(corners: Floats, x: float) -> float:
    """The height at x of straight lines through corners [x or y, corner]."""
    y: float = corners[1, 0]
    for i in range(1, corners.shape[1]):
        if x > corners[0, i - 1]:
            along = (x - corners[0, i - 1]) / (corners[0, i] - corners[0, i - 1])
            y += min(along, 1.0) * (corners[1, i] - corners[1, i - 1])
    return y
