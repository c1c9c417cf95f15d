"""Thermal units from a table with a row for each."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...errors import InputError
from ...system.base import validate
from ...system.units import Unit
from ..reading import read_cells, rename
from ..tables import limits
from ..tables.cells import Cells
from ..tables.names import advising, counted, listed, option, pick, says, squeezed
from ..tables.options import Layout
from ..tables.sources import Files
from .columns import Column, match_columns, may_matter
from .costs import HEAT_KEYS, Row, name_coefficients, running_cost, start_costs
from .measures import UNNAMED
from .values import WATER, flags, is_pypsa, keep_thermal_units, read_values

_AS_THEY_ARE = (
    *("min_mw", "max_mw", "min_up_hours", "min_down_hours", "startup_mw", "shutdown_mw"),
    *("ramp_mw_per_min", "ramp_down_mw_per_min", "co2_kg_per_dollar", "start_notice_hours"),
)
# GenX's tables have a cluster of like units in each row, and give shares of one unit's size.
_GENX = {"resource": "name", "capsize": "max_mw", "minpower": "min_pu", "uptime": "min_up_h"}
_GENX |= {"downtime": "min_down_h", "rampuppercentage": "ramp_up_pu_per_h"}
_GENX |= {"rampdnpercentage": "ramp_down_pu_per_h"}
# A column, one of those that it is of no use without, and how to give that.
_NEEDS = (
    ("max_mw", ("max_mw",), "max_mw or Pmax"),
    (
        "max_mw",
        ("linear", "b", "heat_rate", "efficiency"),
        "cost_linear or marginal_cost, in $/MWh, or heat_rate with fuel_price",
    ),
    (
        "initial_mw",
        ("initial_hours", "status"),
        "initial_status_h: hours on, or negative hours off",
    ),
    *(
        (
            f"{state}_{what}",
            (f"{state}_hours", *more),
            f"{state}_start_hours: hours off until it is {state}",
        )
        for state, more in (("warm", ()), ("cold", ("cooling_hours",)))
        for what in ("cost", "heat")
    ),
)


def read_units(
    path: Files | pd.DataFrame,
    *,
    ignore: Sequence[str] = (),
    snapshot_minutes: float | None = None,
    fuel_prices: Mapping[str, float] | None = None,
    **given: Any,
) -> tuple[list[dict[str, Any]], list[str]]:
    """Rows in the form of `Unit`, and notes on the reading.

    `fuel_prices` replace the table's, and `given` are the fields of a `Layout`.
    """
    layout = validate(Layout, given, "options")
    with advising(layout):
        cells = read_cells(path, layout, tolerant=False)
        return _read(cells, layout.decimal, ignore, snapshot_minutes, fuel_prices or {})


def _read(
    cells: Cells,
    decimal: str | None,
    ignore: Sequence[str],
    snapshot_minutes: float | None,
    fuel_prices: Mapping[str, float],
) -> tuple[list[dict[str, Any]], list[str]]:
    if "capsize" in map(squeezed, cells.names):
        rename([cells], {n: _GENX[squeezed(n)] for n in cells.names if squeezed(n) in _GENX})
    limits.require(cells.source, len(cells.frame), limits.UNITS, "units")
    cells.frame = cells.frame.drop(columns=[pick(n, cells.names, cells.source) for n in ignore])
    columns, numbered = (
        match_columns(cells),
        pd.Series(range(1, len(cells.frame) + 1), cells.frame.index),
    )
    _require_columns(cells, columns)
    keep_thermal_units(cells, columns)
    _tell_costs_apart(cells, columns)
    _drop_other_costs(columns)
    values = read_values(cells, columns, decimal, snapshot_minutes)
    name_coefficients(cells, columns, values)
    labels = {
        key: _labels(cells, columns[key].name) for key in ("name", "bus", "fuel") if key in columns
    }
    labels.setdefault("name", [str(number) for number in numbered[cells.frame.index]])
    _price_fuels(cells, columns, values, labels.get("fuel"), fuel_prices)
    _note_columns(cells, columns)

    must_run = np.zeros(len(cells.frame), bool)
    for key, meaning in (("must_run", True), ("committable", False)):
        must_run |= key in columns and flags(cells, columns[key].name) == meaning
    units: dict[str, dict[str, Any]] = {}
    raised = []
    for place in range(len(cells.frame)):
        row = {key: float(own[place]) for key, own in values.items() if not np.isnan(own[place])}
        unit: dict[str, Any] = {key: own[place] for key, own in labels.items() if own[place]}
        for key in labels.keys() - unit.keys() - {"fuel"}:
            raise cells.error(place, columns[key].name, f"but each unit needs a {key}")
        unit |= _limits_and_costs(_as_in_pypsa(row) if is_pypsa(columns) else row)
        unit |= {"must_run": True} if must_run[place] else {}
        if "initial_hours" in row and unit["initial"]["output_mw"] != row.get("initial_mw", 0.0):
            raised.append(unit["name"])
        _check(unit, f"{cells.source}: {cells.row(place)}", columns)
        for name in _names_of_copies(cells, place, unit["name"], row, columns):
            if name in units:
                raise cells.error(
                    place, columns["name"].name, "but each unit needs a name of its own"
                )
            units[name] = unit | {"name": name}
        limits.require(cells.source, len(units), limits.UNITS, "units")
    if water := [name for name, unit in units.items() if says(unit.get("fuel", ""), WATER)]:
        cells.warn(
            f"{listed(water, 5)} can run at full power all day; `hydro` gives water a budget"
        )
    if raised:
        cells.notes.append(
            f"raised the initial output to the minimum for {counted(len(raised), 'unit')} that "
            f"started on but under it: {listed(raised, 5)}"
        )
    return list(units.values()), cells.notes


def _require_columns(cells: Cells, columns: dict[str, Column]) -> None:
    for key, needs, example in _NEEDS:
        if (key == "max_mw" or key in columns) and not columns.keys() & needs:
            raise InputError(
                f"{cells.source}: needs a column such as {example}; it has {listed(cells.names)}; "
                f"{option('columns', 'ITS_NAME=' + example.split()[0].rstrip(':'))} maps one"
            )


def _tell_costs_apart(cells: Cells, columns: dict[str, Column]) -> None:
    """Beside a heat rate, a "fuel cost" is the fuel's price, and a "variable cost" comes on top."""
    if "heat_rate" not in columns or not (linear := columns.get("linear")):
        return
    if "fuel_price" not in columns:
        key, fits = "fuel_price", says(linear.name, "fuel") and linear.scale == UNNAMED
    else:
        key, fits = "variable_cost", says(linear.name, "var|variable")
    if fits and key not in columns:
        columns[key] = columns.pop("linear")
        cells.warn(
            f"{linear.name!r} is taken as {key}, beside the heat rate; if it is the whole cost of "
            "a MWh, name it marginal_cost"
        )


