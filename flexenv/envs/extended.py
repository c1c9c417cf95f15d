"""What `observation = "extended"` adds: the state that costs depend on and the basic one hides."""

from ..arrays import Observation
from ..jit.decorators import kernel
from ..plant.demand import mean_relief
from ..plant.tables import Plant, State, World
from .scales import FINE, put

_HOURS_AHEAD = (1, 2, 4, 8)


def extended_sizes(plant: Plant) -> dict[str, int]:
    rules, units = plant.rules[0], len(plant.units)
    sizes = {
        "status_age": units if rules["committable"] or rules["interruptible"] else 0,
        "available": units if rules["outages"] else 0,
        "fleets_ahead": 3 * len(_HOURS_AHEAD) * len(plant.fleets),
        "response_ahead": 3 if len(plant.responsive_buses) else 0,
    }
    return sizes if rules["extended_observation"] else {}


@kernel
def observe_extended(plant: Plant, world: World, state: State, out: Observation, at: int) -> None:
    rules, system = plant.rules[0], state.system[0]
    for g in range(len(plant.units) if rules.committable or rules.interruptible else 0):
        unit, age = plant.units[g], state.units[g].status_steps
        matters = max(unit.min_up, unit.min_down, plant.starts[g, -1].after_steps, 1)
        at = put(out, at, age / (age + (unit.max_up if unit.is_interruptible else matters)))
    for g in range(len(plant.units) if rules.outages else 0):
        at = put(out, at, 0.0 if state.units[g].known_out else 1.0)
    scale = FINE / rules.capacity_mw
    for f in range(len(plant.fleets)):
        energy = state.providers[plant.fleets[f].provider].energy_mwh
        for hours in _HOURS_AHEAD:
            step = min(system.step + hours * rules.steps_per_day // 24, rules.steps - 1)
            limits = world.envelopes[system.draw, step, f]
            at = put(out, at, (energy - limits.lower_mwh) * scale)
            at = put(out, at, (limits.upper_mwh - energy) * scale)
            at = put(out, at, limits.charge_mw * scale)
    for period in range(3 if len(plant.responsive_buses) else 0):
        at = put(out, at, mean_relief(plant, state, period) * FINE)
