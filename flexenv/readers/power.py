"""What a column measures, and its values in MW."""

import re

import numpy as np

from ..arrays import Floats
from .cells import Cells
from .names import counted, listed, option, says, words

_MEGA = {"w": 1e-6, "kw": 1e-3, "mw": 1.0, "gw": 1e3}
_NOT_POWER = (
    r"price|prices|preis|prix|rrp|lmp|lbmp|cost|eur|usd|gbp|factor|percent|pct|temp|temperature|"
    r"speed|humidity|frequency|hz|id|ptid|flag|indicator|code|weekday|holiday|co2|mvar"
)
_SENTINELS = (-999.0, -999.9, -9999.0, -9999.9, -99999.0, -999999.0)


def unit_in(text: str) -> str | None:
    """The one unit of power or energy that a text names, in lower case."""
    plain = words(re.sub(r"(?i)(?<=w)h ?/ ?h\b|(?<![(\[])\bw\b", "", text))
    units = set(re.findall(r"(?:\b|(?<=[a-z]{3})(?=[kmg]wh?\b))([kmg]?wh?)\b", plain))
    return str(units.pop()) if len(units) == 1 else None


def is_power(name: str) -> bool:
    if re.search(r"(?i)[%$€£°]|(/|per[ _])\s?[kmg]wh?", name):
        return False
    return unit_in(name) is not None or not says(name, _NOT_POWER)


def blank_sentinels(cells: Cells, name: str, values: Floats) -> None:
    """-9999 means "no value", unless the column has other values far below zero."""
    marked = np.isin(values, _SENTINELS)
    if marked.any() and not (values[~marked] < -300).any():
        cells.notes.append(
            f"{name!r}: {counted(int(marked.sum()), 'cell')} of {values[marked][0]:g} "
            "taken as missing"
        )
        values[marked] = np.nan


def to_megawatts(cells: Cells, columns: dict[str, Floats], unit: str | None, step: int) -> None:
    """In place. The unit is the option's, the column name's, a unit column's or the title's."""
    stated = unit_in(cells.titles)
    per_row = None
    for name in cells.names:
        if name not in columns and says(name, "^(units?|uom|einheit|unit of measure(ment)?)$"):
            units = cells.text(name).str.lower()
            if all(unit_in(found) for found in units.unique()):
                per_row = units
    by_unit: dict[str | None, list[str]] = {}
    for name, values in columns.items():
        if not is_power(name):
            continue
        found = unit.lower() if unit else unit_in(name)
        if found is None and per_row is not None:
            factors = {text: _factor(unit_in(text) or "mw", step) for text in per_row.unique()}
            values *= per_row.map(factors).to_numpy(float)
            cells.notes.append(f"{name!r} is converted to MW from {listed(factors)}, row by row")
            continue
        if unit is None and "万" in name:
            cells.notes.append(f"{name!r} counts in ten thousands")
            values *= 1e4
        by_unit.setdefault(found or stated, []).append(name)
        values *= _factor(found or stated or "mw", step)
    for found, names in by_unit.items():
        if found is None:
            cells.notes.append(
                f"no unit for {listed(names, 3)}, so MW is assumed ({option('unit')})"
            )
        elif found != "mw":
            spelled = found.upper().replace("K", "k").replace("H", "h")
            cells.notes.append(f"converted {listed(names, 3)} from {spelled} to MW")
    if other := [name for name in columns if not is_power(name)]:
        cells.notes.append(f"not power, so left in their own units: {listed(other)}")


def _factor(unit: str, step: int) -> float:
    return _MEGA[unit.removesuffix("h")] * (3600 / step if unit.endswith("h") else 1)
