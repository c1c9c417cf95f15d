"""A MATPOWER case's network and units, as in MATPOWER's own DC model."""

import math
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Flags, Floats
from ...errors import InputError
from ...notes import warning
from ...system.base import validate
from ...system.network import JOINED
from ...system.units import Unit
from ..tables import limits
from ..tables.names import counted, listed, says
from ..units.values import NEEDS_A_SERIES, WATER
from .matpower_text import CaseText

# Columns, as MATPOWER's `help caseformat` names them, counted from 0.
_BUS_I, _BUS_TYPE, _PD, _GS = 0, 1, 2, 4
_BR_X, _RATE_A, _TAP, _SHIFT, _BR_STATUS = 3, 5, 8, 9, 10
_ANGMIN, _ANGMAX = 11, 12
_GEN_BUS, _GEN_STATUS, _PMAX, _PMIN, _RAMP_AGC, _RAMP_10, _RAMP_30 = 0, 7, 8, 9, 16, 17, 18
_MODEL, _STARTUP, _SHUTDOWN, _NCOST, _COST = 0, 1, 2, 3, 4
_DC_STATUS, _DC_PF, _DC_LOSS0, _DC_LOSS1 = 2, 3, 15, 16
_ISOLATED, _PIECEWISE, _POLYNOMIAL = 4, 1, 2
_NOT_READ = {
    **{"reserves": "reserve zones", "if": "interface limits", "A": "extra constraints"},
    **{"storage": "batteries", "switch": "switches", "convdc": "DC grids"},
}


def read_case(path: Path) -> dict[str, Any]:
    """The keys of a config's [network], with "units" and "notes"."""
    network, (units, notes) = read_case_network(path), read_case_units(path)
    return network[0] | {"units": units, "notes": list(dict.fromkeys(network[1] + notes))}


def read_case_network(path: Path) -> tuple[dict[str, Any], list[str]]:
    case = CaseText(path)
    bus, notes = _buses(case), case.notes
    branch = _placed(case, "branch", _BR_STATUS + 1, bus, ends=2)
    every, bus = bus, _connected(bus[~_bare(case, bus, branch)])
    if isolated := len(every) - len(bus):
        notes.append(warning(f"buses left out as isolated: {isolated:,}"))
    if not 0 < (load := bus[:, _PD].sum()) < np.inf:
        raise InputError(f"{path}: the buses' loads (Pd) sum to {load:g} MW, but must be positive")
    if negative := int((bus[:, _PD] < 0).sum()):
        notes.append(f"buses with a negative load, and so a negative share: {negative:,}")
    for name, what in _NOT_READ.items():
        if case.has(rf"{name}(\.\w+)?"):
            notes.append(warning(f"its {what} (mpc.{name}) are left out"))
    network = {
        "buses": [_name(number) for number in bus[:, _BUS_I]],
        "load_shares": {_name(row[_BUS_I]): float(row[_PD] / load) for row in bus if row[_PD]},
        "lines": _lines(case, branch, bus[:, _BUS_I]),
    }
    extra = _extra_load(case, bus, every)
    return network | ({"extra_load_mw": extra} if extra else {}), notes


def _name(number: float) -> str:
    return f"{number:.15g}"


def _buses(case: CaseText) -> Floats:
    bus = case.matrix("bus", _PD + 1)
    limits.require(case.path, len(bus), limits.BUSES, "buses")
    numbers, uses = np.unique(bus[:, _BUS_I], return_counts=True)
    if not len(bus) or uses.max() > 1:
        found = f"bus {_name(numbers[uses.argmax()])} twice" if len(bus) else "no rows"
        raise InputError(f"{case.path}: mpc.bus has {found}; it should list each bus once")
    return bus


def _connected(bus: Floats) -> Floats:
    return bus.compress(bus[:, _BUS_TYPE] != _ISOLATED, axis=0)


