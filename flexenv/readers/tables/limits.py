"""Bounds on data files, far above real use, so that a wrong file fails before it fills memory."""

import io
import re
import zipfile
from pathlib import Path

from ...errors import InputError

FILE_MB = 500
UNPACKED_MB = 1_000
ROWS = 10_000_000
COLUMNS = 5_000
CELLS = 100_000_000
SHEET_CELLS = 20_000_000  # a spreadsheet's cells each become a Python object
YEARS = 100
UNITS = 10_000
BUSES = 100_000

MB = 1_000_000
_CELL_ADDRESS = re.compile(rb'\br=["\']([A-Z]{1,3})(\d{1,10})["\']')


def require(source: object, found: float, most: int, what: str) -> None:
    if found > most:
        raise InputError(
            f"{source}: has {found:,.0f} {what}, above the limit of {most:,}; use a part of it"
        )


def check_file(path: Path) -> None:
    try:
        if not path.is_file():
            cause = "is a folder or a device" if path.exists() else "does not exist"
            raise InputError(f"{path}: {cause}; name a data file")
        size = path.stat().st_size
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    if not size:
        raise InputError(f"{path}: is empty")
    require(path, size / MB, FILE_MB, "MB")


def check_shape(source: object, rows: int, columns: int) -> None:
    require(source, rows, ROWS, "rows")
    require(source, columns, COLUMNS, "columns")
    require(source, rows * columns, CELLS, "cells")


def check_workbook(path: str, data: bytes) -> None:
    """Refuse a zipped workbook that is small on disk and huge in memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        unpacked = sum(member.file_size for member in members)
        require(path, unpacked / MB, UNPACKED_MB, "MB when unpacked")
        # Reading each member also exposes a false size. One far cell is as bad as a full sheet,
        # because the parser allocates the rectangle up to it.
        for member in members:
            rows, columns, tail = 0, 0, b""
            with archive.open(member) as stream:
                while chunk := stream.read(4 * MB):
                    if found := _CELL_ADDRESS.findall(tail + chunk):
                        letters, digits = zip(*found, strict=True)
                        rows = max(rows, *map(int, set(digits)))
                        columns = max(columns, *map(_column_number, set(letters)))
                        require(path, rows * columns, SHEET_CELLS, "cells in a sheet")
                    tail = chunk[-32:]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
