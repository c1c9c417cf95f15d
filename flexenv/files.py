"""Our own files: written whole or not at all, and refused by name if they are damaged."""

import io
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


def read_json(path: Path, version: int, **kinds: type) -> dict[str, Any]:
    """One of our own files, in the format that this release writes, with keys of these kinds."""
    try:
        content = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: is not valid JSON: {error}") from None
    found = content.get("format") if isinstance(content, dict) else None
    if found != version:
        raise InputError(f"{path}: format is {found!r}, but this flexenv reads format {version}")
    require_keys(path, content, **kinds)
    return dict(content)


def require_keys(path: Path, content: dict[str, Any], **kinds: type) -> None:
    if wrong := [key for key, kind in kinds.items() if not isinstance(content.get(key), kind)]:
        raise InputError(f"{path}: is damaged; it lacks {', '.join(wrong)}")


def read_arrays(path: str | os.PathLike[str]) -> dict[str, Any]:
    """All of an .npz file, without pickles. Whatever is wrong with its content is a ValueError."""
    import numpy as np

    content = Path(path).read_bytes()
    if content[:2] != b"PK":
        raise ValueError("it is no .npz archive")
    try:
        with np.load(io.BytesIO(content), allow_pickle=False) as file:
            listed = int.from_bytes(content[content.rindex(b"PK\5\6") + 10 :][:2], "little")
            if listed != len(file):
                raise ValueError(f"it lists {listed} arrays, but has {len(file)}")
            return {name: np.asarray(file[name]) for name in file}
    except Exception as error:  # zipfile, zlib and NumPy's header parser raise a dozen kinds
        raise ValueError(f"it is cut short or damaged: {error}") from None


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
