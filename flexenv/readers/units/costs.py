"""A unit's costs, from the numbers in its row."""

from itertools import count, takewhile
from typing import Any

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ..tables.cells import Cells
from .columns import Column

Row = dict[str, float]  # without its blanks
HEAT_KEYS = ("heat_rate", "incremental", "efficiency", "point")
_MMBTU_PER_MWH = 3.412142


def name_coefficients(cells: Cells, columns: dict[str, Column], values: dict[str, Floats]) -> None:
    """Some write a + bP + cP^2, and others aP^2 + bP + c. The square's is far the smaller."""
    if "b" not in values or "linear" in values:
        return
    ends = {key: np.abs(values[key]).max() for key in "ac" if key in values}
    if len(ends) != 2 or not min(ends.values()) < min(max(ends.values()) / 10, 1):
        raise InputError(
            f"{cells.source}: its columns a, b and c do not show which belongs to the square of "
            "the output; name them cost_const, cost_linear and cost_quad"
        )
    small, large = sorted(ends, key=ends.__getitem__)
    for key, letter in (("quadratic", small), ("linear", "b"), ("constant", large)):
        columns[key], values[key] = columns.pop(letter), values.pop(letter)


def running_cost(row: Row) -> dict[str, Any]:
    other = row.get("variable_cost", 0.0)
    if "linear" in row:
        cost = {key: row[key] for key in ("constant", "linear", "quadratic") if key in row}
        return {"cost": cost | {"linear": cost["linear"] + other}}
    price, fixed = row["fuel_price"], {"constant": row["constant"]} if "constant" in row else {}
    rate = row["heat_rate"] if "heat_rate" in row else _MMBTU_PER_MWH / row["efficiency"]
    slopes = [*takewhile(np.isfinite, (row.get(f"incremental{n}", np.nan) for n in count(1)))]
    if not slopes:
        return {"cost": fixed | {"linear": rate * price + other}}
    # The average heat rate holds at the minimum, and each incremental one up to its point.
    low, high = row.get("min_mw", 0.0), row["max_mw"]
    even = np.linspace(low, high, len(slopes) + 1)
    corners = [low, *(row.get(f"point{n}", even[n]) for n in range(1, len(slopes))), high]
    outputs = np.clip(corners, low, high)
    heat = low * rate + np.append(0, np.cumsum(np.diff(outputs) * slopes))
    dollars = heat * price + outputs * other + row.get("constant", 0.0)
    return {
        "cost_curve": [
            *map(list, dict(zip(outputs.tolist(), dollars.tolist(), strict=True)).items())
        ]
    }


def start_costs(row: Row) -> list[list[float]]:
    """Hot, warm and cold. Where two begin at the same hour, the colder one holds."""
    hours = {state: row.get(f"{state}_hours", 0.0) for state in ("hot", "warm", "cold")}
    if "cooling_hours" in row:  # Kazarlis et al. 1996: hot until so long after the minimum time
        hours["cold"] = row.get("min_down_hours", 0.0) + row["cooling_hours"] + 1
    costs = {
        after: row.get(f"{state}_cost", 0.0)
        + row.get(f"{state}_heat", 0.0) * row.get("fuel_price", 0.0)
        + row.get("other_start_cost", 0.0)
        for state, after in hours.items()
        if {f"{state}_cost", f"{state}_heat"} & row.keys()
        or (state == "hot" and "other_start_cost" in row)
    }
    return [[after, cost] for after, cost in sorted(costs.items())]
