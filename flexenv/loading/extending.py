"""Reading a config file, and laying it over the one that it extends."""

import os
import tomllib
from collections.abc import Mapping, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

from ..errors import InputError, unknown
from ..notes import about
from ..system.config import VERSION, Config
from ..text import read_text

# Keys whose value may really be false. Any other key set to false is dropped.
_SWITCHES = {
    *("must_run", "online", "shares_ramp", "deployable", "flexible_ramp", "reveal_current"),
    *("tariffs", "incentives", "day_first", "charge_beyond_target", "error_in_mw"),
    *("overlapping_tests", "gap_in_zones", "charge_lost_surplus", "ramp_free", "separate_knobs"),
}
# A table that names another source than the one it extends inherits nothing from it.
_SOURCES = {"rts_gmlc_areas", "rts_gmlc_bus", "pypower_case", "actual_mw", "file"}
# Sections that may be dropped whether or not they were there.
_OPTIONAL = {
    *(key for key, field in Config.model_fields.items() if field.default is None),
    *(key for key, field in Config.model_fields.items() if field.default_factory),
    *("network_table", "unit_table", "fuel_prices"),
}
LISTED_AT = "_listed_at"  # a unit's place in the list of the file that last named it, for errors
FOUND = "_found"  # the notes on reading a PyPSA network
_PATHS = ("file", "forecast_file", "log")


def presets() -> dict[str, Path]:
    """The shipped presets by name."""
    folder = Path(str(files("flexenv.configs")))
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def is_pypsa_network(path: Path) -> bool:
    return (path / "buses.csv").exists() or path.suffix.lower() == ".nc"


def read(name: str | os.PathLike[str], folder: Path, chain: tuple[Path, ...]) -> dict[str, Any]:
    known = presets()
    preset = isinstance(name, str) and name in known
    path = known[str(name)] if preset else folder / Path(name).expanduser()
    if not path.exists() and not path.suffix:
        raise unknown("preset", str(name), known)
    if path.resolve() in chain:
        raise InputError(f"{path}: extends itself, through {chain[-1]}")
    if is_pypsa_network(path):
        from ..readers.cases.pypsa import read_network

        network, notes = read_network(path)
        return network | {FOUND: about(path.name, notes)}
    try:
        data = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: is not valid TOML: {error}") from None
    if not preset and data.keys() - {"version", "extends"}:  # then it is no longer the preset
        data = {"description": path.stem, **data}
    return extended(data, str(path), path.parent, (*chain, path.resolve()))


def extended(
    data: Mapping[str, Any], source: str, folder: Path, chain: tuple[Path, ...]
) -> dict[str, Any]:
    own = _located(data, folder)
    if isinstance(version := own.get("version"), str) and version.strip().isdigit():
        raise InputError(f"{source}: version is {version!r}, which is text; remove the quotes")
    if own.get("version", VERSION) != VERSION:
        raise InputError(
            f"{source}: version is {own['version']!r}, but this flexenv reads version {VERSION}"
        )
    base = own.pop("extends", None)
    if not isinstance(base, str | os.PathLike | Mapping | None):
        raise InputError(f"{source}: extends is {base!r}, but should be a preset or a path")
    try:
        if isinstance(base, Mapping):
            inherited = extended(base, source, folder, chain)
        else:
            inherited = {} if base is None else read(base, folder, chain)
    except InputError as error:
        raise InputError(f"{source}: extends: {error}") from None
    if own.get("network") is False:
        inherited.pop("network_table", None)
    table = own.get("unit_table", {})
    if table is False or _names_another_source(table, inherited.get("unit_table", {})):
        inherited.pop("units", None)
    if own.get("units") and isinstance(own["units"], list | tuple):
        own["units"] = _merged_units(inherited.get("units", []), own["units"])
    return merged(inherited, own)


def _merged_units(earlier: Any, listed: Sequence[Any]) -> list[Any]:
    """Each listed unit changes the inherited one of its name, or is added."""
    units = list(earlier) if isinstance(earlier, list | tuple) else []
    places = {str(u.get("name")): i for i, u in enumerate(units) if isinstance(u, Mapping)}
    for index, unit in enumerate(listed):
        if not isinstance(unit, Mapping):
            units.append(unit)
        elif (place := places.pop(str(unit.get("name")), None)) is None:
            units.append({**unit, LISTED_AT: index})
        else:
            units[place] = merged(units[place], {**unit, LISTED_AT: index})
    return units


def _names_another_source(table: object, earlier: Mapping[str, Any]) -> bool:
    return isinstance(table, Mapping) and bool((_SOURCES & table.keys()) - earlier.keys())


def _located(table: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """File names count from the folder of the config that gives them."""
    located = dict(table)
    for key, value in table.items():
        if key in _PATHS and isinstance(value, str | os.PathLike):
            located[key] = folder / Path(value).expanduser()
        elif key in _PATHS and isinstance(value, list | tuple):
            located[key] = tuple(_located({key: one}, folder)[key] for one in value)
        elif isinstance(value, Mapping) and key not in ("extends", "columns"):
            located[key] = _located(value, folder)
    return located


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Tables merge, `false` drops a key, and anything else replaces."""
    result = dict(base)
    for key, value in changes.items():
        earlier = result.get(key)
        if value is False and key not in _SWITCHES and (key in result or key in _OPTIONAL):
            result.pop(key, None)
        elif isinstance(value, Mapping) and isinstance(earlier, Mapping):
            result[key] = merged({} if _names_another_source(value, earlier) else earlier, value)
        else:
            result[key] = value
    return result
