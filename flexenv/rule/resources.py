"""The merit-order rule's set points for the resources, before the units meet the rest."""

from ..arrays import Floats, Row
from ..jit.arithmetic import clip
from ..jit.decorators import kernel
from ..plant.fleets import most_without_loss
from ..plant.hydro import even_mw
from ..plant.storage import power_for
from ..plant.tables import Plant, State, World
from .knobs import knob, own_knob
from .trade import ask_trade, imports_before_units

_CATCH_UP_HOURS = 1.0  # a fleet that is off its even pace returns to it over this time


@kernel
def ask_resources(plant: Plant, world: World, state: State, action: Floats, columns: Row) -> None:
    _ask_fleets(plant, world, state, action, columns.fleet_power)
    _ask_storage(plant, state, action, columns.storage_power)
    _ask_hydro(plant, state, knob(action, columns.hydro_power))
    if len(plant.interconnectors):
        ask_trade(plant, world, state)


@kernel
def left_to_units(plant: Plant, world: World, state: State, lead: int, need_mw: float) -> float:
    """A need so many steps ahead, less hydro at an even pace and the imports that pay."""
    for hydro in plant.hydro:
        need_mw -= min(
            even_mw(plant, state, hydro.provider), plant.providers[hydro.provider].max_mw
        )
    if len(plant.interconnectors):
        system = state.system[0]
        time = system.origin + min(system.step + lead, plant.rules[0].steps - 1)
        need_mw -= imports_before_units(plant, world, time, need_mw)
    return need_mw


@kernel
def _ask_fleets(plant: Plant, world: World, state: State, action: Floats, column: int) -> None:
    """0 charges at an even pace, -1 as fast as possible, and 1 gives all that can be spared."""
    rules, system = plant.rules[0], state.system[0]
    for f in range(len(plant.fleets)):
        fleet, limits = plant.fleets[f], world.envelopes[system.draw]
        own, setting = state.providers[fleet.provider], own_knob(plant, action, column, f)
        before = limits[system.step - 1, f].even_mwh if system.step else 0.0
        steps = clip(_CATCH_UP_HOURS / rules.step_hours, 1.0, rules.steps - system.step)
        change = limits[system.step, f].even_mwh - before + (before - own.energy_mwh) / steps
        most = most_without_loss(plant, world, state, fleet.provider)
        even = clip(power_for(fleet, change, rules.step_hours), own.low_mw, most)
        own.asked_mw = even + abs(setting) * ((most if setting > 0.0 else own.low_mw) - even)


@kernel
def _ask_storage(plant: Plant, state: State, action: Floats, column: int) -> None:
    """0 returns to the initial energy by the end, -1 charges at full power, and 1 discharges."""
    rules = plant.rules[0]
    for s, store in enumerate(plant.stores):
        own, setting = state.providers[store.provider], own_knob(plant, action, column, s)
        away = store.initial_mwh - store.kept_per_step * own.energy_mwh
        back = power_for(store, away / (rules.steps - state.system[0].step), rules.step_hours)
        back = clip(back, own.low_mw, own.high_mw)
        own.asked_mw = back + abs(setting) * ((own.high_mw if setting > 0.0 else own.low_mw) - back)


@kernel
def _ask_hydro(plant: Plant, state: State, setting: float) -> None:
    """0 uses the water at an even pace, -1 gives the minimum, and 1 all that it can."""
    for hydro in plant.hydro:
        own = state.providers[hydro.provider]
        even = clip(even_mw(plant, state, hydro.provider), own.low_mw, own.high_mw)
        own.asked_mw = even + abs(setting) * ((own.high_mw if setting > 0.0 else own.low_mw) - even)
