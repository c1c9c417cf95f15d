"""The actual load and wind arrive: deploy in price order, then shed or spill the rest."""

from .jit import kernel
from .outlook import clip
from .tables import LOAD, WIND, Plant, State, World


@kernel
def vehicles_arrive(plant: Plant, world: World, state: State) -> None:
    """A fleet gives and takes no more than the vehicles that are really there can."""
    system = state.system[0]
    for f in range(len(plant.fleets)):
        flow, there = state.flows[len(plant.units) + f], world.present[system.draw, system.step, f]
        beyond = (
            max(flow.top_mw - there.discharge_mw, 0.0),
            max(-flow.bottom_mw - there.charge_mw, 0.0),
        )
        state.fleets[f].undelivered_mw = beyond[0] + beyond[1]
        flow.bottom_mw = clip(flow.bottom_mw, -there.charge_mw, there.discharge_mw)
        flow.top_mw = clip(flow.top_mw, -there.charge_mw, there.discharge_mw)


@kernel
def balance(plant: Plant, world: World, state: State) -> None:
    system = state.system[0]
    now = system.origin + system.step
    system.load_mw = world.series[LOAD, now].actual_mw
    system.wind_mw = world.series[WIND, now].actual_mw
    system.shed_mw = system.shed_share * max(system.load_mw, 0.0)
    system.spill_mw = system.spill_share * system.wind_mw
    system.surplus_mw = 0.0
    short = (
        system.load_mw * (1.0 - system.response_share)
        - system.shed_mw
        - system.wind_mw
        + system.spill_mw
    )
    for flow in state.flows:
        flow.actual_mw = clip(flow.scheduled_mw, flow.bottom_mw, flow.top_mw)
        short -= flow.actual_mw
    if short > 0.0:
        system.shed_mw += _deploy_up(plant, state, short)
    else:
        excess = _deploy_down(plant, state, -short)
        spilled = min(excess, system.wind_mw - system.spill_mw)
        system.spill_mw += spilled
        system.surplus_mw = excess - spilled


@kernel
def _deploy_up(plant: Plant, state: State, short: float) -> float:
    for piece in plant.pieces:
        flow = state.flows[piece.provider]
        moved = min(short, min(piece.to_mw, flow.top_mw) - flow.actual_mw)
        if moved > 0.0:
            flow.actual_mw += moved
            short -= moved
            if short <= 0.0:
                break
    return short


@kernel
def _deploy_down(plant: Plant, state: State, excess: float) -> float:
    for piece in plant.pieces[::-1]:
        flow = state.flows[piece.provider]
        moved = min(excess, flow.actual_mw - max(piece.from_mw, flow.bottom_mw))
        if moved > 0.0:
            flow.actual_mw -= moved
            excess -= moved
            if excess <= 0.0:
                break
    return excess
