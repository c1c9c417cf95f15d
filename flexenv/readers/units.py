"""Thermal units from a table with a row for each."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..system.base import validate
from ..system.units import Unit
from . import limits
from .cells import Cells, read_cells
from .names import counted, listed, squeezed, words
from .numbers import read_numbers

_HOURS = "(time)?(h|hr|hrs|hours?)?"
_MONEY = "(usd|eur|gbp|dollars?)?"
_PER_HOUR = "(per)?(h|hr|hour)"
_RATE = f"(rate|limit)?(mw)?({_PER_HOUR}|(per)?min(ute)?)?"
_START = "start(up)?"
# Each pattern matches a whole name, without case, spaces or punctuation.
_COLUMNS = {
    "name": "(unit|gen|generator|plant)?name|(unit|gen|generator|plant)(u?id|no|number)?|u?id",
    "bus": "(gen)?(bus|node)(id|no|number|name)?",
    "min_mw": "(p[g]?min|min(imum)?(p|output|power|gen(eration)?|load|stable(level)?)?)(mw)?",
    "max_mw": "(p[g]?max|pnom|(max(imum)?|installed|rated)?(output|power|capacity)"
    "|max(p|gen)?)(mw)?",
    "constant": f"(costconst(ant)?|const(ant)?(cost)?|noload(cost)?|c0){_MONEY}({_PER_HOUR})?"
    f"|[abc]{_MONEY}{_PER_HOUR}",
    "linear": f"(costlin(ear)?|lin(ear)?(cost)?|(marginal|variable|var|energy)?cost|price|c1)"
    f"{_MONEY}((per)?mwh)?|[abc]{_MONEY}(per)?mwh",
    "quadratic": f"(costquad(ratic)?|quad(ratic)?(cost)?|c2){_MONEY}((per)?(mw2h?|mwh2))?"
    f"|[abc]{_MONEY}(per)?(mw2h?|mwh2)",
    "min_up_hours": f"(min(imum)?(up|on|run)|mut){_HOURS}",
    "min_down_hours": f"(min(imum)?(down|dn|off)|mdt){_HOURS}",
    "ramp_mw_per_min": f"(ramp(up)?|ru){_RATE}",
    "ramp_down_mw_per_min": f"(ramp(down|dn)|rd){_RATE}",
    "startup_mw": "startup(ramp|limit)?mw|startup(ramp|limit)",
    "shutdown_mw": "shutdown(ramp|limit)?mw|shutdown(ramp|limit)",
    "start_cost": f"((hot)?{_START}costs?|hot{_START}){_MONEY}",
    "cold_start_cost": f"cold{_START}(cost)?{_MONEY}",
    "cold_start_hours": f"cold{_START}(time|h|hr|hrs|hours?){_HOURS}",
    "initial_hours": f"init(ial)?(status|state)?{_HOURS}",
    "initial_mw": "init(ial)?(mw|(output|power|p)(mw)?)|p0(mw)?",
    "must_run": "mustrun",
    "co2_kg_per_dollar": "co2kg(per)?(dollar)?",
}
_TEXT = ("name", "bus", "must_run")
_AS_THEY_ARE = (
    *("min_mw", "max_mw", "min_up_hours", "min_down_hours", "startup_mw", "shutdown_mw"),
    *("ramp_mw_per_min", "ramp_down_mw_per_min", "co2_kg_per_dollar"),
)
_YES, _NO = ("1", "true", "yes", "y", "x"), ("0", "false", "no", "n", "")


def read_units(
    path: Path, decimal: str | None = None, encoding: str | None = None, sheet: str | None = None
) -> tuple[list[dict[str, Any]], list[str]]:
    """Rows in the form of `Unit`, with "bus" if the table has one, and notes on the reading."""
    cells = read_cells(Path(path), encoding, sheet)
    limits.require(cells.source, len(cells.frame), limits.UNITS, "units")
    columns = _match_columns(cells)
    numeric = {key: name for key, name in columns.items() if key not in _TEXT}
    numbers = read_numbers(cells, numeric.values(), decimal, required=True)
    for key, name in numeric.items():
        blank = np.isnan(numbers[name])
        if blank.any() and key in ("max_mw", "linear", "initial_hours"):
            raise cells.error(blank.argmax(), name, "but each unit needs a number here")
        if blank.any():
            cells.notes.append(f"{name!r} is blank for {counted(int(blank.sum()), 'unit')}")
        if key.startswith("ramp"):
            numbers[name] = numbers[name] / _ramp_minutes(cells, name)
    text = {
        key: [re.sub(r"^(\d+)[.,]0$", r"\1", cell) for cell in cells.text(columns[key])]
        for key in _TEXT
        if key in columns
    }

    units: dict[str, dict[str, Any]] = {}
    repaired = []
    for place, row in enumerate(cells.frame.index):
        given = {key: float(numbers[name][place]) for key, name in numeric.items()}
        given = {key: value for key, value in given.items() if not np.isnan(value)}
        name = text["name"][place] if "name" in text else str(place + 1)
        if not name or name in units:
            raise cells.error(place, columns["name"], "but each unit needs a name of its own")
        unit = units[name] = {"name": name, **_limits_and_costs(given)}
        if "must_run" in text:
            if (answer := text["must_run"][place].lower()) not in _YES + _NO:
                raise cells.error(place, columns["must_run"], "but should be yes or no")
            unit["must_run"] = answer in _YES
        if "initial_hours" in given:
            unit["initial"] = _initial(given)
            if unit["initial"]["output_mw"] != given.get("initial_mw", 0.0):
                repaired.append(name)
        _check(unit, f"{cells.source}: row {row}", columns)
        if "bus" in text:
            if not text["bus"][place]:
                raise cells.error(place, columns["bus"], "but each unit needs a bus")
            unit["bus"] = text["bus"][place]
    if repaired:
        cells.notes.append(
            f"raised the initial output to the minimum for {counted(len(repaired), 'unit')} that "
            f"started on but under it: {listed(repaired, 5)}"
        )
    return list(units.values()), cells.notes


def _match_columns(cells: Cells) -> dict[str, str]:
    columns = {}
    for key, pattern in _COLUMNS.items():
        found = [name for name in cells.names if re.fullmatch(pattern, squeezed(name))]
        if key == "name":
            found = ([name for name in found if "name" in squeezed(name)] or found)[:1]
        if len(found) > 1:
            raise InputError(f"{cells.source}: {listed(found)} all give {key}; keep one")
        if found:
            columns[key] = found[0]
    for key, needs, example in (
        ("", "max_mw", "max_mw or Pmax"),
        ("", "linear", "cost_linear or marginal_cost, in $/MWh"),
        ("initial_mw", "initial_hours", "initial_status_h: hours on, or negative hours off"),
        ("cold_start_cost", "cold_start_hours", "cold_start_hours: hours off until it is cold"),
    ):
        if (not key or key in columns) and needs not in columns:
            raise InputError(
                f"{cells.source}: needs a column such as {example}; it has {listed(cells.names)}"
            )
    if unused := [name for name in cells.names if name not in columns.values()]:
        cells.notes.append(f"columns not used: {listed(unused)}")
    read = (f"{name!r} as {key}" for key, name in columns.items() if name != key)
    if renamed := ", ".join(read):
        cells.notes.append(f"read {renamed}")
    return columns


def _ramp_minutes(cells: Cells, name: str) -> int:
    if re.search("min(ute)?$", squeezed(name)):
        return 1
    if re.search("(h|hr|hour)$", squeezed(name)):
        cells.notes.append(f"converted {name!r} from MW per hour to MW per minute")
        return 60
    stem = words(name).removesuffix(" mw").replace(" ", "_")
    raise InputError(
        f"{cells.source}: column {name!r} does not say whether it is per minute or per hour; "
        f"name it {stem}_mw_per_min or {stem}_mw_per_h"
    )


def _limits_and_costs(given: dict[str, float]) -> dict[str, Any]:
    unit: dict[str, Any] = {key: given[key] for key in _AS_THEY_ARE if key in given}
    unit["cost"] = {key: given[key] for key in ("constant", "linear", "quadratic") if key in given}
    starts = [[0.0, given["start_cost"]]] if "start_cost" in given else []
    if "cold_start_cost" in given:
        hours = given.get("cold_start_hours", 0.0)
        starts = [*(starts if hours else []), [hours, given["cold_start_cost"]]]
    return unit | ({"start_costs": starts} if starts else {})


def _initial(given: dict[str, float]) -> dict[str, Any]:
    hours, output = given["initial_hours"], given.get("initial_mw", 0.0)
    if hours > 0 and output >= 0:
        output = max(output, given.get("min_mw", 0.0))
    return {"online": hours > 0, "output_mw": output, "hours": abs(hours)}


def _check(unit: dict[str, Any], row: str, columns: dict[str, str]) -> None:
    try:
        validate(Unit, unit, row)
    except InputError as error:
        message = str(error).replace("initial.output_mw", "initial_mw")
        message = re.sub(r"start_costs(\[\d\])*", "start_cost", message)
        message = re.sub(r"(?<=: )cost\.", "", message)
        for key, name in columns.items():
            message = message.replace(f"{row}: {key} ", f"{row}, column {name!r} ")
        raise InputError(message) from None