def _drop_other_costs(columns: dict[str, Column]) -> None:
    """A cost that is given whole already holds its fuel and its upkeep."""
    if linear := columns.get("linear", columns.get("b")):
        unused = (*HEAT_KEYS, *["variable_cost"] * (not says(linear.name, "fuel")))
        unused += tuple("abc") if "linear" in columns else ()
        burns = any(key.endswith("_heat") or key == "co2" for key in columns)
        unused += () if burns else ("fuel_price",)
        for key in [key for key in columns if key.rstrip("0123456789") in unused]:
            del columns[key]


def _labels(cells: Cells, name: str) -> list[str]:
    return [re.sub(r"^(\d+)[.,]0$", r"\1", cell) for cell in cells.text(name)]


def _price_fuels(
    cells: Cells,
    columns: dict[str, Column],
    values: dict[str, Floats],
    fuels: list[str] | None,
    prices: Mapping[str, float],
) -> None:
    """Every unit whose cost is its heat needs a heat rate, and a price."""
    if "linear" in values:
        if changed := prices.keys() & set(fuels or ()):
            cells.warn(
                f"fuel_prices has no effect on {listed(changed)}: this table gives costs in "
                "money, not heat rates"
            )
        return
    own = values.get("fuel_price", np.full(len(cells.frame), np.nan))
    own = values["fuel_price"] = np.array([*map(prices.get, fuels, own)]) if fuels else own
    rate = "heat_rate" if "heat_rate" in values else "efficiency"
    if (wrong := ~(values[rate] > 0)).any():
        raise cells.error(wrong.argmax(), columns[rate].name, "but each unit needs a number over 0")
    if (unpriced := np.isnan(own)).any():
        problem = "but its fuel has no price; add a column fuel_price, or fuel_prices to the config"
        raise cells.error(unpriced.argmax(), columns[rate].name, problem)


