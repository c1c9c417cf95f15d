"""Reset and step, over a batch of environments. A single environment is a batch of one.

The steps move environments `first` to `last`, exclusive, but for those that have ended. If any of
their actions is not finite, they do nothing and return False.
"""

import math
from typing import NamedTuple

from ..arrays import Flags, Floats, Ints, Observation, Table
from ..jit.arithmetic import clip
from ..jit.decorators import entry_kernel, kernel
from ..jit.reference import by_reference
from ..plant.balance import balance
from ..plant.demand import find_response
from ..plant.fleets import vehicles_arrive
from ..plant.forecast_points import announce, track_error, update_forecasts
from ..plant.outages import draw_outages, seed_outages
from ..plant.repair import apply_schedule, granted_status
from ..plant.resources import begin_resources, find_resource_reach
from ..plant.settle import settle
from ..plant.state import one_of, start_as_given
from ..plant.tables import LINE, Outlooks, Plant, State, World
from ..rule.expand import ask_commitment, ask_compact
from ..rule.orders import count_refused_orders, read_orders
from ..rule.start import start_by_merit
from .full import ask_full
from .observation import observe


class Buffers(NamedTuple):
    """What goes in and out of a batch."""

    actions: Floats  # [environment, action]
    observations: Observation  # [environment, observation]
    rewards: Floats  # [environment]
    outlooks: Outlooks


class Forms(NamedTuple):
    """How an action is read, and a reward made."""

    full_action: bool
    knob_columns: Table
    unit_orders: bool  # the action ends with a value for each unit
    binary_orders: bool
    relative_reward: bool


@entry_kernel
def begin(tables: Plant, data: World, batch: State, buffers: Buffers, chosen: Ints) -> None:
    """Start the chosen environments, whose state is blank but for what picks an episode."""
    plant, world = by_reference(tables), by_reference(data)
    for n in chosen:
        state = by_reference(one_of(batch, n))
        update_forecasts(buffers.outlooks, state)
        track_error(world, state)
        begin_resources(plant, world, state)
        seed_outages(state)
        draw_outages(plant, state)
        if plant.rules[0].initial_given:
            start_as_given(plant, state)
        else:
            start_by_merit(plant, world, state)
        observe(plant, world, state, buffers.observations[n])


@entry_kernel
def step(
    tables: Plant, data: World, batch: State, buffers: Buffers, forms: Forms, first: int, last: int
) -> bool:
    if not _finite(buffers.actions[first:last]):
        return False
    plant, world = by_reference(tables), by_reference(data)
    for n in range(first, last):
        state = by_reference(one_of(batch, n))
        if state.system[0].step < plant.rules[0].steps:
            _schedule(plant, world, state, forms, buffers.actions[n])
            balance(plant, world, state)
            _close(plant, world, state, forms, buffers, n)
    return True


@entry_kernel
def step_until_vehicles(
    tables: Plant, data: World, batch: State, buffers: Buffers, forms: Forms, first: int, last: int
) -> bool:
    """Stop once balancing has found each fleet's instruction, for single vehicles to follow."""
    if not _finite(buffers.actions[first:last]):
        return False
    plant, world = by_reference(tables), by_reference(data)
    for n in range(first, last):
        state = by_reference(one_of(batch, n))
        if state.system[0].step < plant.rules[0].steps:
            _schedule(plant, world, state, forms, buffers.actions[n])
            balance(plant, world, state)
    return True


@entry_kernel
def step_after_vehicles(
    tables: Plant, data: World, batch: State, buffers: Buffers, forms: Forms
) -> None:
    """Balance again around what the vehicles did, and end the step of the whole batch."""
    plant, world = by_reference(tables), by_reference(data)
    for n in range(len(buffers.rewards)):
        state = by_reference(one_of(batch, n))
        if state.system[0].step < plant.rules[0].steps:
            balance(plant, world, state)
            _close(plant, world, state, forms, buffers, n)


@entry_kernel
def fill_masks(tables: Plant, batch: State, masks: Flags, layered: bool) -> None:
    """`masks` is [environment, unit, off or on]: whether that status would be granted now.

    A layer's decision between two chances to commit counts as one at a chance, if it holds so long.
    """
    plant = by_reference(tables)
    rules = plant.rules[0]
    for n in range(len(masks)):
        state = by_reference(one_of(batch, n))
        wait = -state.system[0].step % rules.commit_every
        for g in range(len(plant.units)):
            holds = rules.slow_units_every if plant.units[g].slow else rules.quick_units_every
            chance = wait < (holds if layered else 1)
            for online in (False, True):
                masks[n, g, int(online)] = granted_status(plant, state, g, online, chance) == online


@entry_kernel
def ask_units_only(
    tables: Plant, data: World, batch: State, columns: Table, action: Floats
) -> None:
    """Leave in the first environment what a `units` action would ask of each unit."""
    plant, world, state = by_reference(tables), by_reference(data), by_reference(one_of(batch, 0))
    read_orders(state, action[-len(plant.units) :], False)
    find_response(plant, state)
    ask_commitment(plant, world, state, action, columns[0])


@kernel
def _finite(actions: Floats) -> bool:
    for action in actions:
        for value in action:
            if not math.isfinite(value):
                return False
    return True


@kernel
def _schedule(plant: Plant, world: World, state: State, forms: Forms, action: Floats) -> None:
    """From an action to set points and awards that the equipment can keep."""
    state.system[0].repaired = False
    announce(world, state)
    find_resource_reach(plant, world, state)
    if forms.full_action:
        ask_full(plant, state, action)
    else:
        if forms.unit_orders:
            read_orders(state, action[-len(plant.units) :], forms.binary_orders)
        ask_compact(plant, world, state, action, forms.knob_columns[0])
        if forms.unit_orders:
            count_refused_orders(state)
    apply_schedule(plant, state)
    vehicles_arrive(plant, world, state)


@kernel
def _close(
    plant: Plant, world: World, state: State, forms: Forms, buffers: Buffers, n: int
) -> None:
    """Settle environment `n`'s balanced step, reward it, and observe the next."""
    rules, system = plant.rules[0], state.system[0]
    settle(plant, world, state)
    net_mw = system.load_mw - system.wind_mw
    reference = _reference_cost(plant, net_mw) if forms.relative_reward else 0.0
    system.step += 1
    track_error(world, state)
    if system.step < rules.steps:
        update_forecasts(buffers.outlooks, state)
        draw_outages(plant, state)
    observe(plant, world, state, buffers.observations[n])
    buffers.rewards[n] = (reference - state.ledger[LINE.total_cost]) * rules.reward_per_dollar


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
