"""From files, or a DataFrame, to one table of cells."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..errors import InputError
from .joining import joined, spell_alike
from .tables import formats, limits
from .tables.cells import Cells, distinct, tidy
from .tables.encodings import decode
from .tables.layout import cut_out_table
from .tables.names import candidates, counted, pick
from .tables.options import Layout
from .tables.sources import Content, Files, contents, name_of

_OF_AEMO = "Times are UTC+10, at the interval's end"


def read_cells(source: Files | pd.DataFrame, layout: Layout, tolerant: bool = True) -> Cells:
    """Unless `tolerant`, no row may be lost."""
    if isinstance(source, pd.DataFrame):
        each, name = [_from_frame(source, "the DataFrame", [])], ""
    else:
        each, name = [_read(one, layout, tolerant) for one in contents(source)], name_of(source)
    spell_alike(each)
    rename(each, layout.columns)
    return joined(each, name)


def rename(each: list[Cells], pairs: Mapping[str, str]) -> None:
    """Either side of a pair may be a name in the files."""
    names, every = {}, [*dict.fromkeys(name for one in each for name in one.names)]
    for own, known in pairs.items():
        if own not in every and (known in every or not candidates(own, every)):
            own, known = (known, own) if candidates(known, every) else (own, known)
        names[pick(own, every, each[0].source)] = known
        each[0].notes.append(f"{own!r} is taken as {known!r}")
    for one in each:
        one.rename(names)


def _read(content: Content, layout: Layout, tolerant: bool) -> Cells:
    source, notes, separator, titles = content.name, list[str](), "", ""
    if content.kind == "parquet":
        return _from_frame(formats.read_parquet(content), source, notes)
    if content.kind == "sheet":
        raw = formats.read_sheet(content, layout.sheet, notes)
        text = formats.as_lines(raw)
    elif formats.is_json(text := decode(content, layout.encoding, notes)):
        return _from_frame(formats.read_records(text, source), source, notes)
    if text is not None:
        raw, separator = formats.split_text(text, source, layout.separator, notes)
        if (table := formats.without_record_types(raw, source, layout.sheet)) is not None:
            raw, titles = table, _OF_AEMO
    raw.index = pd.RangeIndex(1, len(raw) + 1)
    cells = Cells(source, raw, notes, titles, separator)
    cut_out_table(cells, layout.header_row, tolerant)
    if text and separator.strip(" ") and cells.frame.iloc[:, -1].eq("").any():
        lines = text.split("\n")
        if 0 <= len(lines) - len(raw) <= 1:  # or else a cell has several lines
            _warn_of_short_rows(cells, lines)
    return cells


def _warn_of_short_rows(cells: Cells, lines: list[str]) -> None:
    """A field that is left out in the middle puts the later ones under the wrong names."""
    fields = np.array([line.count(cells.separator) for line in lines])[cells.frame.index - 1]
    filled = cells.frame.ne("").to_numpy(bool)
    short = (fields < np.median(fields)) & (fields < filled.shape[1] - 1) & (filled.sum(axis=1) > 1)
    if short.any():
        cells.warn(
            f"{counted(int(short.sum()), 'row')} with fewer fields than the others, which may put "
            f"values in the wrong columns (first: {cells.row(short.argmax())})"
        )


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
    own = (tidy(column.set_axis(rows)) for column in columns)
    return Cells(source, pd.DataFrame(dict(zip(distinct(names), own, strict=True))), notes)
