"""The actual load and wind arrive: deploy in price order, then shed or spill the rest."""

from ..jit.arithmetic import clip
from ..jit.decorators import kernel
from .sites import spill_as_planned, spill_more
from .tables import LOAD, WIND, Plant, State, World


@kernel
def balance(plant: Plant, world: World, state: State) -> None:
    system = state.system[0]
    now = system.origin + system.step
    system.load_mw = world.series[LOAD, now].actual_mw
    system.wind_mw = world.series[WIND, now].actual_mw
    system.shed_mw = system.shed_share * max(system.load_mw, 0.0)
    spill_as_planned(world, state)
    system.surplus_mw = 0.0
    short = (
        system.load_mw * (1.0 - system.response_share)
        - system.shed_mw
        - system.wind_mw
        + system.spill_mw
    )
    for power in state.providers:
        power.actual_mw = clip(power.scheduled_mw, power.bottom_mw, power.top_mw)
        short -= power.actual_mw
    if short > 0.0:
        system.shed_mw += _deploy_up(plant, state, short)
    else:
        system.surplus_mw = spill_more(state, _deploy_down(plant, state, -short))


@kernel
def _deploy_up(plant: Plant, state: State, short: float) -> float:
    providers = state.providers
    for piece in plant.pieces:
        power = providers[piece.provider]
        moved = min(short, min(piece.to_mw, power.top_mw) - power.actual_mw)
        if moved > 0.0:
            power.actual_mw += moved
            short -= moved
            if short <= 0.0:
                break
    return short


@kernel
def _deploy_down(plant: Plant, state: State, excess: float) -> float:
    providers = state.providers
    for piece in plant.pieces[::-1]:
        power = providers[piece.provider]
        moved = min(excess, power.actual_mw - max(piece.from_mw, power.bottom_mw))
        if moved > 0.0:
            power.actual_mw -= moved
            excess -= moved
            if excess <= 0.0:
                break
    return excess
