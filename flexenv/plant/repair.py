"""From what was asked to the nearest thing that the equipment can do."""

from ..arrays import Row
from ..jit.arithmetic import clip
from ..jit.decorators import kernel
from .network import cut_undeliverable, find_planned_flows
from .outages import release_contingency, trip_units
from .sites import apply_spill
from .tables import TOLERANCE_MW, Plant, State


@kernel
def may_stop(unit: Row, state: Row, output_mw: float) -> bool:
    served = state.status_steps >= unit.min_up
    allowed: bool = served and not unit.must_run and output_mw <= unit.shutdown_mw + TOLERANCE_MW
    return allowed


@kernel
def may_start(unit: Row, state: Row) -> bool:
    """Whether a start may be ordered. The minimum down time may end during its notice."""
    rested: bool = state.status_steps + unit.start_notice >= unit.min_down
    return rested and state.starts < unit.max_starts and not state.known_out


@kernel
def must_stop(plant: Plant, unit: Row, state: Row) -> bool:
    """An interruption ends now if it would be too long by the next chance."""
    too_long: bool = state.status_steps + plant.rules[0].commit_every > unit.max_up
    return too_long


@kernel
def is_committed(own: Row) -> bool:
    committed: bool = (own.online | own.starting) and not own.known_out
    return committed


@kernel
def is_chance_to_commit(plant: Plant, state: State) -> bool:
    is_chance: bool = state.system[0].step % plant.rules[0].commit_every == 0
    return is_chance


@kernel
def granted_status(plant: Plant, state: State, g: int, asked_online: bool, chance: bool) -> bool:
    """Whether unit `g` is online or starting in the coming step, if that is asked."""
    unit, own = plant.units[g], state.units[g]
    if own.known_out or not chance:
        return is_committed(own)
    if not own.online:
        return (asked_online or unit.must_run) and may_start(unit, own)
    stops = not asked_online and may_stop(unit, own, state.providers[g].actual_mw)
    return not (stops or must_stop(plant, unit, own))


@kernel
def apply_commitment(plant: Plant, state: State) -> None:
    """Grant the starts and stops that are allowed now, and find each unit's reach in this step."""
    system, chance = state.system[0], is_chance_to_commit(plant, state)
    is_first, refused = system.step == 0, False
    for g in range(len(plant.units)):
        unit, own, power = plant.units[g], state.units[g], state.providers[g]
        own.was_online, own.previous_mw, own.start_cost = own.online, power.actual_mw, 0.0
        own.earlier_steps = own.status_steps
        own.online = granted_status(plant, state, g, own.asked_online, chance)
        refused |= own.online != own.asked_online
        if own.online and not own.was_online:
            _start(plant, state, g)
        else:
            own.starting = False
        own.status_steps = own.status_steps + 1 if own.online == own.was_online else 1
        _find_reach(unit, own, power, is_first and unit.initial_ramp_free)
    system.repaired |= refused


@kernel
def _start(plant: Plant, state: State, g: int) -> None:
    """Order a start and pay for it, unless that has been done. It waits out its notice."""
    own, notice, step = state.units[g], plant.units[g].start_notice, state.system[0].step
    if not own.starting:
        own.start_step = step + notice
        for category in plant.starts[g]:
            if own.status_steps + notice >= category.after_steps:
                own.start_cost = category.cost
    own.starting = step < own.start_step
    own.online = not own.starting
    own.starts += own.online


@kernel
def _find_reach(unit: Row, own: Row, power: Row, ramp_free: bool) -> None:
    if not own.online:
        power.low_mw = power.high_mw = 0.0
    elif not own.was_online:
        power.low_mw, power.high_mw = unit.min_mw, unit.startup_mw
    else:
        power.low_mw = max(unit.min_mw, own.previous_mw - unit.ramp_down_mw)
        power.high_mw = min(unit.max_mw, own.previous_mw + unit.ramp_up_mw)
        if ramp_free:
            power.high_mw = unit.max_mw
    if own.stopping:
        power.high_mw = clip(unit.shutdown_mw, power.low_mw, power.high_mw)


@kernel
def award_range(plant: Plant, state: State, provider: int) -> tuple[float, float]:
    """The range that a set point and its awards must fit in. Ramp does not narrow it."""
    power = state.providers[provider]
    if provider >= len(plant.units) or not state.units[provider].online:
        return power.low_mw, power.high_mw
    unit = plant.units[provider]
    return unit.min_mw, power.high_mw if state.units[provider].stopping else unit.max_mw


@kernel
def apply_schedule(plant: Plant, state: State) -> None:
    """Clip set points and awards, and find how far balancing may move each provider."""
    system = state.system[0]
    trip_units(plant, state)
    system.shed_share = clip(system.asked_shed_share, 0.0, 1.0)
    system.repaired |= system.shed_share != system.asked_shed_share
    apply_spill(state)
    for r in range(len(plant.providers)):
        power = state.providers[r]
        power.scheduled_mw = clip(power.asked_mw, power.low_mw, power.high_mw)
        if r >= len(plant.units) or state.units[r].online:
            system.repaired |= abs(power.scheduled_mw - power.asked_mw) > TOLERANCE_MW
        power.held_up_mw = power.held_down_mw = 0.0
        if power.has_awards and not (r < len(plant.units) and state.units[r].failing):
            at, (bottom, top) = power.scheduled_mw, award_range(plant, state, r)
            power.held_up_mw = _grant(plant, state, r, top - at, power.high_mw - at, up=True)
            power.held_down_mw = _grant(plant, state, r, at - bottom, at - power.low_mw, up=False)
    if plant.zone_shares.size:
        find_planned_flows(plant, state, asked=False)
        cut_undeliverable(plant, state, up=True)
        cut_undeliverable(plant, state, up=False)
    if system.lost_mw > 0.0:
        release_contingency(plant, state)
    for power in state.providers:
        power.bottom_mw, power.top_mw = power.low_mw, power.high_mw
        if len(plant.products):
            power.bottom_mw = max(power.low_mw, power.scheduled_mw - power.held_down_mw)
            power.top_mw = min(power.high_mw, power.scheduled_mw + power.held_up_mw)


@kernel
def clear_awards(state: State) -> None:
    """Whatever then asks a provider for an award sets its `has_awards`."""
    for r in range(len(state.providers)):
        if state.providers[r].has_awards:
            state.providers[r].has_awards = False
            for award in state.awards[r]:
                award.asked_mw = award.mw = 0.0


@kernel
def _grant(plant: Plant, state: State, r: int, room: float, reach: float, up: bool) -> float:
    """Grant one provider's awards in one direction, quickest first; return the deployable ones.

    Awards that respond within some time must, together, fit in that many minutes of ramp.
    """
    rate = plant.providers[r].up_mw_per_min if up else plant.providers[r].down_mw_per_min
    granted = sharing = deployable = 0.0
    for k in range(len(plant.products)):
        product, award = plant.products[k], state.awards[r, k]
        if product.up != up or award.asked_mw == 0.0:
            continue
        limit = min(room, rate * product.response_minutes) - granted
        if product.shares_ramp:
            limit = min(limit, reach - sharing)
        award.mw = clip(award.asked_mw, 0.0, limit)
        state.system[0].repaired |= abs(award.mw - award.asked_mw) > TOLERANCE_MW
        granted += award.mw
        sharing += award.mw * product.shares_ramp
        deployable += award.mw * product.deployable
    return deployable
