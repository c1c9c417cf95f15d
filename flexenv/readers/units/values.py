"""A unit table's rows in service, and their numbers in MW, hours, dollars and MMBtu."""

import re

import numpy as np

from ...arrays import Flags, Floats
from ...errors import InputError
from ...notes import warning
from ..statements import unit_column, unit_of_titles
from ..tables.cells import Cells
from ..tables.names import counted, listed, option, says, squeezed, words
from ..tables.numbers import read_numbers
from . import measures
from .columns import Column, kind_columns

_YES, _NO = "1|1 0|true|yes|y|x|ja|oui", "0|0 0|false|no|n|nein|non|"
_IN_SERVICE = (
    "operating|operational|op|in operation|active|in service|existing|available|commissioned|"
    "standby|sb|reserve"
)
_OUT_OF_SERVICE = (
    "retired|re|decommissioned|mothballed|out of service|os|oa|planned|proposed|announced|"
    "(under )?construction|cancell?ed|inactive|unavailable|shut ?down|closed|withdrawn"
)
NEEDS_A_SERIES = (
    r"\w*wind\w*|wnd|eoli\w+|solar\w*|sun|pv|photovolt\w+|rtpv|csp|storage|batter\w+|bess|"
    r"\w*speicher|sync cond\w*"
)
WATER = r"hydro|ror|water|wat|\w*wasser\w*|hydraulique"
_REQUIRED = ("max_mw", "linear", "initial_hours", "a", "b", "c", "copies")
# PyPSA's generators give these with no unit: shares of p_nom, and snapshots.
_PYPSA = {
    **dict.fromkeys(("min_up_hours", "min_down_hours"), measures.Scale(steps=1)),
    **dict.fromkeys(("hours_on", "hours_off"), measures.Scale(steps=1)),
    **dict.fromkeys(("startup_mw", "shutdown_mw"), measures.Scale(of_size=True)),
    **dict.fromkeys(("ramp_mw_per_min", "ramp_down_mw_per_min"), measures.Scale(1 / 60, True, -1)),
}
_A_YEAR = 8760
_MULTIPLE_OF_MONEY = r"(?i)\b(thousands?|millions?|tsd|mio)\b|\b[km](?:[$€£]|usd|eur)|[$€£'] ?000"


def is_pypsa(columns: dict[str, Column]) -> bool:
    return squeezed(columns["max_mw"].name) == "pnom"


def flags(cells: Cells, name: str, yes: str = _YES, no: str = _NO) -> Flags:
    text = cells.text(name).map(words)
    said, denied = (text.str.fullmatch(f"({p})").to_numpy(bool) for p in (yes, no))
    if (other := ~said & ~denied).any():
        raise cells.error(other.argmax(), name, "but should be yes or no")
    return said


def keep_thermal_units(cells: Cells, columns: dict[str, Column]) -> None:
    """Drop the rows that are out of service or need a series. A status may prove to be hours."""
    if status := columns.get("status"):
        text = cells.text(status.name)
        if (
            text.str.fullmatch(r"[-+]?\d+([.,]\d*)?").all()
            and not text.str.match("[01]([.,]0*)?$").all()
        ):
            codes = text.str.fullmatch(r"[-+]?[012]([.,]0*)?").all()
            if "initial_hours" in columns or codes or not says(status.name, "status"):
                other = ~text.str.match("[01]([.,]0*)?$").to_numpy(bool)
                raise cells.error(other.argmax(), status.name, "but in service is 1, and out is 0")
            columns["initial_hours"] = Column(columns.pop("status").name, measures.UNNAMED)
        else:
            running = flags(
                cells, status.name, f"{_YES}|{_IN_SERVICE}|", f"{_NO[:-1]}|{_OUT_OF_SERVICE}"
            )
            cells.keep(running, f"that {status.name!r} puts out of service", routine=False)
    for name in kind_columns(cells):
        text = cells.text(name)
        other = text.map(lambda kind: says(kind, NEEDS_A_SERIES)).to_numpy(bool)
        if "linear" not in columns and "b" not in columns:  # water has no heat rate
            other = other | text.map(lambda kind: says(kind, WATER)).to_numpy(bool)
        if other.all():
            raise InputError(f"{cells.source}: has no thermal units, only {listed(text.unique())}")
        reason = (
            f"of {listed(text[other].unique())}, which belong under renewables, hydro or storage"
        )
        cells.keep(~other, reason, routine=False)
    if (grows := columns.get("extendable")) and (rows := flags(cells, grows.name)).any():
        raise cells.error(rows.argmax(), grows.name, "but sizes are fixed here; give the one built")


