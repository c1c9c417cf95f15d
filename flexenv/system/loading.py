"""From a preset's name, a TOML file or a mapping to a validated Config."""

import os
import tomllib
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any, TypeAlias

from ..errors import InputError, unknown
from .base import Spec, SpecT, validate
from .config import VERSION, Config
from .fleets import Fleet
from .published import NetworkTable, UnitTable
from .resources import Interruptible, Storage
from .rts_gmlc import typical_unit
from .text import read_text
from .units import Unit

ConfigLike: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | Config

# Keys whose value may really be false. Any other key set to false is dropped from the base.
_SWITCHES = {
    "must_run",
    "online",
    "shares_ramp",
    "deployable",
    "flexible_ramp",
    "reveal_current",
    "tariffs",
    "incentives",
}
_COPIED: dict[str, type[Spec]] = {
    "fleets": Fleet,
    "storage": Storage,
    "interruptible": Interruptible,
}
_MOST_COPIES = 1000


def presets() -> dict[str, Path]:
    """The shipped presets by name."""
    folder = Path(str(files("flexenv.configs")))
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def load_config(config: ConfigLike) -> Config:
    """Resolve `extends` and the published tables, then validate."""
    if isinstance(config, Config):
        return config
    if isinstance(config, Mapping):
        source, data = "config", _extended(config, "config", Path(), ())
    elif isinstance(config, str | os.PathLike):
        source, data = str(config), _read(config, Path(), ())
    else:
        raise InputError(f"config is {config!r}, but should be a preset, a path or a mapping")
    data["units"] = _units(data.pop("unit_table", None), data.get("units", []), source)
    for section, spec in _COPIED.items():
        if isinstance(data.get(section), Mapping):
            data[section] = _named(spec, data[section], source, section)
    if (table := data.pop("network_table", None)) is not None:
        published = validate(NetworkTable, table, source, "network_table").network()
        own = data.get("network", {})
        data["network"] = {**published, **own} if isinstance(own, Mapping) else own
    return validate(Config, data, source)


def _read(name: str | os.PathLike[str], folder: Path, chain: tuple[Path, ...]) -> dict[str, Any]:
    known = presets()
    path = known[name] if isinstance(name, str) and name in known else folder / name
    if not path.exists() and not path.suffix:
        raise unknown("preset", str(name), known)
    if path.resolve() in chain:
        raise InputError(f"{path}: extends itself, through {chain[-1]}")
    try:
        data = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: is not valid TOML: {error}") from None
    return _extended(data, str(path), path.parent, (*chain, path.resolve()))


def _extended(
    data: Mapping[str, Any], source: str, folder: Path, chain: tuple[Path, ...]
) -> dict[str, Any]:
    own = dict(data)
    if own.get("version", VERSION) != VERSION:
        raise InputError(
            f"{source}: version is {own['version']!r}, but this flexenv reads version {VERSION}"
        )
    base = own.pop("extends", None)
    if not isinstance(base, str | os.PathLike | Mapping | None):
        raise InputError(f"{source}: extends is {base!r}, but should be a preset or a path")
    try:
        if isinstance(base, Mapping):
            inherited = _extended(base, source, folder, chain)
        else:
            inherited = {} if base is None else _read(base, folder, chain)
    except InputError as error:
        raise InputError(f"{source}: extends: {error}") from None
    return _merged(inherited, own)


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Tables merge, `false` drops an inherited key, and anything else replaces."""
    merged = dict(base)
    for key, value in changes.items():
        if value is False and key in merged and key not in _SWITCHES:
            del merged[key]
        elif isinstance(value, Mapping) and isinstance(merged.get(key), Mapping):
            merged[key] = _merged(merged[key], value)
        else:
            merged[key] = value
    return merged


def _units(table: object, listed: object, source: str) -> list[Unit]:
    """The table's units, each changed by the listed unit of its name, then the rest."""
    rows = [] if table is None else validate(UnitTable, table, source, "unit_table").rows()
    inherited = {row["name"]: row for row in rows}
    units = {name: validate(Unit, row, source, "unit_table") for name, row in inherited.items()}
    if not isinstance(listed, list | tuple):
        raise InputError(f"{source}: units should be a list of tables, each headed [[units]]")
    added = []
    for index, row in enumerate(listed):
        at = f"units[{index}]"
        name = str(row.get("name")) if isinstance(row, Mapping) else None
        if name in inherited:
            units[name] = validate(Unit, _merged(inherited.pop(name), row), source, at)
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
