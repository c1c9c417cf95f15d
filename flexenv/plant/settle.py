"""One step's ledger row. Every reported cost is made here."""

from ..jit.arithmetic import clip
from ..jit.decorators import kernel
from .cycling import count_cycling
from .flexibility import measure_flexibility
from .network import settle_lines
from .resources import settle_resources
from .tables import LINE, LINES, TOLERANCE_MW, Plant, State, World

_LINES = len(LINES)  # a constant, so that the loops over the ledger are unrolled


@kernel
def settle(plant: Plant, world: World, state: State) -> None:
    ledger = state.ledger
    for line in range(_LINES):
        ledger[line] = 0.0
    _settle_units(plant, state)
    settle_resources(plant, world, state)
    _settle_products(plant, state)
    _settle_imbalance(plant, state)
    settle_lines(plant, state)
    measure_flexibility(plant, state)
    count_cycling(plant, state)
    ledger[LINE.urc_cost] = plant.rules[0].urc_price * (ledger[LINE.urc_up] + ledger[LINE.urc_down])
    ledger[LINE.repaired_steps] = state.system[0].repaired
    total = 0.0
    for line in range(LINE.total_cost):
        total += ledger[line]
    ledger[LINE.total_cost] = total
    totals = state.totals
    for line in range(_LINES):
        totals[line] += ledger[line]


@kernel
def _settle_units(plant: Plant, state: State) -> None:
    ledger, hours = state.ledger, plant.rules[0].step_hours
    fuel = co2 = compensation = ramp = 0.0
    for g in range(len(plant.units)):
        unit, own, output = plant.units[g], state.units[g], state.providers[g].actual_mw
        if unit.is_interruptible:
            compensation += _running_cost(plant, g, output) if own.online else 0.0
            ledger[LINE.interrupted_mwh] += output * hours
            continue
        ramp += abs(output - own.previous_mw)
        if own.failing:
            ledger[LINE.outages] += 1
        if not own.online:
            if own.was_online and not own.out:
                ledger[LINE.start_cost] += unit.stop_cost
            if own.starting:
                ledger[LINE.start_cost] += own.start_cost
            continue
        cost = _running_cost(plant, g, output)
        fuel += cost
        co2 += cost * unit.co2_t_per_dollar
        if not own.was_online:
            ledger[LINE.starts] += 1
            ledger[LINE.start_cost] += own.start_cost
        if output < unit.deep_below_mw - TOLERANCE_MW:  # Che et al. 2019, Eq. 5
            with_oil = output < unit.oil_below_mw - TOLERANCE_MW
            ledger[LINE.deep_cost] += (
                unit.life_loss_per_hour + unit.oil_per_hour * with_oil
            ) * hours
    ledger[LINE.ramp_mw] = ramp
    ledger[LINE.fuel_cost], ledger[LINE.co2_t] = fuel * hours, co2 * hours
    emitting = ledger[LINE.fuel_cost] + ledger[LINE.start_cost]
    ledger[LINE.so2_lb] = plant.rules[0].so2_lb_per_dollar * emitting
    ledger[LINE.nox_lb] = plant.rules[0].nox_lb_per_dollar * emitting
    ledger[LINE.interruption_cost] = compensation * hours


@kernel
def _running_cost(plant: Plant, g: int, output: float) -> float:
    """$ an hour, for a unit that is online."""
    cost: float = plant.units[g].min_cost_per_hour
    for piece in plant.unit_pieces[g]:
        cost += piece.price * (clip(output, piece.from_mw, piece.to_mw) - piece.from_mw)
    return cost


@kernel
def _settle_products(plant: Plant, state: State) -> None:
    """Pay for awards and price what is missing.

    If the schedule is 10 MW under the forecast, 10 MW of the awards up are already spoken for.
    What a unit has just lost is no fault of the schedule's.
    """
    ledger, system, hours = state.ledger, state.system[0], plant.rules[0].step_hours
    gap = system.load_forecast_mw - system.shed_share * max(system.load_forecast_mw, 0.0)
    gap -= system.wind_forecast_mw - system.planned_spill_mw
    gap -= system.response_share * system.load_forecast_mw
    for need in state.needs:
        need.held_mw = 0.0
    paid = 0.0
    for r, power in enumerate(state.providers):
        gap -= power.scheduled_mw
        for k in range(len(plant.products) if power.has_awards else 0):
            state.needs[k].held_mw += state.awards[r, k].mw
            paid += state.awards[r, k].mw * plant.products[k].price_share * plant.providers[r].offer
    ledger[LINE.capacity_cost] = paid * hours
    gap -= system.lost_mw
    for k in range(len(plant.products)):
        product, need = plant.products[k], state.needs[k]
        spoken_for = max(gap if product.up else -gap, 0.0)
        held = need.held_mw - spoken_for * product.covers_schedule_gap
        shortfall = max(need.required_mw - held, 0.0)
        shortfall += _zonal_shortfall(plant, state, k, spoken_for * product.gap_in_zones)
        ledger[LINE.shortfall_cost] += product.shortfall_price * shortfall * hours
        line = LINE.flex_shortfall_mwh if product.flexible_ramp else LINE.reserve_shortfall_mwh
        ledger[line] += shortfall * hours


@kernel
def _zonal_shortfall(plant: Plant, state: State, k: int, spoken_for: float) -> float:
    shortfall = 0.0
    for zone in range(plant.zone_shares.shape[1]):
        missing = plant.zone_shares[k, zone] * state.needs[k].required_mw
        missing += spoken_for * (plant.zone_shares[k, zone] > 0.0)
        for r in range(len(plant.providers)):
            missing -= state.awards[r, k].mw * (plant.providers[r].zone == zone)
        shortfall += max(missing, 0.0)
    return shortfall


@kernel
def _settle_imbalance(plant: Plant, state: State) -> None:
    ledger, rules, system = state.ledger, plant.rules[0], state.system[0]
    ledger[LINE.shed_mwh] = system.shed_mw * rules.step_hours
    ledger[LINE.spill_mwh] = system.spill_mw * rules.step_hours
    ledger[LINE.surplus_mwh] = system.surplus_mw * rules.step_hours
    ledger[LINE.response_mwh] = system.response_share * system.load_mw * rules.step_hours
    ledger[LINE.incentive_cost] = system.incentive_per_mwh * system.load_mw * rules.step_hours
    ledger[LINE.response_cost] = system.lost_surplus_per_mwh * system.load_mw * rules.step_hours
    ledger[LINE.shed_cost] = rules.shed_price * ledger[LINE.shed_mwh]
    ledger[LINE.spill_cost] = rules.spill_price * ledger[LINE.spill_mwh]
    ledger[LINE.surplus_cost] = rules.surplus_price * ledger[LINE.surplus_mwh]
