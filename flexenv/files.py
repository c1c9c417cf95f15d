"""Writing files so that an interruption leaves the old one, or none, and never half of one."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from .errors import InputError
from .text import read_text

if TYPE_CHECKING:
    import pandas as pd


@contextmanager
def writing(path: Path) -> Iterator[IO[bytes]]:
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                yield file
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror})") from None


def read_json(path: Path, version: int) -> dict[str, Any]:
    """One of our own files, in the format that this release writes."""
    try:
        content = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: is not valid JSON: {error}") from None
    found = content.get("format") if isinstance(content, dict) else None
    if found != version:
        raise InputError(f"{path}: format is {found!r}, but this flexenv reads format {version}")
    return dict(content)


def write_json(path: Path, content: Any) -> None:
    with writing(path) as file:
        file.write(json.dumps(content, indent=1, allow_nan=False).encode() + b"\n")


def write_csv(path: Path, table: "pd.DataFrame") -> None:
    with writing(path) as file:
        file.write(table.map(_as_text).to_csv(index=False, lineterminator="\n").encode())


def _as_text(cell: Any) -> Any:
    """A spreadsheet runs text that begins like a formula, unless an apostrophe leads."""
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell
