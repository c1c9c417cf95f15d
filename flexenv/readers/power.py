"""What a column measures, and its values in MW."""

import re
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator

from ..arrays import Floats
from .statements import unit_column, unit_of_titles, units_of_clauses
from .tables.cells import Cells
from .tables.names import counted, listed, option, says, words
from .tables.quantities import MEGAWATT, Power, multiple_in, unit_in

_OTHER_UNIT = (
    r"(?i)[(\[_ ](p\.?u\.?|[km]va|[kmgt]j|hp|m{0,2}btu|therms?|[kmg]cal|(?<=[(\[])k?[av](?=[)\]]))"
    r"[)\]]?$"
)
_NOT_POWER = (
    r"price|prices|preis|prix|rrp|lmp|lbmp|cost|eur|usd|gbp|factor|percent|pct|temp|temperature|"
    r"speed|humidity|frequency|hz|id|ptid|flag|indicator|code|weekday|holiday|co2|mvar"
)
_REGISTER = r"readings?|register|cumul\w*|accumulated|lifetime|zahlerstand"
_SENTINELS = (-999.0, -999.9, -9999.0, -9999.9, -99999.0, -999999.0)
_UNITS = {unit.lower(): unit for unit in ("W", "kW", "MW", "GW", "Wh", "kWh", "MWh", "GWh")}

PowerUnit = Annotated[
    Literal["W", "kW", "MW", "GW", "Wh", "kWh", "MWh", "GWh"],
    BeforeValidator(lambda unit: _UNITS.get(str(unit).lower(), unit)),
]


def is_power(name: str) -> bool:
    if re.search(r"(?i)[%$€£°]|(/|per[ _])\s?[kmg]wh?|/ ?m[2²]|\bm/s\b|\(degree", name):
        return False
    return unit_in(name) is not None or not says(name, _NOT_POWER)


def blank_sentinels(cells: Cells, name: str, values: Floats) -> None:
    """-9999 means "no value", unless the column has other values far below zero."""
    marked = np.isin(values, _SENTINELS)
    if marked.any() and not (values[~marked] < -300).any():
        cells.warn(
            f"{name!r}: {counted(int(marked.sum()), 'cell')} of {values[marked][0]:g} "
            "taken as missing"
        )
        values[marked] = np.nan


def to_megawatts(cells: Cells, columns: dict[str, Floats], unit: str | None, step: int) -> None:
    """In place. The unit is the option's, the column name's, a unit column's or the title's."""
    stated, per_row = unit_of_titles(cells), _units_by_row(cells, columns, step)
    clauses = {} if stated else units_of_clauses(cells)
    by_unit: dict[Power | None, list[str]] = {}
    for name, values in columns.items():
        if not is_power(name):
            continue
        found = unit_in(f"({unit})" if unit else name)
        if says(name, _REGISTER) and (np.diff(values[~np.isnan(values)]) >= 0).all():
            cells.warn(f"{name!r} only rises; if it is a meter's running total, give differences")
        if (named := unit_in(name)) and named != found:
            cells.warn(f"{name!r} names {named.spelled}, but is read in {unit}, as set")
        if found is None and per_row is not None:
            values *= per_row
            cells.notes.append(f"{name!r} is converted to MW from the unit in each row")
            continue
        if found is None and (times := multiple_in(name)) != 1:
            cells.warn(f"{name!r} counts in {times:,g}s, but does not say of what")
            values *= times
        if found is None and (other := re.search(_OTHER_UNIT, name)):
            cells.warn(f"{name!r} is in {other[1]}, and is taken as it stands ({option('unit')})")
            continue
        own = {unit for clause, unit in clauses.items() if says(clause, words(name))}
        found = found or (own.pop() if len(own) == 1 else None)
        by_unit.setdefault(found or stated, []).append(name)
        values *= (found or stated or MEGAWATT).megawatts(step)
    for found, names in by_unit.items():
        if found is None and {*clauses.values()} - {MEGAWATT}:
            named_there = listed(dict.fromkeys(unit.spelled for unit in clauses.values()))
            cells.warn(
                f"its title names {named_there}, but MW is assumed for {listed(names, 3)}; "
                f"{option('columns', 'NAME=NAME_kw')} gives a column its unit"
            )
        elif found is None:
            cells.notes.append(
                f"no unit for {listed(names, 3)}, so MW is assumed ({option('unit')})"
            )
        elif found != MEGAWATT:
            cells.notes.append(f"converted {listed(names, 3)} from {found.spelled} to MW")
    if others := [name for name in columns if not is_power(name)]:
        cells.notes.append(f"not power, so left in their own units: {listed(others)}")


def _units_by_row(cells: Cells, columns: dict[str, Floats], step: int) -> Floats | None:
    """What makes MW of each row, if a column gives its unit."""
    if not (found := unit_column(cells, [name for name in cells.names if name not in columns])):
        return None
    name, units = found
    known = {text: unit.megawatts(step) for text, unit in units.items() if unit}
    if (other := ~cells.text(name).isin(known).to_numpy(bool)).any():
        problem = f"no unit of power; keep the others with {option('where', 'COLUMN=VALUE')}"
        raise cells.error(other.argmax(), name, problem)
    return np.asarray(cells.text(name).map(known), np.float64)
