"""What a user's file holds, for `flexenv inspect`."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np

from ..errors import InputError
from ..files import read_json
from ..loading.adequacy import adequacy, capacity_warnings
from ..loading.config import load_quietly
from ..loading.gaps import usable_steps
from ..loading.signals import first_day, load_and_wind
from ..notes import warning
from ..readers.cases.matpower import read_case_network, read_case_units
from ..readers.cases.pglib import read_instance
from ..readers.series import SeriesOptions, read_series
from ..readers.sessions import read_sessions
from ..readers.tables.names import counted
from ..readers.tables.sources import Files
from ..readers.units.table import read_units
from ..registry import POLICY_FILES
from ..series.splits import episode_origins
from ..system.config import Config
from ..system.units import Unit
from .terms import penalties, told_penalties

_MOST_ROWS = 40


@dataclass(frozen=True)
class Contents:
    lines: list[str]  # for the eye; the first says what it is
    facts: dict[str, Any]  # for JSON
    notes: list[str] = field(default_factory=list)


def of_series(path: Files, options: SeriesOptions, column: str | None) -> Contents:
    readout = read_series(path, options, columns=[column] if column else [])
    table = readout.table if column is None else readout.column(column).to_frame()
    series: dict[str, dict[str, Any]] = {
        str(name): {
            "count": int(values.count()),
            "missing": int(values.isna().sum()),
            "mean": float(values.mean()) if values.count() else None,
            "max": float(values.max()) if values.count() else None,
        }
        for name, values in table.items()
    }
    start, end, minutes = readout.start.isoformat(), readout.end.isoformat(), readout.step_minutes
    lines = [
        f"A time series: {len(table):,} steps of {minutes} minutes, from {start} to {end}",
        "",
        f"{'count':>10} {'missing':>9} {'mean MW':>12} {'max MW':>12}  column",
    ]
    for name, row in series.items():
        mean, most = ("-" if row[key] is None else f"{row[key]:,.2f}" for key in ("mean", "max"))
        lines.append(f"{row['count']:>10,} {row['missing']:>9,} {mean:>12} {most:>12}  {name}")
    facts = {"step_minutes": minutes, "start": start, "end": end, "series": series}
    return Contents(lines, facts, readout.notes)


def of_log(path: Files, **options: Any) -> Contents:
    log = read_sessions(path, **options)
    count, energy = len(log.stay_hours), float(log.energy_kwh.sum())
    stay, taken = (float(np.median(values)) for values in (log.stay_hours, log.energy_kwh))
    hour = int(np.bincount(log.arrival_hour.astype(int)).argmax())
    lines = [
        f"A charging log: {counted(count, 'session')} over {counted(log.days, 'day')}, "
        f"{energy:,.1f} kWh in all",
        f"The median session lasts {stay:.1f} h and takes {taken:.1f} kWh. "
        f"Most arrive from {hour}:00 to {hour + 1}:00.",
    ]
    facts = {"sessions": count, "days": log.days, "energy_kwh": energy, "dropped": log.dropped}
    return Contents(lines, facts | {"median_stay_hours": stay}, log.notes)


def of_units(path: Files, **options: Any) -> Contents:
    rows, notes = read_units(path, **options)
    units = _units([Unit.model_validate(row) for row in rows])
    return Contents([f"A unit table: {units.lines[0]}", *units.lines[1:]], units.facts, notes)


def _units(units: list[Unit]) -> Contents:
    notice = any(unit.start_notice_hours for unit in units)
    lines = [
        f"{counted(len(units), 'unit')} of {sum(unit.max_mw for unit in units):,.0f} MW in all",
        "",
        f"{'min MW':>9} {'max MW':>9} {'MW/min':>8} {'up h':>6} {'down h':>6} {'$/MWh':>8} "
        f"{'start $':>9}{' notice h' * notice}  unit",
    ]
    for unit in units[:_MOST_ROWS]:
        ramp = "-" if unit.ramp_mw_per_min is None else f"{unit.ramp_mw_per_min:,.2f}"
        price = unit.curve()[-1][1] / (unit.max_mw or 1.0)
        start = unit.start_costs[-1][1] if unit.start_costs else 0.0
        lines.append(
            f"{unit.min_mw:>9,.1f} {unit.max_mw:>9,.1f} {ramp:>8} {unit.min_up_hours:>6.3g} "
            f"{unit.min_down_hours:>6.3g} {price:>8,.2f} {start:>9,.0f}"
            f"{f'{unit.start_notice_hours:>9.3g}' * notice}"
            f"  {unit.name}{f' ({unit.fuel})' if unit.fuel else ''}"
        )
    more = f" The first {_MOST_ROWS} are shown; --json has all." * (len(units) > _MOST_ROWS)
    lines.append(f"The price is the mean at full load, and the start a cold one.{more}")
    rows = [unit.model_dump(mode="json", exclude_none=True) for unit in units]
    return Contents(lines, {"units": rows})


def of_case(path: Path) -> Contents:
    network, notes = read_case_network(path)
    facts = {key: len(network[key]) for key in ("buses", "lines")}
    line = f"A MATPOWER case: {facts['buses']:,} buses, {counted(facts['lines'], 'line')}"
    try:
        rows, more = read_case_units(path)
    except InputError as error:
        return Contents([line], facts, [*notes, warning(f"it serves only as a network: {error}")])
    units = _units([Unit.model_validate(row) for row in rows])
    lines = [f"{line}, {units.lines[0]}", *units.lines[1:]]
    return Contents(lines, facts | units.facts, list(dict.fromkeys(notes + more)))


def of_instance(path: Path) -> Contents:
    instance = read_instance(path)
    system = _system(instance.config)
    hours = instance.config.time.steps
    line = f"A PGLib-UC instance of {hours} hours, for `flexenv solve`"
    return Contents([line, *system.lines], system.facts, instance.notes + system.notes)


def of_config(source: str | Path, called: str) -> Contents:
    config = load_quietly(source)
    system, time = _system(config), config.time
    load, wind = load_and_wind(config)
    usable = usable_steps(load.known() & wind.known(), config)
    episodes = {s: _episodes(s, usable, config) for s in ("train", "validation", "test", "all")}
    since = f" from {day}" if (day := first_day(config)) else ""
    lines = [
        f"{called}: {config.description or source}",
        f"{len(usable) * time.step_hours / 24:,.4g} days{since}, in {time.step_minutes}-minute "
        f"steps. Episodes of {time.episode_hours:g} hours: {_told(episodes)}",
        *system.lines,
        "",
        told_penalties(config),
    ]
    facts = {"description": config.description, "episodes": episodes, **system.facts}
    facts["penalties_per_mwh"] = penalties(config)
    return Contents(lines, facts, list(dict.fromkeys([*config.notes, *system.notes])))


def _episodes(split: str, usable: Any, config: Config) -> int:
    try:
        return len(episode_origins(split, usable, config))
    except InputError:  # the series are too short for this split
        return 0


def _system(config: Config) -> Contents:
    load, wind = load_and_wind(config)
    found = adequacy(config, load, wind)
    parts = {"units": config.units, "wind and solar series": [*config.signals()][1:]}
    sections = ("hydro", "storage", "interconnectors", "fleets", "interruptible", "products")
    every: dict[str, Any] = parts | {section: getattr(config, section) for section in sections}
    if config.network:
        every |= {"buses": config.network.buses, "lines": config.network.lines}
    counts = {name: len(own) for name, own in every.items() if own}
    by_fuel: Counter[str] = Counter()
    for unit in config.units:
        by_fuel[unit.fuel or "other"] += unit.max_mw  # type: ignore[assignment]
    capacity = sum(found.capacity_mw.values())
    rows: list[tuple[str, float]] = [*found.capacity_mw.items()]
    if any(unit.fuel for unit in config.units):
        rows[1:1] = [(f"  {fuel}", mw) for fuel, mw in by_fuel.most_common()]
    rows += [("capacity, without wind and sun", capacity), ("peak load", found.peak_load_mw)]
    rows.append(("peak load less wind and sun", found.peak_net_load_mw))
    lines = [f"It has: {_told(counts)}", "", *(f"{mw:>12,.1f} MW  {name}" for name, mw in rows)]
    facts = {"counts": counts, "capacity_mw": capacity, "capacity_by_kind_mw": found.capacity_mw}
    facts |= {"peak_load_mw": found.peak_load_mw, "peak_net_load_mw": found.peak_net_load_mw}
    return Contents(lines, facts, capacity_warnings(found))


def _told(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{name} {count:,}" for name, count in counts.items())


def _listing(about: Mapping[str, Any], keys: Iterable[str]) -> dict[str, Any]:
    return {key: about[key] for key in keys if about.get(key) is not None}


def _plain(title: str, facts: dict[str, Any]) -> Contents:
    return Contents([title, *(f"{key}: {value}" for key, value in facts.items())], facts)


def of_policy(path: Path) -> Contents:
    policy = resolve_name(POLICY_FILES[".npz"])(path)
    keys = ("task", "algo", "seed", "steps", "decide_every_minutes", "validation_cost", "layout")
    return _plain("A policy", {"action": policy.action} | _listing(policy.about, keys))


def of_training(folder: Path) -> Contents:
    keys = ("task", "algo", "seed", "steps", "finished", "validation_cost")
    return _plain("A training folder", _listing(read_json(folder / "training.json", 1), keys))


def of_results(folder: Path) -> Contents:
    run = read_json(folder / "run.json", 1)
    facts = _listing(run, ("task", "study", "split", "seed"))
    facts |= {key: [*run[key]] for key in ("controllers", "episodes") if key in run}
    return _plain("A result folder, for `flexenv report`", facts)