def _bare(case: CaseText, bus: Floats, branch: Floats) -> Flags:
    """The buses with no line in service, no load, no shunt and no generator."""
    used = branch[branch[:, _BR_STATUS] > 0, :2].ravel()
    bare = ~np.isin(bus[:, _BUS_I], used) & ~bus[:, _PD : _GS + 1].any(axis=1)
    if bare.any() and case.has("gen"):
        bare &= ~np.isin(bus[:, _BUS_I], case.matrix("gen", _GEN_BUS + 1)[:, _GEN_BUS])
    return np.asarray(bare)


def _placed(case: CaseText, table: str, least: int, bus: Floats, ends: int) -> Floats:
    """A matrix whose first columns are buses."""
    matrix = case.matrix(table, least)
    for row, column in np.argwhere(~np.isin(matrix[:, :ends], bus[:, _BUS_I]))[:1]:
        raise InputError(
            f"{case.path}: mpc.{table} row {row + 1} names bus {_name(matrix[row, column])}, "
            "which mpc.bus lacks"
        )
    return matrix


def _extra_load(case: CaseText, bus: Floats, every: Floats) -> dict[str, float]:
    """What shunts draw at rated voltage, and what DC lines are scheduled to move."""
    extra: dict[str, float] = defaultdict(float)
    if bus.shape[1] > _GS and bus[:, _GS].any():
        extra |= {_name(row[_BUS_I]): float(row[_GS]) for row in bus if row[_GS]}
        case.notes.append(f"shunts (Gs) are {bus[:, _GS].sum():g} MW of load, on top of the series")
    links = _placed(case, "dcline", _DC_LOSS1 + 1, every, ends=2) if case.has("dcline") else ()
    joined = [row for row in links if np.isin(row[:2], bus[:, _BUS_I]).all()]
    if live := [row for row in joined if row[_DC_STATUS] > 0]:
        said = "held at the flow in the case (PF), and not dispatched"
        case.notes.append(warning(f"{counted(len(live), 'DC line')} (mpc.dcline) {said}"))
    for row in live:
        extra[_name(row[0])] += float(row[_DC_PF])
        extra[_name(row[1])] -= float(row[_DC_PF] * (1 - row[_DC_LOSS1]) - row[_DC_LOSS0])
    return {name: mw for name, mw in extra.items() if mw}


def _lines(case: CaseText, branch: Floats, buses: Floats) -> list[dict[str, Any]]:
    live = (branch[:, _BR_STATUS] > 0) & np.isin(branch[:, :2], buses).all(axis=1)
    if out := int((~live).sum()):
        case.notes.append(f"left out {counted(out, 'line')} out of service")
    reactances = branch[:, _BR_X] * np.where(branch[:, _TAP], branch[:, _TAP], 1.0)
    least = JOINED * np.abs(reactances[reactances != 0]).min(initial=1.0)
    lines, joined, angled, base_mva = [], [], 0, case.number("baseMVA", 100.0)
    for place in np.flatnonzero(live & (branch[:, 0] != branch[:, 1])):
        row, reactance = branch[place], float(reactances[place])
        if not abs(reactance) < np.inf or row[_RATE_A] < 0:
            raise InputError(
                f"{case.path}: mpc.branch row {place + 1} has x {row[_BR_X]:g} and rateA "
                f"{row[_RATE_A]:g}; x must be finite, and rateA must not be negative"
            )
        line: dict[str, Any] = {"from_bus": _name(row[0]), "to_bus": _name(row[1])}
        joined += [" and ".join(line.values())] * (not reactance)
        line["reactance"] = reactance or float(least)
        line["limit_mw"] = float(row[_RATE_A]) if 0 < row[_RATE_A] < np.inf else None
        per_degree = math.radians(base_mva / line["reactance"])
        if row[_SHIFT]:
            line["phase_shift_mw"] = -float(row[_SHIFT]) * per_degree
        if (most := _most_degrees(row) * abs(per_degree)) < (line["limit_mw"] or math.inf):
            line["limit_mw"], angled = most, angled + 1
        lines.append(line)
    if angled:
        said = "limited by its angle (ANGMIN, ANGMAX), the tighter of them holding both ways"
        case.notes.append(warning(f"{counted(angled, 'line')}: {said}"))
    if joined:
        case.notes.append(f"buses joined by a line with no reactance: {listed(joined, 5)}")
    return lines


