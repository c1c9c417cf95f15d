"""The state in which an episode begins, where the config gives none."""

from ..jit.decorators import kernel
from ..plant.forecast_points import announce
from ..plant.tables import Plant, State, World
from .commitment import want_units
from .dispatch import ask_units
from .network import relieve_lines, usable_share
from .notice import order_before_the_episode
from .resources import left_to_units

_LONG_AGO = 1_000_000  # steps: past every minimum time, and cold


@kernel
def start_by_merit(plant: Plant, world: World, state: State) -> None:
    """The units that the rule would keep for this day's forecast, loaded for its first step.

    Starts that it would have ordered by then are on their way.
    """
    for g in range(len(plant.units)):
        state.units[g].online, state.units[g].status_steps = plant.units[g].slow, _LONG_AGO
    want_units(plant, world, state, slow_mw=0.0, quick_mw=0.0, calls=-1.0)
    for g in range(len(plant.units)):
        own, power = state.units[g], state.providers[g]
        own.online = own.asked_online
        power.low_mw = plant.units[g].min_mw * own.online
        power.high_mw = plant.units[g].max_mw * own.online
    order_before_the_episode(plant, world, state)
    announce(world, state)
    net_mw = state.system[0].load_forecast_mw - state.system[0].wind_forecast_mw
    ask_units(plant, state, left_to_units(plant, world, state, 0, net_mw), room_mw=0.0)
    relieve_lines(plant, state, usable_share(knob=0.0))
    for g in range(len(plant.units)):
        state.providers[g].actual_mw = state.providers[g].asked_mw
