"""The merit-order rule's starts of units that need notice."""

from ..jit.decorators import kernel
from ..plant.repair import may_start
from ..plant.tables import Plant, State, World
from .needs import SLOW_START_LOADING, needs_from


@kernel
def order_ahead(plant: Plant, world: World, state: State, held: float, margin_mw: float) -> None:
    """Want each unit that will be needed when its notice has run out, cheapest first.

    `held` is the slow capacity that is wanted so far, with the starts that are on their way.
    """
    for rank in plant.ranks[: len(plant.units)]:
        unit, own = plant.units[rank.by_starting_cost], state.units[rank.by_starting_cost]
        free = not (own.online or own.starting or own.asked_online or own.ordered)
        if unit.start_notice and free and may_start(unit, own):
            spare = held - margin_mw
            own.asked_online = _needed(plant, world, state, unit.start_notice, spare, unit.max_mw)
            held += unit.max_mw * own.asked_online


@kernel
def order_before_the_episode(plant: Plant, world: World, state: State) -> None:
    """The starts that fall so early that their orders would have been given, and paid, before."""
    rules, held = plant.rules[0], 0.0
    for g in range(len(plant.units)):
        unit = plant.units[g]
        held += unit.max_mw * (state.units[g].online and (unit.slow or unit.cheap))
    for lead in range(0, rules.longest_notice, rules.commit_every):
        for rank in plant.ranks[: len(plant.units)]:
            unit, own = plant.units[rank.by_starting_cost], state.units[rank.by_starting_cost]
            if lead < unit.start_notice and not (own.online or own.starting or own.known_out):
                own.starting = _needed(plant, world, state, lead, held, unit.max_mw)
                own.start_step = lead
                held += unit.max_mw * own.starting


@kernel
def _needed(plant: Plant, world: World, state: State, lead: int, held: float, size: float) -> bool:
    """Whether a unit of this size should come online so many steps ahead."""
    if state.system[0].step + lead >= plant.rules[0].steps:
        return False
    soon, later = needs_from(plant, world, state, lead)
    return held < soon and later - held >= SLOW_START_LOADING * size
