"""The table inside a file: its header and rows, without titles, footers and blank rows."""

import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from ...arrays import Flags
from ...errors import InputError
from ...notes import warning
from . import formats, limits
from .encodings import decode
from .formats import TEXT
from .names import counted, option, says, words
from .quantities import unit_in

_SAMPLE_ROWS = 300
_VALUE = re.compile(
    r"[-+\u2212$€£]?\s?[\d.,'\u2019\s]*\d[.,]?([eE][-+]?\d+)?"  # a number
    r"|([^\W\d]+[.,]* ){0,2}\d{1,4}(st|nd|rd|th)?[-/.,: ]+(\d|[^\W\d]{3,9}[-/., ]+\d).*"  # a time
    r"|\d{8}T\d.*|\d\d?[^\W\d]{3}\d\d.*|\d{4}[年년].*\d.*|/Date\(\d.*"
)
_UNIT = re.compile(
    r"(?i)[\[(].*[\])]|[kmg]?wh?|[-%$€£]|p\.?u\.?|h|hrs?|hours|min(ute)?s?|utc|[a-z]{1,2}s?t|\S+/\S+"
)
_RULED = re.compile(r"(:?[-=]{3}[-=+|:]*)?")  # a line under the header, as in Markdown
_WITH_UNIT = re.compile(r"[-\d.,]+ ?([kMG]Wh?|Wh|%)")
_SUMMARY = "totals?|sum|summe|gesamt|totaal|average|mean|minimum|maximum"


class CellError(InputError):
    column: str


@dataclass
class Cells:
    """Columns hold text, numbers or times, or text mixed with numbers. The index is the row."""

    source: str
    frame: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    titles: str = ""  # and remarks under the table
    separator: str = ""

    @property
    def names(self) -> list[str]:
        return list(self.frame.columns)

    def text(self, name: str) -> pd.Series:
        return as_text(self.frame[name])

    def warn(self, text: str) -> None:
        self.notes.append(warning(text))

    def keep(self, rows: Flags, reason: str, *, routine: bool = True) -> None:
        if dropped := int((~rows).sum()):
            first = self.frame.index[~rows][0]
            note = f"dropped {counted(dropped, 'row')} {reason} (first: row {first})"
            self.notes.append(note if routine else warning(note))
            self.frame = self.frame[rows]
        if self.frame.empty:
            raise InputError(f"{self.source}: has no rows of data")

    def error(self, position: int | np.integer, name: str, problem: str) -> CellError:
        found = self.text(name).iloc[int(position)][:60]
        row = self.frame.index[int(position)]
        error = CellError(f"{self.source}: row {row}, column {name!r} is {found!r}, {problem}")
        error.column = name
        return error


def as_text(column: pd.Series) -> pd.Series:
    if column.dtype == TEXT:
        return column.fillna("")
    text = column.astype(TEXT).fillna("")
    # Spreadsheets store whole numbers as floats.
    return text.str.strip().str.replace(r"^(-?\d+)\.0$", r"\1", regex=True)


def read_cells(
    source: Path | pd.DataFrame,
    encoding: str | None = None,
    sheet: str | None = None,
    separator: str | None = None,
    header_row: int | None = None,
) -> Cells:
    notes: list[str] = []
    if isinstance(source, pd.DataFrame):
        return _from_frame(source, "the DataFrame", notes)
    kind = formats.kind_of(source)
    if kind == "parquet":
        return _from_frame(formats.read_parquet(source), str(source), notes)
    if kind == "sheet":
        raw = formats.read_sheet(source, sheet, notes)
        if lines := formats.as_lines(raw):
            raw, separator = formats.split_text(lines, str(source), separator, notes)
        else:
            separator = ""
    else:
        text = decode(source, encoding, notes)
        if formats.is_json(text):
            return _from_frame(formats.read_records(text, str(source)), str(source), notes)
        raw, separator = formats.split_text(text, str(source), separator, notes)
    raw.index = pd.RangeIndex(1, len(raw) + 1)
    cells = Cells(str(source), raw, notes, separator=separator)
    _cut_out_table(cells, header_row)
    return cells


