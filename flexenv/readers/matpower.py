"""A DC network and its units from a MATPOWER case file (format version 2)."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..system.base import validate
from ..system.units import Unit
from . import formats, limits
from .names import counted

# Columns, as MATPOWER's `help caseformat` names them, counted from 0.
_BUS_I, _BUS_TYPE, _PD = 0, 1, 2
_F_BUS, _T_BUS, _BR_X, _RATE_A, _TAP, _SHIFT, _BR_STATUS = 0, 1, 3, 5, 8, 9, 10
_GEN_BUS, _GEN_STATUS, _PMAX, _PMIN, _RAMP_AGC, _RAMP_10, _RAMP_30 = 0, 7, 8, 9, 16, 17, 18
_MODEL, _STARTUP, _NCOST, _COST = 0, 1, 3, 4
_ISOLATED, _PIECEWISE, _POLYNOMIAL = 4, 1, 2


def read_case(path: Path) -> dict[str, Any]:
    """The case as "buses", "load_shares", "lines", "units" and "notes"."""
    notes: list[str] = []
    text = _plain_text(Path(path), notes)
    bus = _matrix(path, text, "bus", _PD + 1)
    limits.require(path, len(bus), limits.BUSES, "buses")
    numbers, uses = np.unique(bus[:, _BUS_I], return_counts=True)
    if not len(bus) or uses.max() > 1:
        found = f"bus {_name(numbers[uses.argmax()])} twice" if len(bus) else "no rows"
        raise InputError(f"{path}: mpc.bus has {found}; it should list each bus once")
    branch = _matrix(path, text, "branch", _BR_STATUS + 1)
    gen = _matrix(path, text, "gen", _PMIN + 1)
    limits.require(path, len(gen), limits.UNITS, "units")
    for table, ends in (("branch", branch[:, :2]), ("gen", gen[:, :1])):
        for row, column in np.argwhere(~np.isin(ends, numbers))[:1]:
            raise InputError(
                f"{path}: mpc.{table} row {row + 1} names bus {_name(ends[row, column])}, "
                "which mpc.bus lacks"
            )
    if isolated := int((bus[:, _BUS_TYPE] == _ISOLATED).sum()):
        notes.append(f"buses left out as isolated: {isolated:,}")
    bus = bus[bus[:, _BUS_TYPE] != _ISOLATED]
    if not 0 < (load := bus[:, _PD].sum()) < np.inf:
        raise InputError(f"{path}: the buses' loads (Pd) sum to {load:g} MW, but must be positive")
    if negative := int((bus[:, _PD] < 0).sum()):
        notes.append(f"buses with a negative load, and so a negative share: {negative:,}")
    if re.search(r"mpc\.dcline\s*=", text):
        notes.append("DC lines (mpc.dcline) are left out")
    return {
        "buses": [_name(number) for number in bus[:, _BUS_I]],
        "load_shares": {_name(row[_BUS_I]): float(row[_PD] / load) for row in bus if row[_PD]},
        "lines": _lines(path, branch, bus[:, _BUS_I], notes),
        "units": _units(path, text, gen, bus[:, _BUS_I], notes),
        "notes": notes,
    }


def _name(number: float) -> str:
    return f"{number:.15g}"


def _plain_text(path: Path, notes: list[str]) -> str:
    """In the layout that the parser expects: a row on each line, and no comments or commas."""
    text = re.sub(r"(?ms)^\s*%\{\s*$.*?^\s*%\}\s*$", "", formats.decode(path, None, notes))
    text = re.sub(r"\.\.\..*\n", " ", re.sub("[%#].*", "", text))
    if change := re.search(r"(?m)^[ \t]*mpc\.(bus|branch|gen|gencost)[ \t]*\(.*=.*", text):
        raise InputError(
            f"{path}: changes its tables with code ({change[0].strip()[:60]}), which is not run; "
            "write the case out with MATPOWER's savecase"
        )
    return re.sub(r"\][ \t]*;?", "];", text.replace(",", " ")).replace(";", ";\n")


def _matrix(path: Path, text: str, table: str, least: int) -> Floats:
    from matpowercaseframes.reader import parse_file

    try:
        rows = parse_file(table, text)
    except (ValueError, OverflowError) as error:
        raise InputError(f"{path}: mpc.{table} cannot be read ({error})") from None
    if rows is None:
        raise InputError(f"{path}: has no mpc.{table} = [...]; a MATPOWER case in .m form has one")
    matrix = np.full((len(rows), max([least, *map(len, rows)])), np.nan)
    for place, row in enumerate(rows):
        at = f"{path}: mpc.{table} row {place + 1}"
        wanted = least if table == "gencost" else max(least, len(rows[0]))
        if len(row) < wanted or (table != "gencost" and len(row) > wanted):
            raise InputError(f"{at} has {len(row)} columns, but needs {wanted}")
        for column, cell in enumerate(row):
            if isinstance(cell, str) or cell != cell:
                raise InputError(f"{at}, column {column + 1} is {cell!r}, not a number")
        matrix[place, : len(row)] = row
    return matrix


def _lines(path: Path, branch: Floats, buses: Floats, notes: list[str]) -> list[dict[str, Any]]:
    live = (branch[:, _BR_STATUS] > 0) & np.isin(branch[:, :2], buses).all(axis=1)
    if out := int((~live).sum()):
        notes.append(f"left out {counted(out, 'line')} out of service")
    if shifting := int((branch[live, _SHIFT] != 0).sum()):
        notes.append(f"ignored the phase shift of {counted(shifting, 'transformer')}")
    lines = []
    for place in np.flatnonzero(live):
        row = branch[place]
        reactance = float(row[_BR_X] * (row[_TAP] or 1.0))
        if not 0 < abs(reactance) < np.inf or row[_RATE_A] < 0:
            raise InputError(
                f"{path}: mpc.branch row {place + 1} has x {row[_BR_X]:g} and rateA "
                f"{row[_RATE_A]:g}; x must not be 0, and rateA must not be negative"
            )
        lines.append(
            {
                "from_bus": _name(row[_F_BUS]),
                "to_bus": _name(row[_T_BUS]),
                "reactance": reactance,
                "limit_mw": float(row[_RATE_A]) if 0 < row[_RATE_A] < np.inf else None,
            }
        )
    return lines


def _units(
    path: Path, text: str, gen: Floats, buses: Floats, notes: list[str]
) -> list[dict[str, Any]]:
    if not re.search(r"mpc\.gencost\s*=", text):
        notes.append("the case has no costs (mpc.gencost), so it gives no units")
        return []
    costs = _matrix(path, text, "gencost", _COST + 1)
    if len(costs) < len(gen):
        raise InputError(f"{path}: mpc.gencost has {len(costs)} rows, but mpc.gen has {len(gen)}")
    live = (gen[:, _GEN_STATUS] > 0) & np.isin(gen[:, _GEN_BUS], buses)
    real = live & (gen[:, _PMAX] > 0)
    for rows, remark in (
        (~live, "left out {} out of service"),
        (live & ~real, "left out {} with no real output (condensers or loads)"),
        (real & (gen[:, _PMIN] < 0), "raised the negative minimum of {} to 0 MW"),
    ):
        if rows.any():
            notes.append(remark.format(counted(int(rows.sum()), "generator")))
    units = []
    for place in np.flatnonzero(real):
        row, cost = gen[place], costs[place]
        low, high = max(float(row[_PMIN]), 0.0), float(row[_PMAX])
        unit: dict[str, Any] = {"name": f"gen{place + 1}", "min_mw": low, "max_mw": high}
        unit |= _cost(cost, low, high, f"{path}: mpc.gencost row {place + 1}")
        if cost[_STARTUP]:
            unit["start_costs"] = [[0.0, float(cost[_STARTUP])]]
        for column, minutes in ((_RAMP_30, 30), (_RAMP_10, 10), (_RAMP_AGC, 1)):
            if column < len(row) and 0 < row[column] < np.inf:
                unit.setdefault("ramp_mw_per_min", float(row[column] / minutes))
        validate(Unit, unit, f"{path}: mpc.gen and mpc.gencost row {place + 1}")
        units.append(unit | {"bus": _name(row[_GEN_BUS])})
    notes.append("a case has no minimum up or down times, so its units have none")
    return units


def _cost(row: Floats, low: float, high: float, at: str) -> dict[str, Any]:
    given = row[_COST:][~np.isnan(row[_COST:])]
    count = row[_NCOST] * (2 if row[_MODEL] == _PIECEWISE else 1)
    if row[_MODEL] not in (_PIECEWISE, _POLYNOMIAL) or not 1 <= count <= len(given):
        raise InputError(
            f"{at} has model {row[_MODEL]:g} with n = {row[_NCOST]:g} and {len(given)} values; "
            "model 1 needs 2n values, and model 2 needs n"
        )
    given = given[: int(count)]
    if row[_MODEL] == _POLYNOMIAL:
        if given[:-3].any():
            raise InputError(f"{at} has a cost of degree {len(given) - 1}; up to 2 would work")
        constant, linear, quadratic = [*given[::-1].tolist(), 0.0, 0.0][:3]
        return {"cost": {"constant": constant, "linear": linear, "quadratic": quadratic}}
    outputs, dollars = given[::2], given[1::2]
    if len(outputs) < 2 or len(outputs) != len(dollars) or (np.diff(outputs) <= 0).any():
        raise InputError(f"{at} has outputs {outputs.tolist()}; two or more that rise would work")
    # As in MATPOWER, the end pieces go on beyond their points.
    corners = np.unique([low, high, *outputs[(outputs > low) & (outputs < high)]])
    piece = np.clip(np.searchsorted(outputs, corners) - 1, 0, len(outputs) - 2)
    slopes = np.diff(dollars) / np.diff(outputs)
    hourly = dollars[piece] + slopes[piece] * (corners - outputs[piece])
    return {"cost_curve": np.column_stack([corners, hourly]).tolist()}
