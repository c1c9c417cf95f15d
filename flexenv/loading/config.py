"""From a preset's name, a TOML file or a mapping to a validated Config."""

import logging
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from ..errors import InputError
from ..notes import sorted_out, warning
from ..readers.cases.rts_gmlc import typical_unit
from ..system.base import SpecT, validate
from ..system.config import COPIED, Config
from ..system.time import Time
from ..system.units import Unit
from .adequacy import adequacy, capacity_warnings
from .dated_splits import split_warnings
from .extending import FOUND, LISTED_AT, extended, merged, read
from .fuels import FuelPrices, priced, require_burnt
from .gaps import usable_steps, whole_episodes
from .incentives import incentive_warnings
from .published import NetworkTable, UnitTable
from .series_tables import series_tables
from .signals import load_and_wind, persistence_days, spike_notes

ConfigLike: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | Config

_MOST_COPIES = 1000
_RARELY_SHORT = 0.005  # of the steps: a system may well be built so tight
_log = logging.getLogger("flexenv")


def load_config(config: ConfigLike) -> Config:
    """Resolve `extends`, the tables and the files, then validate.

    What was inferred, filled or dropped on the way is kept in `notes`. Those that may change the
    answer are logged as warnings, and the others as information.
    """
    if isinstance(config, Config):
        return config
    loaded, source, notes = _load(config)
    warnings, routine = sorted_out(notes)
    for note in routine:
        _log.info("%s: %s", source, note)
    for note in warnings:
        _log.warning("warning: %s: %s", source, note)
    return loaded


def load_quietly(config: ConfigLike) -> Config:
    return _load(config)[0]


def _load(config: ConfigLike) -> tuple[Config, str, list[str]]:
    """With its name, and the notes that it did not have yet."""
    if isinstance(config, Mapping):
        source, data = "config", extended(config, "config", Path(), ())
    elif isinstance(config, str | os.PathLike):
        source, data = str(config), read(config, Path(), ())
    else:
        raise InputError(f"config is {config!r}, but should be a preset, a path or a mapping")
    notes = [*data.pop(FOUND, ()), *_read_files(data, source)]
    data.pop("longest_gap_hours", None)  # it matters only to files
    rows: list[dict[str, Any]] = []
    prices = validate(FuelPrices, {"fuel_prices": data.pop("fuel_prices", {})}, source).fuel_prices
    if (table := data.pop("unit_table", None)) is not None:
        spec = validate(UnitTable, table, source, "unit_table")
        rows = spec.rows(notes, prices, outages="outages" in data)
        if not rows and not data.get("units") and spec.file:
            raise InputError(f"{source}: unit_table gives no units: {_why_none(notes, spec.file)}")
    data["units"] = _units(rows, data.get("units", []), prices, source)
    require_burnt(prices, data["units"], source)
    for section, kind in COPIED.items():
        if isinstance(data.get(section), Mapping):
            data[section] = _named(kind, data[section], source, section)
    if (table := data.pop("network_table", None)) is not None:
        published = validate(NetworkTable, table, source, "network_table").network(notes)
        own = data.get("network", {})
        data["network"] = {**published, **own} if isinstance(own, Mapping) else own
    loaded = validate(Config, data, source)
    try:
        notes += _series_notes(loaded) + spike_notes(loaded) + incentive_warnings(loaded)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    notes = [note for note in dict.fromkeys(notes) if note not in loaded.notes]
    return loaded.model_copy(update={"notes": (*loaded.notes, *notes)}), source, notes


def _why_none(notes: list[str], file: Path) -> str:
    warnings, routine = sorted_out(note for note in notes if file.name in note)
    return "; ".join([*routine, *warnings])


def _read_files(data: dict[str, Any], source: str) -> list[str]:
    def has(table: object, key: str) -> bool:
        return isinstance(table, Mapping) and key in table

    fleets = data.get("fleets")
    logged = [n for n in fleets if has(fleets[n], "log")] if isinstance(fleets, Mapping) else []
    from_files = any("file" in table for table in series_tables(data).values())
    if not logged and not from_files:
        return []
    # pandas and the readers are slow to import.
    from .user_logs import read_log
    from .user_series import read_series_files

    notes = read_series_files(data, source) if from_files else []
    for name in logged:
        time = validate(Time, data.get("time", {}), source, "time")
        fleet, more = read_log(data["fleets"][name], time, source, f"fleets.{name}")
        data["fleets"], notes = {**data["fleets"], name: fleet}, notes + more
    return notes


def _series_notes(config: Config) -> list[str]:
    load, wind = load_and_wind(config)
    notes = capacity_warnings(adequacy(config, load, wind), _RARELY_SHORT)
    if not (config.load.actual_mw or config.splits):
        return notes
    usable = usable_steps(load.known() & wind.known(), config)
    notes += split_warnings(usable, config)
    if not config.load.actual_mw:
        return notes
    blind = [name for name, (_, series) in config.signals().items() if not series.day_ahead_mw]
    if blind and config.forecast.method != "perfect":
        said = f"has no forecast; its value {24 * persistence_days(config)} hours earlier is used"
        notes.append(warning(f"{', '.join(blind)}: {said}"))
    kept, days = (len(whole_episodes(steps, config.time)) for steps in (usable, usable | True))
    if kept < days:
        said = f"skipped {days - kept} of {days} episodes, for a gap or no forecast yet"
        notes.append(warning(said))
    return notes


def _units(
    rows: list[dict[str, Any]], listed: object, prices: Mapping[str, float], source: str
) -> list[Unit]:
    """The table's units, each changed by the listed unit of its name, then the rest."""
    inherited = {row["name"]: row for row in rows}
    units = {name: validate(Unit, row, source, "unit_table") for name, row in inherited.items()}
    if not isinstance(listed, list | tuple):
        raise InputError(f"{source}: units should be a list of tables, each headed [[units]]")
    added = []
    for index, row in enumerate(listed):
        row = dict(row) if isinstance(row, Mapping) else row
        at = f"units[{row.pop(LISTED_AT, index) if isinstance(row, dict) else index}]"
        row = priced(row, prices, source, at)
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
