"""Reset and step, over a batch of environments. A single environment is a batch of one."""

import math
from typing import NamedTuple

from ..arrays import Floats, Ints, Observation
from ..plant.balance import balance, vehicles_arrive
from ..plant.jit import entry_kernel, kernel
from ..plant.outlook import clip
from ..plant.reference import by_reference
from ..plant.repair import apply_schedule, find_fleet_reach
from ..plant.settle import settle
from ..plant.storage import find_storage_reach
from ..plant.tables import LINE, Plant, State, World
from .compact import ask_compact
from .full import ask_full
from .glance import announce, glance, track_error
from .observation import observe
from .rule_commitment import want_units
from .rule_dispatch import ask_units
from .rule_network import relieve_lines, usable_share

LONG_AGO = 1_000_000  # steps: past every minimum time, and cold


class Ports(NamedTuple):
    """What goes in and out of a batch."""

    leads: Ints  # [glance]
    actions: Floats  # [environment, action]
    observations: Observation  # [environment, observation]
    rewards: Floats  # [environment]


@kernel
def _one(batch: State, n: int) -> State:
    return State(
        batch.system[n],
        batch.units[n],
        batch.fleets[n],
        batch.stored_mwh[n],
        batch.flows[n],
        batch.awards[n],
        batch.needs[n],
        batch.prices[n],
        batch.lines[n],
        batch.recent_mw[n],
        batch.ahead_mw[n],
        batch.ledger[n],
        batch.totals[n],
    )


@entry_kernel
def begin(tables: Plant, data: World, batch: State, ports: Ports, chosen: Ints) -> None:
    """Start the chosen environments, whose state is blank but for `origin` and `draw`."""
    plant, world = by_reference(tables), by_reference(data)
    for n in chosen:
        state = by_reference(_one(batch, n))
        glance(plant, world, ports.leads, state)
        track_error(world, state)
        for s in range(len(plant.stores)):
            state.stored_mwh[s] = plant.stores[s].initial_mwh
        if plant.rules[0].initial_given:
            _start_as_given(plant, state)
        else:
            _start_by_merit(plant, world, ports.leads, state)
        observe(plant, world, ports.leads, state, ports.observations[n])


@kernel
def _start_as_given(plant: Plant, state: State) -> None:
    for g in range(len(plant.units)):
        unit, own = plant.units[g], state.units[g]
        own.online, own.status_steps = unit.initial_online, unit.initial_steps
        state.flows[g].actual_mw = unit.initial_mw


@kernel
def _start_by_merit(plant: Plant, world: World, leads: Ints, state: State) -> None:
    """The units that the rule would keep for this day's forecast, loaded for its first step."""
    for g in range(len(plant.units)):
        state.units[g].online, state.units[g].status_steps = plant.units[g].slow, LONG_AGO
    want_units(plant, world, leads, state, 0.0, 0.0, -1.0)
    for g in range(len(plant.units)):
        own, flow = state.units[g], state.flows[g]
        own.online = own.asked_online
        flow.low_mw = plant.units[g].min_mw * own.online
        flow.high_mw = plant.units[g].max_mw * own.online
    announce(plant, world, state)
    net_mw = state.system[0].load_forecast_mw - state.system[0].wind_forecast_mw
    ask_units(plant, state, net_mw, 0.0)
    relieve_lines(plant, state, usable_share(0.0))
    for g in range(len(plant.units)):
        state.flows[g].actual_mw = state.flows[g].asked_mw


@entry_kernel
def advance(
    tables: Plant,
    data: World,
    batch: State,
    ports: Ports,
    compact: bool,
    relative: bool,
    decide: bool,
    finish: bool,
    first: int,
    last: int,
) -> bool:
    """Step environments `first` to `last`, exclusive, but for those that have ended.

    If any action of the whole batch is not finite, do nothing and return False.
    Single vehicles move between a call that only decides and one that only finishes.
    """
    for action in ports.actions:
        for value in action:
            if not math.isfinite(value):
                return False
    plant, world = by_reference(tables), by_reference(data)
    rules = plant.rules[0]
    for n in range(first, last):
        state = by_reference(_one(batch, n))
        system = state.system[0]
        if system.step == rules.steps:
            continue
        if decide:
            _decide(plant, world, ports.leads, state, ports.actions[n], compact)
        balance(plant, world, state)
        if not finish:
            continue
        settle(plant, world, state)
        reference = _reference_cost(plant, system.load_mw - system.wind_mw) if relative else 0.0
        ports.rewards[n] = (reference - state.ledger[LINE.total_cost]) * rules.reward_per_dollar
        system.step += 1
        track_error(world, state)
        if system.step < rules.steps:
            glance(plant, world, ports.leads, state)
        observe(plant, world, ports.leads, state, ports.observations[n])
    return True


@kernel
def _decide(
    plant: Plant, world: World, leads: Ints, state: State, action: Floats, compact: bool
) -> None:
    state.system[0].repaired = False
    announce(plant, world, state)
    find_fleet_reach(plant, world, state)
    find_storage_reach(plant, state)
    if compact:
        ask_compact(plant, world, leads, state, action)
    else:
        ask_full(plant, state, action)
    apply_schedule(plant, state)
    vehicles_arrive(plant, world, state)


@kernel
def _reference_cost(plant: Plant, net_load_mw: float) -> float:
    """The step's cost with every unit free to give any output at its full-load price."""
    rules = plant.rules[0]
    cost = 0.0
    for rank in plant.ranks[: len(plant.units)]:
        unit = plant.units[rank.by_running_cost]
        output = clip(net_load_mw, 0.0, unit.max_mw)
        cost += output * min(unit.full_load_price, rules.shed_price)
        net_load_mw -= output
    cost += max(net_load_mw, 0.0) * rules.shed_price
    step_cost: float = cost * rules.step_hours
    return step_cost
