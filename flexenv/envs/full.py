"""The `full` action: a whole decision as one flat vector in [-1, 1].

In order: online [unit] and stopping [unit], true above zero; set points [provider], from least to
most output; awards [product, provider], from zero to the provider's range; the shares of load to
shed and of each site's wind to spill. Awards and shares below zero mean none. Last come the prices
of demand response, which only the first step reads.
"""

import numpy as np

from ..arrays import Floats
from ..control.decision import Decision
from ..errors import InputError
from ..jit.decorators import kernel
from ..plant.demand import apply_prices, find_response
from ..plant.repair import apply_commitment, clear_awards
from ..plant.tables import Plant, State


def full_sizes(plant: Plant) -> dict[str, int]:
    units, providers = len(plant.units), len(plant.providers)
    return {
        "online": units,
        "stopping": units,
        "set_point": providers,
        "award": len(plant.products) * providers,
        "shed_share": 1,
        "spill_share": plant.site_shifts.shape[1],
        "prices": 4 * len(plant.responsive_buses),
    }


def encode(plant: Plant, decision: Decision) -> Floats:
    """The action for a decision, in float64 so that a plan on its limits stays on them."""
    units, providers = len(plant.units), len(plant.providers)

    def field(name: str, shape: tuple[int, ...]) -> Floats:
        value = getattr(decision, name)
        array = np.zeros(shape) if value is None else np.asarray(value, dtype=float)
        if array.shape != shape:
            raise InputError(f"the decision's {name} has shape {array.shape}, but needs {shape}")
        if not np.isfinite(array).all():
            raise InputError(f"the decision's {name} holds NaN or infinity")
        return array

    least, sites = plant.providers["min_mw"], plant.site_shifts.shape[1:]
    span = plant.providers["max_mw"] - least
    span = np.where(span > 0, span, 1.0)
    online = field("online", (units,)) > 0
    set_points = 2 * (field("set_point_mw", (providers,)) - least) / span - 1
    set_points[:units][~online] = -1.0
    parts = [
        np.where(online, 1.0, -1.0),
        np.where(field("stopping", (units,)) > 0, 1.0, -1.0),
        set_points,
        (field("award_mw", (len(plant.products), providers)) / span).ravel(),
        [field("shed_share", ())],
        np.broadcast_to(
            field("spill_share", sites if np.ndim(decision.spill_share) else ()), sites
        ),
        field("prices", (len(plant.responsive_buses), 4)).ravel(),
    ]
    return np.concatenate(parts)


@kernel
def ask_full(plant: Plant, state: State, action: Floats) -> None:
    units, providers, system = len(plant.units), len(plant.providers), state.system[0]
    for g in range(units):
        state.units[g].asked_online = action[g] > 0.0
        state.units[g].stopping = action[units + g] > 0.0
    apply_commitment(plant, state)
    clear_awards(state)
    set_points, awards = action[2 * units :], action[2 * units + providers :]
    for r in range(providers):
        least = plant.providers[r].min_mw
        span = plant.providers[r].max_mw - least
        state.providers[r].asked_mw = least + span * (set_points[r] + 1.0) / 2.0
        for k in range(len(plant.products)):
            state.awards[r, k].asked_mw = span * max(awards[k * providers + r], 0.0)
            state.providers[r].has_awards |= state.awards[r, k].asked_mw != 0.0
    shares = awards[len(plant.products) * providers :]
    system.asked_shed_share = max(shares[0], 0.0)
    for s, site in enumerate(state.sites):
        site.asked_spill_share = max(shares[1 + s], 0.0)
    if system.step == 0:
        for j in range(len(plant.responsive_buses)):
            for column in range(4):
                state.prices[j, column].asked = shares[1 + len(state.sites) + 4 * j + column]
        apply_prices(plant, state)
    find_response(plant, state)
