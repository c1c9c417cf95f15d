"""A file's cells as they stand, before any row is taken for a header."""

import io
import json
import re
import zipfile
import zlib
from collections import Counter
from typing import Any

import pandas as pd

from ...errors import InputError
from . import limits
from .names import listed, option, pick
from .sources import Content

TEXT = pd.StringDtype("pyarrow")

# Commas come last because they also occur inside numbers.
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_SAMPLE_CHARACTERS = 200_000
_ONE_CELL = re.compile(r'(?m)^"((?:[^"\n]|"")*+)"[;,\t]*$')


def split_text(
    text: str, source: str, separator: str | None, notes: list[str]
) -> tuple[pd.DataFrame, str]:
    """Text cells, a row for each line, and the separator."""
    if text[:200].lstrip().startswith("<"):
        raise InputError(f"{source}: is HTML or XML; save the table as CSV or xlsx")
    if declared := re.match(r'"?sep=(.)"?.*', text):
        separator, text = separator or declared[1], text[declared.end() :]
    # A quote in a remark opens no field.
    text = re.sub(r"\A(#.*\n)+", lambda remarks: remarks[0].replace('"', " "), text)
    text = _without_outer_quotes(text, notes)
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
            f"{source}: is not a regular table ({cause}); look for a stray quote or separator; "
            f"or set {option('separator')}"
        ) from None
    return cells, separator


def _without_outer_quotes(text: str, notes: list[str]) -> str:
    """A spreadsheet that does not know a file's separator saves each line as one cell."""
    lines = [line for line in text[:_SAMPLE_CHARACTERS].split("\n") if line.strip()]
    whole = [found[1] for line in lines if (found := _ONE_CELL.fullmatch(line))]
    if 2 * sum(any(mark in line for mark in _SEPARATORS) for line in whole) <= len(lines):
        return text
    notes.append("each line is in quotes as a whole, which were taken off")
    return _ONE_CELL.sub(lambda line: line[1].replace('""', '"'), text)


def _find_separator(lines: list[str]) -> str:
    lines = [line for line in lines if line.strip() and not line.startswith("#")]
    filled = [line for line in lines if re.search(r"\d", line)]
    usual = {}  # how often most lines have each mark, and how many lines that is
    for mark in _SEPARATORS:
        counts = Counter(line.count(mark) for line in filled if mark in line)
        usual[mark] = (counts.most_common(1) or [(0, 0)])[0]
    best = max(rows for _, rows in usual.values())
    if best <= len(filled) / 4:
        return " " if filled else ","
    marks = [mark for mark, (_, rows) in usual.items() if rows >= 0.6 * best]

    def inside_cells(mark: str) -> bool:
        """It begins in a row of data, under a header that another mark divides alike."""
        first = next(n for n, line in enumerate(lines) if mark in line)
        in_data = first > 0 and re.search(r"(^|[\t;|,])\s*\d", lines[first]) is not None
        return in_data and any(
            lines[first - 1].count(other) == lines[first].count(other) == usual[other][0] > 1
            for other in marks
            if other != mark
        )

    return next((mark for mark in marks if not inside_cells(mark)), marks[0])


def read_sheet(content: Content, sheet: str | None, notes: list[str]) -> pd.DataFrame:
    from python_calamine import CalamineError, CalamineWorkbook

    path, file = content.name, io.BytesIO(content.data)
    try:
        if zipfile.is_zipfile(io.BytesIO(content.data)):
            limits.check_workbook(*content)
        with CalamineWorkbook.from_filelike(file) as book:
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
            f"{path}: is not a readable workbook ({error}); save the table again as xlsx or CSV"
        ) from None
    others = f", the longest of {len(sizes)} ({option('sheet')})" if len(sizes) > 1 else ""
    notes.append(f"sheet {names[0]!r}{others}")
    return pd.DataFrame(rows, dtype=object)


def without_record_types(raw: pd.DataFrame, source: str, sheet: str | None) -> pd.DataFrame | None:
    """A table of a report in AEMO's form, whose rows are C (comment), I (header) or D (data)."""
    kinds = raw[0].fillna("")
    if raw.shape[1] < 6 or not {"I", "D"} <= set(kinds.unique()) <= {"C", "I", "D", ""}:
        return None
    tables = (raw[1] + " " + raw[2]).str.strip()
    names = list(tables[kinds == "D"].unique())
    if len(names) > 1 and sheet is None:
        raise InputError(
            f"{source}: has the tables {listed(names)}; choose with {option('sheet', 'NAME')}"
        )
    rows = (tables == pick(sheet or names[0], names, source, "table")) & (kinds != "C")
    return raw.iloc[:, 4:].where(rows, "")


def as_lines(sheet: pd.DataFrame) -> str | None:
    """The text of a sheet into whose one column a delimited file was opened or pasted."""
    used = sheet.loc[:, sheet.ne("").any()]
    if used.shape[1] != 1 or not all(isinstance(cell, str) for cell in used.iloc[:, 0]):
        return None
    return "\n".join(used.iloc[:, 0])


def read_parquet(content: Content) -> pd.DataFrame:
    import pyarrow as pa
    import pyarrow.parquet as pq

    path = content.name
    try:
        about = pq.read_metadata(io.BytesIO(content.data))
        limits.check_shape(path, about.num_rows, about.num_columns)
        size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        limits.require(path, size / 1e6, limits.UNPACKED_MB, "MB when unpacked")
        return pd.read_parquet(io.BytesIO(content.data))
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
        raise InputError(
            f"{source}: is JSON, but no table: it holds {len(lists)} lists of records, and exactly "
            "one would work"
        )
    limits.check_shape(source, len(lists[0]), len({key for row in lists[0] for key in row}))
    return pd.DataFrame(lists[0], dtype=object)
