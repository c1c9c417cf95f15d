"""A file's cells as they stand, before any row is taken for a header."""

import codecs
import io
import json
import re
import zipfile
import zlib
from collections import Counter
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import InputError
from . import limits
from .names import listed, option, pick

TEXT = pd.StringDtype("pyarrow")

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Commas come last because they also occur inside numbers.
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_SAMPLE_CHARACTERS = 200_000


def kind_of(path: Path) -> str:
    """By content, since exports often carry the wrong extension."""
    limits.check_file(path)
    with path.open("rb") as file:
        start = file.read(4)
    if start.startswith(b"\x1f\x8b"):
        raise InputError(f"{path}: is compressed with gzip; unpack it first")
    return {b"PAR1": "parquet", b"PK\x03\x04": "sheet", b"\xd0\xcf\x11\xe0": "sheet"}.get(
        start, "text"
    )


def decode(path: Path, encoding: str | None, notes: list[str]) -> str:
    """The file's text with Unix line ends."""
    limits.check_file(path)
    raw = path.read_bytes()
    name = encoding or next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if name is None:
        even, odd = raw[:400:2].count(0), raw[1:400:2].count(0)
        if max(even, odd) > min(len(raw), 400) / 4:
            name = "utf-16-le" if odd > even else "utf-16-be"
    try:
        text = raw.decode(name or "utf-8")
    except LookupError:
        raise InputError(f"{path}: encoding {name!r} is unknown; try utf-8 or cp1252") from None
    except UnicodeError as error:
        if name:
            line = raw.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"{path}: line {line} is not valid {name}; correct it, or set "
                f"{option('encoding', 'NAME')}"
            ) from None
        # Digits are the same in every code page, so a wrong one can only garble names.
        text = raw.decode("cp1252", errors="replace")
        notes.append(f"not UTF-8, so read as cp1252; if names look wrong, set {option('encoding')}")
    else:
        if name and not name.startswith("utf-8"):
            notes.append(f"encoding {name}")
    if "\0" in text:
        raise InputError(
            f"{path}: is binary, or holds a NUL character; CSV, xls, xlsx or Parquet would work"
        )
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def split_text(
    text: str, source: str, separator: str | None, notes: list[str]
) -> tuple[pd.DataFrame, str]:
    """Text cells, a row for each line, and the separator."""
    if text[:200].lstrip().startswith("<"):
        raise InputError(f"{source}: is HTML or XML; save the table as CSV or xlsx")
    if declared := re.match(r'"?sep=(.)"?.*', text):
        separator, text = separator or declared[1], text[declared.end() :]
    sample = re.sub(r'"[^"\n]*"', "0", text[:_SAMPLE_CHARACTERS]).split("\n")
    separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(separator or "", separator)
    separator = separator or _find_separator(sample)
    if len(separator) != 1 or separator in '"\n\r' or not separator.isascii():
        raise InputError(f"{source}: separator is {separator!r}; give one character, tab or space")
    notes.append(f"fields are separated by {_SEPARATORS.get(separator, repr(separator))}")
    width = max(len(line.split(None if separator == " " else separator)) for line in sample)
    limits.check_shape(source, text.count("\n"), width)
    if not text.strip():
        raise InputError(f"{source}: is empty")
    try:
        cells = pd.read_csv(
            io.BytesIO(text.encode()),
            sep=r"\s+" if separator == " " else separator,
            names=range(width + 1),
            dtype=TEXT,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=separator != " ",
        )
    except (pd.errors.ParserError, pd.errors.EmptyDataError) as error:
        cause = str(error).split("error: ")[-1].strip()
        raise InputError(
            f"{source}: is not a regular table ({cause}); look for a stray quote or separator, "
            f"or set {option('separator')}"
        ) from None
    return cells, separator


def _find_separator(lines: list[str]) -> str:
    filled = [line for line in lines if re.search(r"\d", line) and not line.startswith("#")]
    agreeing = {}
    for mark in _SEPARATORS:
        counts = Counter(line.count(mark) for line in filled if mark in line)
        agreeing[mark] = max(counts.values(), default=0)
    best = max(agreeing.values())
    if best <= len(filled) / 4:
        return " " if filled else ","
    return next(mark for mark, rows in agreeing.items() if rows >= 0.6 * best)


def read_sheet(path: Path, sheet: str | None, notes: list[str]) -> pd.DataFrame:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if zipfile.is_zipfile(path):
            limits.check_workbook(path)
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            names = book.sheet_names
            if sheet is not None:
                names = [pick(sheet, names, str(path), "sheet")]
            sizes = {name: book.get_sheet_by_name(name).height for name in names}
            # A cover or a page of remarks is far shorter than the data.
            names = [name for name in names if sizes[name] > max(sizes.values()) / 2]
            if not names:
                raise InputError(f"{path}: is empty")
            if len(names) > 1:
                raise InputError(
                    f"{path}: has data in sheets {listed(names)}; choose with "
                    f"{option('sheet', 'NAME')}"
                )
            page = book.get_sheet_by_name(names[0])
            limits.require(path, page.height * page.width, limits.SHEET_CELLS, "cells in a sheet")
            rows = page.to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(
            f"{path}: is not a readable workbook ({error}); unpack an archive first, "
            "or save the table again as xlsx or CSV"
        ) from None
    others = f", the longest of {len(sizes)} ({option('sheet')})" if len(sizes) > 1 else ""
    notes.append(f"sheet {names[0]!r}{others}")
    return pd.DataFrame(rows, dtype=object)


def read_parquet(path: Path) -> pd.DataFrame:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        about = pq.read_metadata(path)
        limits.check_shape(path, about.num_rows, about.num_columns)
        size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        limits.require(path, size / 1e6, limits.UNPACKED_MB, "MB when unpacked")
        return pd.read_parquet(path)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path}: is not a readable Parquet file ({error})") from None


def is_json(text: str) -> bool:
    return re.match(r'\s*(\{\s*["}]|\[\s*[{\]])', text[:1000]) is not None


def read_records(text: str, source: str) -> pd.DataFrame:
    """A JSON list of objects, alone or under a key, or an object on each line."""
    content: Any
    try:
        try:
            content = json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            content = json.loads(f"[{','.join(filter(str.strip, text.splitlines()))}]")
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source}: is not valid JSON ({error})") from None
    lists = [
        rows
        for rows in (content.values() if isinstance(content, dict) else [content])
        if isinstance(rows, list) and rows and all(isinstance(row, dict) for row in rows)
    ]
    if len(lists) != 1:
        raise InputError(f"{source}: holds {len(lists)} lists of records; exactly one would work")
    limits.check_shape(source, len(lists[0]), len({key for row in lists[0] for key in row}))
    return pd.DataFrame(lists[0], dtype=object)