def _note_columns(cells: Cells, columns: dict[str, Column]) -> None:
    used = {column.name: key for key, column in columns.items()}
    unused = [name for name in cells.names if name not in used]
    if doubtful := [name for name in unused if may_matter(cells, name)]:
        shown = (f"{name!r} ({listed(cells.text(name).unique(), 3)})" for name in doubtful[:30])
        rename_it = option("columns", repr(f"{doubtful[0]}=NAME"))
        cells.warn(
            f"columns not used: {', '.join(shown)}; {rename_it} gives one a name from the docs, "
            f"and {option('ignore')} skips it"
        )
    if rest := [name for name in unused if name not in doubtful]:
        cells.notes.append(f"columns with no bearing on dispatch: {listed(rest)}")
    if renamed := ", ".join(f"{name!r} as {key}" for name, key in used.items() if name != key):
        cells.notes.append(f"read {renamed}")


def _as_in_pypsa(row: Row) -> Row:
    """There, a limit that is left out does not bind, whatever the others are."""
    size = row["max_mw"]
    if row.get("hours_on") or row.get("hours_off"):
        row = row | {"initial_hours": -row.get("hours_off", 0) or row["hours_on"]}
    if "ramp_mw_per_min" in row:
        row = {"ramp_down_mw_per_min": size} | row
    return {"startup_mw": size, "shutdown_mw": size} | row


def _limits_and_costs(row: Row) -> dict[str, Any]:
    row = row | {"max_mw": row["max_mw"] * row.get("available_share", 1.0)}
    unit: dict[str, Any] = {key: row[key] for key in _AS_THEY_ARE if key in row} | running_cost(row)
    if starts := start_costs(row):
        unit["start_costs"] = starts
    if row.get("stop_cost"):
        unit["stop_cost"] = row["stop_cost"]
    if "co2" in row and row.get("fuel_price"):
        unit["co2_kg_per_dollar"] = row["co2"] / row["fuel_price"]
    if row.get("hours_to_failure") and row.get("hours_to_repair"):
        unit["outage"] = {key: row[key] for key in ("hours_to_failure", "hours_to_repair")}
    if (hours := row.get("initial_hours")) is not None:
        output = row.get("initial_mw", 0.0)
        output = max(output, row.get("min_mw", 0.0)) if hours > 0 and output >= 0 else output
        unit["initial"] = {"online": hours > 0, "output_mw": output, "hours": abs(hours)}
    return unit


def _names_of_copies(
    cells: Cells, place: int, name: str, row: Row, columns: dict[str, Column]
) -> list[str]:
    if (copies := row.get("copies", 1.0)) == 1:
        return [name]
    if not copies.is_integer() or not 0 <= copies <= limits.UNITS:
        raise cells.error(place, columns["copies"].name, f"but should count 0 to {limits.UNITS:,}")
    return [f"{name}_{copy + 1}" for copy in range(int(copies))]


def _check(unit: dict[str, Any], row: str, columns: dict[str, Column]) -> None:
    try:
        validate(Unit, unit, row)
    except InputError as error:
        message = str(error).replace("initial.output_mw", "initial_mw")
        message = re.sub(r"start_costs(\[\d\])*", "hot_cost", message)
        message = re.sub(r"(?<=: )cost\.", "", message)
        for key, column in columns.items():
            message = message.replace(f"{row}: {key} ", f"{row}, column {column.name!r} ")
        raise InputError(message.replace("hot_cost", "start_costs")) from None
