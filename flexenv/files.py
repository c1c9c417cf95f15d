"""Writing files so that an interruption leaves the old one, or none, and never half of one."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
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


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other runs out of a folder. The lock ends with its process, however that ends."""
    from filelock import FileLock, Timeout

    lock = FileLock(folder / ".lock", timeout=0)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(
            f"{folder}: is in use by another run; wait for that to end, or choose another folder"
        ) from None
    except OSError as error:
        if not folder.is_dir() or os.access(folder, os.W_OK):  # a read-only one can still be read
            raise InputError(f"{folder}: cannot be written ({error.strerror})") from None
    try:
        yield
    finally:
        if lock.is_locked:
            with suppress(OSError):  # Windows removes it on release
                Path(lock.lock_file).unlink()
            lock.release()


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
