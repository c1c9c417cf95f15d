"""From a preset's name, a TOML file or a mapping to a validated Config."""

import logging
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from ..errors import InputError
from ..readers.rts_gmlc import typical_unit
from ..system.base import SpecT, validate
from ..system.config import COPIED, SIGNALS, Config
from ..system.units import Unit
from .extending import LISTED_AT, extended, merged, read
from .gaps import usable_steps, whole_episodes
from .published import NetworkTable, UnitTable
from .signals import load_and_wind, persistence_days, spike_notes

ConfigLike: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | Config

_MOST_COPIES = 1000


def load_config(config: ConfigLike) -> Config:
    """Resolve `extends`, the tables and the files, then validate.

    What was inferred, filled or dropped on the way is kept in `notes`, and logged as a warning.
    """
    if isinstance(config, Config):
        return config
    if isinstance(config, Mapping):
        source, data = "config", extended(config, "config", Path(), ())
    elif isinstance(config, str | os.PathLike):
        source, data = str(config), read(config, Path(), ())
    else:
        raise InputError(f"config is {config!r}, but should be a preset, a path or a mapping")
    notes = _read_files(data, source)
    data.pop("longest_gap_hours", None)  # it matters only to files
    rows: list[dict[str, Any]] = []
    if (table := data.pop("unit_table", None)) is not None:
        rows = validate(UnitTable, table, source, "unit_table").rows(notes)
    data["units"] = _units(rows, data.get("units", []), source)
    for section, spec in COPIED.items():
        if isinstance(data.get(section), Mapping):
            data[section] = _named(spec, data[section], source, section)
    if (table := data.pop("network_table", None)) is not None:
        published = validate(NetworkTable, table, source, "network_table").network(notes)
        own = data.get("network", {})
        data["network"] = {**published, **own} if isinstance(own, Mapping) else own
    loaded = validate(Config, data, source)
    spikes = spike_notes(loaded)
    found = dict.fromkeys(notes + _series_notes(loaded) + spikes)
    notes = [note for note in found if note not in loaded.notes]
    for note in notes:  # the built-in load's spikes are no fault of the user's
        level = logging.INFO if note in spikes and loaded.load.rts_gmlc_areas else logging.WARNING
        logging.getLogger("flexenv").log(level, "%s: %s", source, note)
    return loaded.model_copy(update={"notes": (*loaded.notes, *notes)})


def _read_files(data: dict[str, Any], source: str) -> list[str]:
    def has(table: object, key: str) -> bool:
        return isinstance(table, Mapping) and key in table

    fleets = data.get("fleets")
    logged = [n for n in fleets if has(fleets[n], "log")] if isinstance(fleets, Mapping) else []
    from_files = any(has(data.get(name), "file") for name in SIGNALS)
    if not logged and not from_files:
        return []
    from .user_files import read_log, read_signals  # pandas and the readers are slow to import

    notes = read_signals(data, source) if from_files else []
    for name in logged:
        fleet, more = read_log(data["fleets"][name], source, f"fleets.{name}")
        data["fleets"], notes = {**data["fleets"], name: fleet}, notes + more
    return notes


def _series_notes(config: Config) -> list[str]:
    if not config.load.actual_mw:
        return []
    notes = [
        f"{name}: has no forecast; its value {24 * persistence_days(config)} hours earlier is used"
        for name in SIGNALS
        if (series := getattr(config, name)) and not series.day_ahead_mw
        if config.forecast.method != "perfect"
    ]
    load, wind = load_and_wind(config)
    usable = usable_steps(load.known() & wind.known(), config)
    kept, days = (len(whole_episodes(steps, config.time)) for steps in (usable, usable | True))
    if kept < days:
        notes.append(f"{days - kept} of {days} episodes are skipped, for a gap or no forecast yet")
    return notes


def _units(rows: list[dict[str, Any]], listed: object, source: str) -> list[Unit]:
    """The table's units, each changed by the listed unit of its name, then the rest."""
    inherited = {row["name"]: row for row in rows}
    units = {name: validate(Unit, row, source, "unit_table") for name, row in inherited.items()}
    if not isinstance(listed, list | tuple):
        raise InputError(f"{source}: units should be a list of tables, each headed [[units]]")
    added = []
    for index, row in enumerate(listed):
        row = dict(row) if isinstance(row, Mapping) else row
        at = f"units[{row.pop(LISTED_AT, index) if isinstance(row, dict) else index}]"
        name = str(row.get("name")) if isinstance(row, Mapping) else None
        if name in inherited:
            units[name] = validate(Unit, merged(inherited.pop(name), row), source, at)
            continue
        row, suffixes = _copies(row, source, at)
        if isinstance(row, dict) and row.pop("like_rts_gmlc", False):
            size = row.get("max_mw")
            row = {**typical_unit(size), **row} if isinstance(size, int | float) else row
        unit = validate(Unit, row, source, at)
        added += [unit.model_copy(update={"name": unit.name + suffix}) for suffix in suffixes]
    return [*units.values(), *added]


def _named(spec: type[SpecT], tables: Mapping[str, Any], source: str, at: str) -> dict[str, SpecT]:
    specs: dict[str, SpecT] = {}
    for name, table in tables.items():
        table, suffixes = _copies(table, source, f"{at}.{name}")
        one = validate(spec, table, source, f"{at}.{name}")
        specs |= {name + suffix: one for suffix in suffixes}
    return specs


def _copies(table: Any, source: str, at: str) -> tuple[Any, list[str]]:
    """A table with `copies = n` stands for n like it, with _1 to _n after their name."""
    if not isinstance(table, Mapping):
        return table, [""]
    rest = dict(table)
    if (copies := rest.pop("copies", None)) is None:
        return rest, [""]
    if type(copies) is not int or not 1 <= copies <= _MOST_COPIES:
        raise InputError(f"{source}: {at}.copies is {copies!r}, but should be 1 to {_MOST_COPIES}")
    return rest, [f"_{copy + 1}" for copy in range(copies)]
