"""The files behind a name, a list or a pattern, unpacked."""

import gzip
import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple, TypeAlias

from ...errors import InputError
from . import limits

Files: TypeAlias = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]
_DEPTH = 3  # operators publish zips of zips
_NO_DATA = re.compile(r"(?i)(^|/)(__MACOSX/|\.|read_?me|licen[cs]e)|\.(pdf|html?|md|docx?)$|/$")


class Content(NamedTuple):
    name: str
    data: bytes

    @property
    def kind(self) -> str:
        """By content, since exports often carry the wrong extension."""
        kinds = {b"PAR1": "parquet", b"PK\x03\x04": "sheet", b"\xd0\xcf\x11\xe0": "sheet"}
        return kinds.get(self.data[:4], "text")


def name_of(files: Files) -> str:
    if isinstance(files, str | os.PathLike):
        return str(files)
    return f"{files[0]}{f' and {len(files) - 1:,} more' * (len(files) > 1)}" if files else "file"


def contents(files: Files) -> Iterator[Content]:
    """The limit on size holds for all of them together."""
    names = [files] if isinstance(files, str | os.PathLike) else files
    is_listed = isinstance(names, list | tuple) and names
    if not is_listed or not all(isinstance(name, str | os.PathLike) for name in names):
        raise InputError(f"file is {files!r}, but should be a path, a list of them or a DataFrame")
    room = [limits.UNPACKED_MB * limits.MB]
    for path in dict.fromkeys(path for name in names for path in _matches(Path(name))):
        limits.check_file(path)
        with path.open("rb") as file:
            yield from _unpacked(str(path), file, room, _DEPTH)


def _matches(path: Path) -> list[Path]:
    if not re.search(r"[*?[]", str(path)) or path.exists():
        return [path]
    folder = next(parent for parent in path.parents if parent.is_dir())
    found = folder.glob(str(path.relative_to(folder)))
    if matches := [p for p in found if p.is_file() and not p.name.startswith(("~$", "."))]:
        return sorted(matches, key=_by_number)
    raise InputError(f"{path}: matches no file")


def _by_number(name: object) -> str:
    """So that month 9 comes before month 10."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), str(name))


def _unpacked(name: str, file: IO[bytes], room: list[int], depth: int) -> Iterator[Content]:
    try:
        data = b"".join(_chunks(name, file, room))
        members = _members(data) if data.startswith(b"PK\x03\x04") else None
        packed = data.startswith(b"\x1f\x8b") or members is not None
        room[0] += len(data) * (packed and depth == _DEPTH)  # a file's own size has its own limit
        if not packed:
            yield Content(name, data)
        elif not depth or members == []:
            raise InputError(f"{name}: is an archive with no table in reach; unpack it first")
        elif members is None:
            yield from _unpacked(name, gzip.GzipFile(fileobj=io.BytesIO(data)), room, depth - 1)  # type: ignore[arg-type]
        else:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                for member in members:
                    yield from _unpacked(f"{name}/{member}", archive.open(member), room, depth - 1)
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError) as error:
        raise InputError(f"{name}: cannot be unpacked ({error}); fetch it again") from None


def _chunks(name: str, file: IO[bytes], room: list[int]) -> Iterator[bytes]:
    while chunk := file.read(limits.MB):
        room[0] -= len(chunk)
        if room[0] < 0:
            raise InputError(
                f"{name}: takes the data above the limit of {limits.UNPACKED_MB:,} MB when "
                "unpacked; use a part of it"
            )
        yield chunk


def _members(data: bytes) -> list[str] | None:
    """None for a workbook, which is a zip too, and for what is too broken to tell."""
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return None
    names = zipfile.ZipFile(io.BytesIO(data)).namelist()
    if any(PurePosixPath(name).parts[0] in ("xl", "META-INF") for name in names):
        return None
    return sorted((name for name in names if not _NO_DATA.search(name)), key=_by_number)