def read_values(
    cells: Cells, columns: dict[str, Column], decimal: str | None, snapshot_minutes: float | None
) -> dict[str, Floats]:
    numeric = {key: column for key, column in columns.items() if column.scale}
    names = [column.name for column in numeric.values()]
    raw = read_numbers(cells, names, decimal, ("inf", "-inf"), required=True)
    size = raw[columns["max_mw"].name] * (columns["max_mw"].scale or measures.UNNAMED).factor
    values, in_steps = {}, []
    for key, (name, scale) in numeric.items():
        assert scale is not None
        if (blank := np.isnan(raw[name])).any() and key in _REQUIRED:
            raise cells.error(blank.argmax(), name, "but each unit needs a number here")
        if blank.any() and not blank.all():
            said = f"{name!r} is blank for {counted(int(blank.sum()), 'unit')}, which go without"
            cells.notes.append(said if is_pypsa(columns) else warning(said))
        if not scale.named:
            scale = _assumed(cells, key, Column(name, scale), raw[name], columns)
        if scale.steps and np.nan_to_num(raw[name]).any():
            in_steps.append(name)
        factor = scale.factor * ((snapshot_minutes or 60) / 60) ** scale.steps
        values[key] = raw[name] * factor * (size if scale.of_size else 1.0)
    if in_steps and snapshot_minutes is None:
        cells.warn(f"{listed(in_steps)} count snapshots, taken as hours (snapshot_minutes)")
    _refuse_other_limits(cells, columns, values)
    _warn_of_odd_values(cells, columns, values)
    return values


def _assumed(
    cells: Cells, key: str, column: Column, cells_values: Floats, columns: dict[str, Column]
) -> measures.Scale:
    """The scale of a column whose header has no unit."""
    name, scale, largest = column.name, column.scale, np.nan_to_num(cells_values).max()
    assert scale is not None
    if is_pypsa(columns) and key in _PYPSA and scale == measures.UNNAMED:
        return _PYPSA[key]
    if said := _unit_said_elsewhere(cells, key):
        raise InputError(
            f"{cells.source}: column {name!r} names no unit, and {said}; put each column's unit "
            f"into its name, as with {option('columns', f'{name}={key}')}"
        )
    if key == "fuel_price" and "efficiency" in columns and "heat_rate" not in columns:
        raise InputError(
            f"{cells.source}: column {name!r} does not say what heat it is the price of; name it "
            f"fuel_price_per_mwh, _per_gj or _per_mmbtu, with {option('columns')}"
        )
    if key.startswith("ramp"):
        stem = re.sub(" (mw|pct|pu)$", "", words(name)).replace(" ", "_")
        raise InputError(
            f"{cells.source}: column {name!r} does not say whether it is per minute or per hour; "
            f"name it {stem}_mw_per_min or {stem}_mw_per_h, with {option('columns')}"
        )
    if key == "heat_rate" or key.startswith("incremental"):  # in the heat that is priced
        priced = columns["fuel_price"].scale if "fuel_price" in columns else None
        per_gj = priced is not None and says(columns["fuel_price"].name, "gj")
        unit = ("kjperkwh" if per_gj else "btuperkwh") if largest > 100 else None
        return measures.heat_rate(unit or ("gjpermwh" if per_gj else "mmbtupermwh")) or scale
    if key in ("efficiency", "available_share") or (key.startswith("point") and says(name, "pct")):
        return measures.Scale(0.01 if largest > 1.5 else 1.0, of_size=key.startswith("point"))
    return scale


def _unit_said_elsewhere(cells: Cells, key: str) -> str | None:
    """Where the file speaks of another unit than the one that would be assumed."""
    if key == "max_mw":
        column = unit_column(cells, cells.names)
        if column and any(unit and unit.mega != 1 for unit in column[1].values()):
            return f"{column[0]!r} gives others than MW"
        if (unit := unit_of_titles(cells)) and unit.mega != 1:
            return f"the title says {unit.spelled}"
    in_minutes = key.endswith("_hours") and says(cells.titles, "in minutes")
    return "the title says minutes" if in_minutes else None


def _warn_of_odd_values(
    cells: Cells, columns: dict[str, Column], values: dict[str, Floats]
) -> None:
    size = values["max_mw"]
    costs = {c.name: c.scale for k, c in columns.items() if re.search("cost|const|linear|price", k)}
    said = re.search(_MULTIPLE_OF_MONEY, cells.titles)
    if said and not any(scale and scale.factor >= 1000 for scale in costs.values()):
        cells.warn(
            f"a remark says {said[0]!r}, but {listed(costs)} are taken as they stand; state it in "
            f"a name, as with {option('columns', 'ITS_NAME=startup_cost_thousand_usd')}"
        )
    unnamed = "min_mw" in values and columns["min_mw"].scale == measures.UNNAMED
    if unnamed and 0 < np.nan_to_num(values["min_mw"]).max() <= 1 and np.median(size) > 20:
        name = columns["min_mw"].name
        cells.warn(f"{name!r} is taken as MW; if it is a share of the size, name it min_pu")
    if {"quadratic", "linear"} <= values.keys():
        steep = values["quadratic"] * size > 100 * np.maximum(values["linear"], 1)
        if steep.all():
            name = columns["quadratic"].name
            cells.warn(f"{name!r} is taken as the square's factor, but is as large as a constant")


def _refuse_other_limits(
    cells: Cells, columns: dict[str, Column], values: dict[str, Floats]
) -> None:
    for key, free_from in (
        ("max_up_hours", _A_YEAR),
        ("max_starts", 24),
        ("max_energy", _A_YEAR * values["max_mw"]),
    ):
        if key in values and (binds := values[key] < free_from).any():
            problem = (
                "a limit that units cannot have here; to run without it, list it under `ignore`"
            )
            raise cells.error(binds.argmax(), columns[key].name, problem)
