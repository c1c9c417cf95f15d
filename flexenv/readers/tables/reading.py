"""From files, or a DataFrame, to one table of cells."""

from collections.abc import Mapping

import pandas as pd

from ...errors import InputError
from ...notes import about, sorted_out, warning
from . import formats, limits
from .cells import ROWS_A_FILE, Cells, distinct, tidy
from .encodings import decode
from .layout import cut_out_table
from .names import candidates, counted, listed, pick
from .options import Layout
from .quantities import unit_in_remarks
from .sources import Content, Files, contents, name_of

_OF_AEMO = "Times are UTC+10, at the interval's end"


def read_cells(source: Files | pd.DataFrame, layout: Layout, tolerant: bool = True) -> Cells:
    """Unless `tolerant`, no row may be lost."""
    if isinstance(source, pd.DataFrame):
        cells = _from_frame(source, "the DataFrame", [])
    else:
        cells = _joined([_read(one, layout, tolerant) for one in contents(source)], name_of(source))
    rename(cells, layout.columns)
    return cells


def rename(cells: Cells, pairs: Mapping[str, str]) -> None:
    """Either side of a pair may be the file's name."""
    names = {}
    for own, known in pairs.items():
        if own not in cells.names and (known in cells.names or not candidates(own, cells.names)):
            own, known = (known, own) if candidates(known, cells.names) else (own, known)
        names[pick(own, cells.names, cells.source)] = known
        cells.notes.append(f"{own!r} is taken as {known!r}")
    cells.frame = cells.frame.set_axis(distinct([names.get(n, n) for n in cells.names]), axis=1)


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
    return cells


def _joined(each: list[Cells], source: str) -> Cells:
    """Before anything is inferred, since a single day shows too little of its dates and clock."""
    first, notes = each[0], [f"joined {counted(len(each), 'file')}"]
    if len(each) == 1:
        return first
    names = [*dict.fromkeys(name for one in each for name in one.names)]
    limits.check_shape(source, sum(len(one.frame) for one in each), len(names))
    unit = unit_in_remarks(first.titles)
    for n, one in enumerate(each):
        if unit_in_remarks(one.titles) != unit or len({*one.names} & {*first.names}) < 2:
            raise InputError(
                f"{one.source}: has other columns, or states another unit, than {first.source}; "
                "give only files of one form"
            )
        warnings, routine = sorted_out(one.notes)
        notes += routine * (n == 0) + about(one.source, map(warning, warnings))
        one.frame.index += n * ROWS_A_FILE
    joined = Cells(source, pd.concat([one.frame for one in each]), notes, first.titles)
    joined.separator, joined.files = first.separator, tuple(one.source for one in each)
    for name in names:
        joined.frame[name] = tidy(joined.frame[name])
        if lacking := [one.source for one in each if name not in one.frame]:
            joined.warn(f"{name!r} is not in {listed(lacking, 3)}, and is missing there")
    return joined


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