def _most_degrees(row: Floats) -> float:
    """Across a branch's reactance. A limit of 0 or 360 is none."""
    if len(row) <= _ANGMAX or not row[_BR_X]:
        return math.inf
    given = (limit for limit in row[[_ANGMIN, _ANGMAX]] if 0 < abs(limit) < 360)
    return float(min((abs(limit - row[_SHIFT]) for limit in given), default=math.inf))


def read_case_units(path: Path) -> tuple[list[dict[str, Any]], list[str]]:
    case = CaseText(path)
    bus, notes = _buses(case), case.notes
    gen = _placed(case, "gen", _PMIN + 1, bus, ends=1)
    limits.require(path, len(gen), limits.UNITS, "units")
    if not case.has("gencost"):
        return [], [*notes, warning("the case has no costs (mpc.gencost), so it gives no units")]
    costs, fuels = case.matrix("gencost", _COST + 1), case.words("genfuel")
    if len(costs) < len(gen):
        raise InputError(f"{path}: mpc.gencost has {len(costs)} rows, but mpc.gen has {len(gen)}")
    live = (gen[:, _GEN_STATUS] > 0) & np.isin(gen[:, _GEN_BUS], _connected(bus)[:, _BUS_I])
    real, draws = live & (gen[:, _PMAX] > 0), gen[:, _PMIN] < 0
    for rows, remark in (
        (~live, "left out {} out of service"),
        (live & ~real & ~draws, "left out {} with no real output (condensers)"),
        (live & ~real & draws, warning("left out {} with a negative output (dispatchable loads)")),
        (real & draws, warning("raised the negative minimum of {} to 0 MW")),
    ):
        if rows.any():
            notes.append(remark.format(counted(int(rows.sum()), "generator")))
    units, free = [], []
    for place in np.flatnonzero(real):
        row, cost = gen[place], costs[place]
        low, high = max(float(row[_PMIN]), 0.0), float(row[_PMAX])
        unit: dict[str, Any] = {"name": f"gen{place + 1}", "min_mw": low, "max_mw": high}
        unit |= _cost(cost, low, high, f"{path}: mpc.gencost row {place + 1}") | _ramp(row)
        unit |= {"start_costs": [[0.0, float(cost[_STARTUP])]]} if cost[_STARTUP] else {}
        unit |= {"stop_cost": float(cost[_SHUTDOWN])} if cost[_SHUTDOWN] else {}
        unit |= {"fuel": fuels[place]} if len(fuels) == len(gen) else {}
        checked = validate(Unit, unit, f"{path}: mpc.gen and mpc.gencost row {place + 1}")
        free += [checked.name] * (checked.curve()[-1][1] == 0)
        units.append(unit | {"bus": _name(row[_GEN_BUS])})
    if free:
        notes.append(warning(f"{listed(free, 5)} cost nothing, and can run at full power all day"))
    weather = f"{NEEDS_A_SERIES}|{WATER}"
    paid = [unit for unit in units if unit["name"] not in free]
    if firm := [unit["name"] for unit in paid if says(unit.get("fuel", ""), weather)]:
        notes.append(warning(f"{listed(firm, 5)} burn no fuel, yet can run all day"))
    return units, [
        *notes,
        warning("a case has no minimum up or down times, so its units have none"),
    ]


def _ramp(row: Floats) -> dict[str, float]:
    """Over the longest time given. Equal ones are all MW a minute, as in RTS-GMLC's case."""
    spans = {_RAMP_30: 30, _RAMP_10: 10, _RAMP_AGC: 1}
    given = {
        minutes: row[c] for c, minutes in spans.items() if c < len(row) and 0 < row[c] < np.inf
    }
    if not given:
        return {}
    minutes = 1 if len(given) == len(spans) and len({*given.values()}) == 1 else max(given)
    return {"ramp_mw_per_min": float(given[minutes] / minutes)}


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
