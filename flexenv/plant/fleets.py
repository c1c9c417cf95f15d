"""EV fleets, each as one energy between the envelopes that flexenv.fleet makes."""

from ..arrays import Table
from ..jit.arithmetic import clip
from ..jit.decorators import kernel
from ..system.config import Config
from .storage import power_for
from .tables import FLEET, LINE, Plant, State, World, table


def fleet_table(config: Config) -> Table:
    stations = enumerate(config.stations().values(), config.columns("fleets").start)
    return table(
        FLEET, [{**vars(one), "wear_price": one.wear_per_mwh, "provider": r} for r, one in stations]
    )


@kernel
def find_fleet_reach(plant: Plant, world: World, state: State) -> None:
    """What the chargers and the energy envelopes allow in this step."""
    system, hours = state.system[0], plant.rules[0].step_hours
    for f in range(len(plant.fleets)):
        fleet, limits = plant.fleets[f], world.envelopes[system.draw, system.step, f]
        own = state.providers[fleet.provider]
        room = (limits.upper_mwh - own.energy_mwh) / fleet.charge_efficiency / hours
        stock = (own.energy_mwh - limits.floor_mwh) * fleet.discharge_efficiency / hours
        own.low_mw = -clip(room, 0.0, limits.charge_mw)
        own.high_mw = clip(stock, 0.0, limits.discharge_mw)


@kernel
def vehicles_arrive(plant: Plant, world: World, state: State) -> None:
    """A fleet gives and takes no more than the vehicles that are really there can."""
    system = state.system[0]
    for f in range(len(plant.fleets)):
        own = state.providers[plant.fleets[f].provider]
        there = world.present[system.draw, system.step, f]
        cannot_give = max(own.top_mw - there.discharge_mw, 0.0)
        state.fleets[f].undelivered_mw = cannot_give + max(-own.bottom_mw - there.charge_mw, 0.0)
        own.bottom_mw = clip(own.bottom_mw, -there.charge_mw, there.discharge_mw)
        own.top_mw = clip(own.top_mw, -there.charge_mw, there.discharge_mw)


@kernel
def settle_fleets(plant: Plant, world: World, state: State) -> None:
    """Move each fleet's energy, and write off what falls under its lower envelope.

    The upper one falls only as vehicles leave with charge beyond their targets, which is then gone.
    In the last step, vehicles still parked are owed what an even pace would have given them.
    """
    ledger, rules, system = state.ledger, plant.rules[0], state.system[0]
    last, hours = system.step == rules.steps - 1, rules.step_hours
    for f in range(len(plant.fleets)):
        fleet, limits = plant.fleets[f], world.envelopes[system.draw, system.step, f]
        own, vehicles = state.providers[fleet.provider], state.fleets[f]
        given, taken = max(own.actual_mw, 0.0) * hours, max(-own.actual_mw, 0.0) * hours
        own.energy_mwh += taken * fleet.charge_efficiency - given / fleet.discharge_efficiency
        own.energy_mwh += vehicles.written_off_mwh - vehicles.beyond_target_mwh
        deficit = max((limits.even_mwh if last else limits.lower_mwh) - own.energy_mwh, 0.0)
        own.energy_mwh += deficit
        if fleet.charge_beyond_target and not last:
            kept = world.envelopes[system.draw, system.step + 1, f].upper_mwh
            own.energy_mwh = min(own.energy_mwh, kept)
        ledger[LINE.ev_undelivered_mwh] += vehicles.undelivered_mw * hours
        ledger[LINE.tracking_error_mwh] += vehicles.tracking_error_mw * hours
        ledger[LINE.overstated_charge_mwh] += vehicles.overstated_charge_mw * hours
        ledger[LINE.overstated_discharge_mwh] += vehicles.overstated_discharge_mw * hours
        ledger[LINE.fleet_cost] += plant.providers[fleet.provider].offer * given
        ledger[LINE.fleet_cost] += fleet.wear_price * (given + taken)
        ledger[LINE.ev_unmet_mwh] += deficit + vehicles.written_off_mwh
        ledger[LINE.ev_need_mwh] += limits.even_mwh if last else 0.0
        stock, room = own.energy_mwh - limits.lower_mwh, limits.upper_mwh - own.energy_mwh
        ledger[LINE.flex_up_fleets_mw] += clip(stock / hours, 0.0, limits.discharge_mw)
        ledger[LINE.flex_down_fleets_mw] += clip(room / hours, 0.0, limits.charge_mw)
    ledger[LINE.missing_charge_cost] = rules.missing_charge_price * ledger[LINE.ev_unmet_mwh]


@kernel
def most_without_loss(plant: Plant, world: World, state: State, r: int) -> float:
    """A provider's highest injection that leaves no vehicle short of charge in this step."""
    rules, system, own, f = (
        plant.rules[0],
        state.system[0],
        state.providers[r],
        r - len(plant.units),
    )
    if not 0 <= f < len(plant.fleets):
        highest: float = own.high_mw
        return highest
    limits = world.envelopes[system.draw, system.step, f]
    least = limits.even_mwh if system.step == rules.steps - 1 else limits.lower_mwh
    most = power_for(plant.fleets[f], least - own.energy_mwh, rules.step_hours)
    return clip(most, own.low_mw, own.high_mw)
