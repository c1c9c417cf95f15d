"""DC flows, and awards that the lines could not deliver.

Shift factors are taken against the load's own spread over the buses, so the load adds no term.
"""

from ..jit.decorators import kernel
from .tables import LINE, TOLERANCE_MW, Plant, State


@kernel
def find_planned_flows(plant: Plant, state: State, asked: bool) -> None:
    """Flows of the asked or the scheduled set points, if the forecast comes true."""
    system = state.system[0]
    shed = max(system.load_forecast_mw, 0.0)
    shed *= system.asked_shed_share if asked else system.shed_share
    for n in range(len(plant.lines)):
        flow = state.lines[n].base_mw + plant.lines[n].shed_shift * shed
        for s, site in enumerate(state.sites):
            spilled = site.asked_spill_share if asked else site.spill_share
            flow += plant.site_shifts[n, s] * site.forecast_mw * (1.0 - spilled)
        state.lines[n].planned_mw = flow + state.lines[n].response_shift * system.load_forecast_mw
    lines, shifts = state.lines, plant.shifts  # or each write has them looked up again
    for r in range(len(plant.providers) if len(lines) else 0):
        power = state.providers[r].asked_mw if asked else state.providers[r].scheduled_mw
        for n in range(len(lines) if power else 0):
            lines[n].planned_mw += shifts[n, r].power * power


@kernel
def cut_undeliverable(plant: Plant, state: State, up: bool) -> None:
    """Cut deployable awards until deploying them all would overload no line, or none further.

    First only the zones that load a line are cut. That can take relief from another line, so a
    second pass cuts all zones alike, which cannot.
    """
    for everyone in (False, True):
        for n in range(len(plant.lines)):
            for side in (1.0, -1.0):
                room = max(plant.lines[n].limit_mw - side * state.lines[n].planned_mw, 0.0)
                _cut_for_line(plant, state, up, n, side if up else -side, room, everyone)


@kernel
def _cut_for_line(
    plant: Plant, state: State, up: bool, n: int, sign: float, room: float, everyone: bool
) -> None:
    total = loading = 0.0
    for r in range(len(plant.providers)):
        held = state.providers[r].held_up_mw if up else state.providers[r].held_down_mw
        total += sign * plant.shifts[n, r].award * held
        loading += max(sign * plant.shifts[n, r].award * held, 0.0)
    if total <= room + TOLERANCE_MW:
        return
    state.system[0].repaired = True
    kept = room / total if everyone else 1.0 - (total - room) / loading
    for r in range(len(plant.providers)):
        if everyone or sign * plant.shifts[n, r].award > 0.0:
            state.providers[r].held_up_mw *= kept if up else 1.0
            state.providers[r].held_down_mw *= 1.0 if up else kept
            for k in range(len(plant.products)):
                if plant.products[k].up == up and plant.products[k].deployable:
                    state.awards[r, k].mw *= kept


@kernel
def settle_lines(plant: Plant, state: State) -> None:
    system, rules, ledger = state.system[0], plant.rules[0], state.ledger
    for n in range(len(plant.lines)):
        flow = state.lines[n].base_mw + plant.lines[n].shed_shift * system.shed_mw
        for s, site in enumerate(state.sites):
            flow += plant.site_shifts[n, s] * (site.wind_mw - site.spill_mw)
        state.lines[n].actual_mw = flow + state.lines[n].response_shift * system.load_mw
    lines, shifts = state.lines, plant.shifts
    for r in range(len(plant.providers) if len(lines) else 0):
        power = state.providers[r].actual_mw
        for n in range(len(lines) if power else 0):
            lines[n].actual_mw += shifts[n, r].power * power
    for n in range(len(plant.lines)):
        over = abs(state.lines[n].actual_mw) - plant.lines[n].limit_mw
        ledger[LINE.overload_mwh] += max(over, 0.0) * rules.step_hours
    ledger[LINE.overload_cost] = rules.overload_price * ledger[LINE.overload_mwh]
