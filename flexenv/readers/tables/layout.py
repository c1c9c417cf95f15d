"""The table inside a file: its header and rows, without titles, footers and blank rows."""

import re

import numpy as np
import pandas as pd

from ...errors import InputError
from .cells import Cells, are_few, as_text, distinct, tidy
from .formats import TEXT
from .names import counted, option, says, words
from .quantities import unit_in

_SAMPLE_ROWS = 300
_VALUE = re.compile(
    r"[-+\u2212$€£]?\s?[\d.,'\u2019\s]*\d[.,]?([eE][-+]?\d+)?"  # a number
    r"|([^\W\d]+[.,]* ){0,2}\d{1,4}(st|nd|rd|th)?[-/.,: ]+(\d|[^\W\d]{3,9}[-/., ]+\d).*"  # a time
    r"|\d{8}[T: ]\d.*|\d\d?[^\W\d]{3}\d\d.*|\d{4}[年년].*\d.*|/Date\(\d.*"
)
_UNIT = re.compile(
    r"(?i)[\[(].*[\])]|[kmg]?wh?|[-%$€£]|p\.?u\.?|h|hrs?|hours|min(ute)?s?|utc|[a-z]{1,2}s?t|\S+/\S+"
)
_RULED = re.compile(r"(:?[-=]{3}[-=+|:]*)?")  # a line under the header, as in Markdown
_WITH_UNIT = re.compile(r"[-\d.,]+ ?([kMG]Wh?|Wh|%)")
_SUMMARY = "totals?|sum|summe|gesamt|totaal|average|mean|minimum|maximum"


def cut_out_table(cells: Cells, header_row: int | None, tolerant: bool) -> None:
    """If `tolerant`, a few rows with too many fields are dropped."""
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
        cells.titles = "\n".join([cells.titles, *_lines(titles)])
        if _is_unit_row(above := titles.iloc[-1]):
            cells.titles += "".join(f"\n{n} ({u})" for n, u in zip(names, above, strict=True) if u)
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
    short = footer.ne("").sum(axis=1) <= _remark_cells(footer)
    sentences = footer[short | footer.iloc[:, 0].str.contains(" ")]
    cells.titles = "\n".join([cells.titles, *_lines(sentences)]).strip()
    cells.keep(~cells.frame.index.isin(footer.index), "of footer")

    if cells.separator == "\t" and _is_padded(cells.frame, names):
        names = [name for name in names if name]
        rows = [row[row != ""] for row in cells.frame.to_numpy(str)]
        cells.frame = pd.DataFrame(rows, cells.frame.index, dtype=TEXT)
    if cells.separator and any(names):
        names = _without_extra_fields(cells, names, header[0], tolerant)
    body, columns = cells.frame, {}
    for place, (key, name) in enumerate(zip(body.columns, distinct(names), strict=True)):
        used = body[key].ne("").to_numpy(bool)
        if names[place] or used.any():
            columns[name] = body[key] if cells.separator else tidy(raw[key].loc[body.index])
    lifted = [_with_unit_of_cells(_explained(name, cells), own) for name, own in columns.items()]
    names = distinct([name for name, _ in lifted])
    cells.frame = pd.DataFrame({name: own for name, (_, own) in zip(names, lifted, strict=True)})


def _lines(rows: pd.DataFrame) -> list[str]:
    return [" ".join(filter(None, row)) for row in rows.to_numpy(str)]


def _without_extra_fields(cells: Cells, names: list[str], header: int, tolerant: bool) -> list[str]:
    """Words beyond the last name are a remark. A number there shows that its row has slipped."""
    width = max(place for place, name in enumerate(names) if name) + 1
    extra, cells.frame = cells.frame.iloc[:, width:], cells.frame.iloc[:, :width]
    used = np.asarray(extra.ne("").to_numpy(bool).any(axis=1))
    slipped = used.copy()
    slipped[used] = extra[used].map(_is_value).to_numpy(bool).any(axis=1)
    if slipped.any() and not (tolerant and are_few(int(slipped.sum()), len(used))):
        raise InputError(
            f"{cells.source}: {cells.row(slipped.argmax())} has more fields than the header in row "
            f"{header}; quote values that hold the separator; or set {option('header_row')}"
        )
    if remarks := int((used & ~slipped).sum()):
        cells.warn(f"left out words beyond the last column in {counted(remarks, 'row')}")
    cells.keep(~slipped, "with more fields than the header", routine=False)
    return names[:width]


def _explained(name: str, cells: Cells) -> str:
    """With the unit that a legend gives it, as in "P: PV system power (W)"."""
    legend = re.search(rf"(?m)^{re.escape(name)}: .*(\([^()]+\))$", cells.titles)
    if not legend or unit_in(name):
        return name
    cells.titles = cells.titles.replace(legend[0], "")
    return f"{name} {legend[1]}"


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


def _remark_cells(body: pd.DataFrame) -> int:
    """A sentence with a comma falls into two."""
    return 2 if body.shape[1] > 5 else 1


def _footer_start(body: pd.DataFrame) -> int:
    end, first = len(body), body.iloc[:20, 0]
    timed, colons = first.map(_is_value).mean() > 0.5, first.str.contains(": ").mean() > 0.5
    while end > max(1, len(body) - _SAMPLE_ROWS):
        row = [cell for cell in body.iloc[end - 1] if cell]
        # A sentence is told by its first cell, since it may end in a number, such as a year.
        prose = (timed and " " in row[0]) or (": " in row[0] and not colons)
        prose = (prose and sum(map(_is_value, row)) < 2) or row[0].endswith(":")
        remark = not _is_value(row[0]) and (len(row) <= _remark_cells(body) or prose)
        summary = says(row[0], f"^(grand )?({_SUMMARY})$")
        if not (remark or summary) and any(map(_is_value, row)):
            break
        end -= 1
    return end
