"""Whether a batch of environments fits in memory. The sizes are measured peaks."""

from ..fleet.sessions import days_sampled
from ..memory import require_room
from ..plant.state import blank_state
from ..plant.tables import Plant
from ..system.config import Config
from .actions import action_sizes
from .observation import observation_sizes

_SAMPLING, _SIMULATING = 180, 80  # bytes for each stay
_FUTURE = 600  # for each step of one, with its tabled forecasts
_GENERATOR = 1000  # an environment's random numbers, and its part of the infos
_ACTION, _OBSERVATION = 26, 22  # for each value, with the batched space's bounds


def _stays(config: Config) -> list[int]:
    return [f.vehicles * len(days_sampled(f, config.time)) for f in config.fleets.values()]


def _simulated(config: Config) -> int:
    return _SIMULATING * sum(_stays(config)) * (config.fleet == "vehicles")


def require_room_for_vehicles(config: Config) -> None:
    if vehicles := sum(fleet.vehicles for fleet in config.fleets.values()):
        needed = _SAMPLING * max(_stays(config)) + _simulated(config)
        require_room("the fleets' vehicles number", vehicles, needed / vehicles)


def require_room_for_envs(count: int, plant: Plant, action: str, config: Config | None) -> None:
    """Without a config they are a simulator's, each with a future of its own."""
    if count > 1:
        each = sum(array.nbytes for array in blank_state(plant, 1)) + _GENERATOR
        each += _ACTION * sum(action_sizes(plant, action).values())
        each += _OBSERVATION * sum(observation_sizes(plant).values())
        steps = int(plant.rules["steps"][0] + 2 * plant.rules["steps_per_day"][0])
        each += _simulated(config) if config else _FUTURE * steps
        require_room("num_envs is", int(count), each)
