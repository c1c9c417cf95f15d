"""Reading a config file, and laying it over the one that it extends."""

import os
import tomllib
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any

from ..errors import InputError, unknown
from .config import VERSION
from .text import read_text

# Keys whose value may really be false. Any other key set to false is dropped.
_SWITCHES = {
    *("must_run", "online", "shares_ramp", "deployable", "flexible_ramp", "reveal_current"),
    *("tariffs", "incentives", "day_first"),
}
# A table that names another source than the one it extends inherits nothing from it.
_SOURCES = {"rts_gmlc_areas", "pypower_case", "actual_mw", "file"}
_PATHS = ("file", "forecast_file", "log")


def presets() -> dict[str, Path]:
    """The shipped presets by name."""
    folder = Path(str(files("flexenv.configs")))
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def read(name: str | os.PathLike[str], folder: Path, chain: tuple[Path, ...]) -> dict[str, Any]:
    known = presets()
    preset = isinstance(name, str) and name in known
    path = known[str(name)] if preset else folder / Path(name).expanduser()
    if not path.exists() and not path.suffix:
        raise unknown("preset", str(name), known)
    if path.resolve() in chain:
        raise InputError(f"{path}: extends itself, through {chain[-1]}")
    try:
        data = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: is not valid TOML: {error}") from None
    return extended(data, str(path), path.parent, (*chain, path.resolve()))


def extended(
    data: Mapping[str, Any], source: str, folder: Path, chain: tuple[Path, ...]
) -> dict[str, Any]:
    own = _located(data, folder)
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
    return merged(inherited, own)


def _located(table: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """File names count from the folder of the config that gives them."""
    located = dict(table)
    for key, value in table.items():
        if key in _PATHS and isinstance(value, str | os.PathLike):
            located[key] = folder / Path(value).expanduser()
        elif isinstance(value, Mapping) and key != "extends":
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
            another_source = (_SOURCES & value.keys()) - earlier.keys()
            result[key] = merged({} if another_source else earlier, value)
        else:
            result[key] = value
    return result


_OPTIONAL = {"wind", "solar", "fleets", "products", "storage", "interruptible", "network"}