def _from_frame(frame: pd.DataFrame, source: str, notes: list[str]) -> Cells:
    limits.check_shape(source, *frame.shape)
    if frame.empty:
        raise InputError(f"{source}: has no rows of data")
    if isinstance(frame.index, pd.PeriodIndex):
        frame = frame.set_axis(frame.index.to_timestamp())
    columns = [column for _, column in frame.items()]
    names = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame]
    for level, name in reversed(list(enumerate(frame.index.names))):
        values = frame.index.get_level_values(level)
        if str(name) not in names and (name or not pd.api.types.is_integer_dtype(values)):
            columns.insert(0, pd.Series(values))
            names.insert(0, str(name or "index"))
    rows = pd.RangeIndex(1, len(frame) + 1)
    tidy = (_tidy(column.set_axis(rows)) for column in columns)
    return Cells(source, pd.DataFrame(dict(zip(_distinct(names), tidy, strict=True))), notes)


def _tidy(column: pd.Series) -> pd.Series:
    if column.dtype.kind in "iufM":
        return column
    if column.dtype == object:
        kinds = set(map(type, column.to_numpy()))
        if kinds & {int, float} and not pd.api.types.is_string_dtype(column.dropna()):
            return column
    return as_text(column).str.strip()


def _distinct(names: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    distinct = []
    for place, name in enumerate(names, start=1):
        name = base = " ".join(name.split()) or f"column {place}"
        while name in seen:
            seen[base] += 1
            name = f"{base} ({seen[base]})"
        seen[name] += 1
        distinct.append(name)
    return distinct


def _cut_out_table(cells: Cells, header_row: int | None) -> None:
    text = pd.DataFrame({place: as_text(c).str.strip() for place, c in cells.frame.items()})
    filled = text.ne("").astype(bool)
    text = text.loc[filled.any(axis=1), filled.any(axis=0)]
    top = text.head(_SAMPLE_ROWS)
    text = text.drop(top.index[top.map(_RULED.fullmatch).notna().all(axis=1)])
    if text.empty:
        raise InputError(f"{cells.source}: is empty")
    top = text.head(_SAMPLE_ROWS + (header_row or 0))
    if header_row is not None and header_row not in top.index:
        raise InputError(f"{cells.source}: header_row is {header_row}, which is blank or absent")
    header = _find_header(top) if header_row is None else _with_units(top, header_row)
    names = [_label(*parts) for parts in text.loc[header].to_numpy(str).T.tolist()]
    if header:
        titles, body = text.loc[: header[0] - 1], text.loc[header[-1] + 1 :]
    else:
        titles, body = text.iloc[:0], text
        cells.notes.append("no header row, so columns are named by their place")
    if len(titles):
        cells.titles = " ".join(titles.to_numpy(str).ravel())
        cells.notes.append(f"skipped {counted(len(titles), 'title row')} above row {header[0]}")
    if len(body) and (blank := body.index[-1] - (header or [0])[-1] - len(body)):
        cells.notes.append(f"skipped {counted(blank, 'blank row')}")

    raw, cells.frame = cells.frame, body
    remarks = body.iloc[:, 0].str.match(r"#(\s|$)").to_numpy(bool)
    cells.keep(~remarks, "of comments")
    if header:
        repeated = cells.frame.eq(text.loc[header[0]]).all(axis=1).to_numpy(bool)
        cells.keep(~repeated, "repeating the header")
    footer = cells.frame.iloc[_footer_start(cells.frame) :]
    sentences = footer[footer.ne("").sum(axis=1) == 1].to_numpy(str).ravel()
    cells.titles = " ".join([cells.titles, *sentences]).strip()
    cells.keep(~cells.frame.index.isin(footer.index), "of footer")

    if cells.separator == "\t" and _is_padded(cells.frame, names):
        names = [name for name in names if name]
        rows = [row[row != ""] for row in cells.frame.to_numpy(str)]
        cells.frame = pd.DataFrame(rows, cells.frame.index, dtype=TEXT)
    body, columns = cells.frame, {}
    named = max((place for place, name in enumerate(names) if name), default=len(names))
    for place, (key, name) in enumerate(zip(body.columns, _distinct(names), strict=True)):
        used = body[key].ne("").to_numpy(bool)
        if cells.separator and place > named and used.any():
            raise InputError(
                f"{cells.source}: row {body.index[used][0]} has more fields than the header in row "
                f"{header[0]}; quote values that hold the separator, or set {option('header_row')}"
            )
        if names[place] or used.any():
            columns[name] = body[key] if cells.separator else _tidy(raw[key].loc[body.index])
    lifted = [_with_unit_of_cells(name, column) for name, column in columns.items()]
    names = _distinct([name for name, _ in lifted])
    cells.frame = pd.DataFrame({name: own for name, (_, own) in zip(names, lifted, strict=True)})


def _with_unit_of_cells(name: str, column: pd.Series) -> tuple[str, pd.Series]:
    """If every cell ends in the same unit, as in "5.5 kWh", it moves into the column's name."""
    if column.dtype != TEXT or not (first := _WITH_UNIT.fullmatch(as_text(column.head(1)).iloc[0])):
        return name, column
    unit, text = first[1], as_text(column)
    named = unit_in(name)
    if (named and named != unit_in(unit)) or not text.str.fullmatch(rf"([-\d.,]+ ?{unit})?").all():
        return name, column
    whole = name if named or unit in name else f"{name} ({unit})"
    return whole, text.str.removesuffix(unit).str.strip()


def _is_padded(body: pd.DataFrame, names: list[str]) -> bool:
    """Whether tabs only line the table up for the eye, so that cells miss their names."""
    filled = body.ne("").to_numpy(bool)
    astray = filled[:, [not name for name in names]].any()
    return bool(astray and (filled.sum(axis=1) == sum(map(bool, names))).all())


def _label(name: str = "", unit: str = "") -> str:
    known = set(words(name).removeprefix("min ").split())  # that is a minimum, and not minutes
    said = (
        unit == "-"
        or (not words(unit) and unit in name)
        or set() < set(words(unit).split()) <= known
    )
    return name if said else f"{name} {unit}".strip()


def _is_value(cell: str) -> bool:
    return len(cell) < 100 and _VALUE.fullmatch(cell) is not None


def _find_header(top: pd.DataFrame) -> list[int]:
    """The row above the data that has most words over the columns of numbers and times."""
    # A row that begins with # is the header only if no other is.
    remarks = top.iloc[:, 0].str.startswith("#").to_numpy(bool)
    if remarks.any() and not remarks.all() and (header := _find_header(top[~remarks])):
        return header
    values = top.map(_is_value).to_numpy(bool)
    if not values.any():
        return [top.index[0]]
    counts = values.sum(axis=0)
    usual = counts >= 0.6 * counts.max()
    leading = values[:, usual.argmax()]
    start = next((row for row in range(len(top)) if leading[row : row + 3].all()), None)
    start = int(leading.argmax()) if start is None else start
    labels = top.ne("").to_numpy(bool) & ~values
    # A row that leads with a value is data, however many of its other cells are marks.
    scores = np.where(leading, 0, 2 * labels[:, usual].sum(axis=1) + top.ne("").sum(axis=1))
    for row in range(start):
        if not labels[row, usual].any() or (row and _is_unit_row(top.iloc[row])):
            scores[row] = 0
    if not scores[:start].any():
        return []
    best = start - 1 - int(scores[:start][::-1].argmax())
    return _with_units(top, top.index[best])


def _is_unit_row(row: pd.Series) -> bool:
    return all(_UNIT.fullmatch(cell) and not _is_value(cell) for cell in row if cell)


def _with_units(top: pd.DataFrame, header: int) -> list[int]:
    below = top.loc[header + 1 :].head(1)
    if len(below) and not any(map(_is_value, below.iloc[0])):
        row = below.iloc[0]
        if any(_UNIT.fullmatch(cell) for cell in row):
            return [header, below.index[0]]
    return [header]


def _footer_start(body: pd.DataFrame) -> int:
    end = len(body)
    while end > max(1, len(body) - _SAMPLE_ROWS):
        row = [cell for cell in body.iloc[end - 1] if cell]
        remark = not _is_value(row[0]) and (len(row) == 1 or row[0].endswith(":"))
        summary = says(row[0], f"^(grand )?({_SUMMARY})$")
        if not (remark or summary) and any(map(_is_value, row)):
            break
        end -= 1
    return end
