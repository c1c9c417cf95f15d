"""A unit's cost as its heat times the price of its fuel."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from ..errors import InputError
from ..system.base import NonNegative, Number, Spec, validate
from ..system.units import Polynomial, Unit


class FuelPrices(Spec):
    fuel_prices: dict[str, NonNegative]


class _Heat(Spec):
    """Heat is in the unit that the fuel is priced in: MMBtu, GJ or MWh."""

    heat_rate: Annotated[
        Polynomial | None,
        BeforeValidator(lambda rate: {"linear": rate} if isinstance(rate, int | float) else rate),
    ] = None
    heat_curve: tuple[tuple[NonNegative, NonNegative], ...] | None = None  # (MW, heat an hour)
    fuel_price: NonNegative | None = None
    variable_cost_per_mwh: Number = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.heat_rate is None) == (self.heat_curve is None):
            raise ValueError("heat_rate or heat_curve must be given with a fuel's price, not both")
        if self.heat_rate and self.heat_rate.linear > 100:
            raise ValueError(
                f"heat_rate is {self.heat_rate.linear:g}, but is the heat for a MWh; "
                "divide Btu/kWh or kJ/kWh by 1,000"
            )
        return self


def priced(row: Any, prices: Mapping[str, float], source: str, at: str) -> Any:
    """A listed unit, with a cost in place of any keys about heat."""
    if not isinstance(row, Mapping) or not row.keys() & _Heat.model_fields:
        return row
    heat = validate(_Heat, {k: row[k] for k in _Heat.model_fields if k in row}, source, at)
    rest = {key: value for key, value in row.items() if key not in _Heat.model_fields}
    price, other = prices.get(str(row.get("fuel")), heat.fuel_price), heat.variable_cost_per_mwh
    if price is None:
        raise InputError(f"{source}: {at} has no fuel_price, and no fuel that fuel_prices names")
    if rate := heat.heat_rate:
        cost = {key: price * getattr(rate, key) for key in ("constant", "linear", "quadratic")}
        return rest | {"cost": cost | {"linear": cost["linear"] + other, "pieces": rate.pieces}}
    curve = [(mw, price * used + other * mw) for mw, used in heat.heat_curve or ()]
    return rest | {"cost_curve": curve}


def require_burnt(prices: Mapping[str, float], units: list[Unit], source: str) -> None:
    fuels = sorted({unit.fuel for unit in units if unit.fuel})
    for fuel in prices.keys() - set(fuels):
        known = f"theirs are {', '.join(fuels)}" if fuels else "none has a fuel"
        raise InputError(f"{source}: fuel_prices names {fuel!r}, which no unit burns; {known}")
