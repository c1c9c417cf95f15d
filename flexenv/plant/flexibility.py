"""The flexibility margin after a step (Che et al. 2019, Eqs. 6-8, 10 and 13-16)."""

from ..jit.decorators import kernel
from .tables import LINE, LINES, LOAD, WIND, Plant, State


def _beside_units(direction: str) -> tuple[int, ...]:
    names = (name for name in LINES if name.startswith(f"flex_{direction}_"))
    return tuple(LINES.index(name) for name in names if name != f"flex_{direction}_units_mw")


_OTHERS_UP, _OTHERS_DOWN = _beside_units("up"), _beside_units("down")


@kernel
def measure_flexibility(plant: Plant, state: State) -> None:
    """After the resources have settled, since each writes its own supply."""
    ledger, rules = state.ledger, plant.rules[0]
    up = down = 0.0
    for g in range(len(plant.units)):
        unit, output = plant.units[g], state.providers[g].actual_mw
        if unit.is_interruptible:
            ledger[LINE.flex_up_loads_mw] += output
        elif state.units[g].online:
            up += min(unit.max_mw - output, unit.ramp_up_mw)
            down += min(output - unit.min_mw, unit.ramp_down_mw)
    ledger[LINE.flex_up_units_mw], ledger[LINE.flex_down_units_mw] = up, down
    for line in _OTHERS_UP:
        up += ledger[line]
    for line in _OTHERS_DOWN:
        down += ledger[line]

    following = min(1, state.forecast_mw.shape[1] - 1)
    load, wind = state.forecast_mw[LOAD, following], state.forecast_mw[WIND, following]
    change = load - state.forecast_mw[LOAD, 0]
    demand = abs(change) + rules.flex_load_share * load + rules.flex_wind_share * wind
    ledger[LINE.flex_margin_up_mw] = up - demand * (change >= 0.0)
    ledger[LINE.flex_margin_down_mw] = down - demand * (change < 0.0)
