"""Several files as one table."""

import re

import pandas as pd

from ..errors import InputError
from ..notes import about, sorted_out, warning
from .tables import limits
from .tables.cells import ROWS_A_FILE, Cells, tidy
from .tables.names import counted, listed, option, squeezed
from .tables.quantities import unit_in_remarks
from .time import zones
from .time.dates import holds_dates


def spell_alike(each: list[Cells]) -> None:
    """A name that differs from an earlier file's only in case or punctuation takes its spelling."""
    spelled: dict[tuple[str, ...], str] = {}
    for one in each:
        keys = {name: (squeezed(name), *re.findall("[%$€£+]", name)) for name in one.names}
        own = {name: spelled.setdefault(key, name) for name, key in keys.items()}
        one.rename({name: first for name, first in own.items() if first not in own})


def joined(each: list[Cells], source: str) -> Cells:
    """Before anything is inferred, since a single day shows too little of its dates and clock."""
    if not all(_alike(one, each[0]) for one in each[1:]):
        each = _dated(each)
    first, notes = each[0], [f"joined {counted(len(each), 'file')}"]
    if len(each) == 1:
        return first
    names = [*dict.fromkeys(name for one in each for name in one.names)]
    limits.check_shape(source, sum(len(one.frame) for one in each), len(names))
    unit, clocks = unit_in_remarks(first.titles), [zones.of_titles(one.titles) for one in each]
    for n, one in enumerate(each):
        if not _alike(one, first):
            raise InputError(
                f"{one.source}: has the columns {listed(one.names, 8)}, unlike {first.source}; "
                f"match them with {option('columns', 'ITS_NAME=THE_OTHERS')}"
            )
        moved = clocks[n] and clocks[0] and clocks[n] != clocks[0]
        if moved or unit_in_remarks(one.titles) != unit:
            raise InputError(
                f"{one.source}: states another {'time zone' if moved else 'unit'} than "
                f"{first.source}; convert one, or give only files of one form"
            )
        warnings, routine = sorted_out(one.notes)
        notes += routine * (n == 0) + about(one.source, map(warning, warnings))
        one.frame.index += n * ROWS_A_FILE
    cells = Cells(source, pd.concat([one.frame for one in each]), notes, first.titles)
    cells.separator, cells.files = first.separator, tuple(one.source for one in each)
    cells.separators = tuple(one.separator for one in each)
    if other := [file for file, own in zip(cells.files, clocks, strict=True) if own != clocks[0]]:
        cells.warn(f"only some files state a zone; {listed(other, 3)} read as {first.source} is")
    for name in names:
        cells.frame[name] = tidy(cells.frame[name])
        if lacking := [one.source for one in each if name not in one.frame]:
            cells.warn(f"{name!r} is not in {listed(lacking, 3)}, and is missing there")
    return cells


def _alike(one: Cells, other: Cells) -> bool:
    return len({*one.names} & {*other.names}) > 1


def _dated(each: list[Cells]) -> list[Cells]:
    """Without files that only describe the others, as archives often hold."""
    dated = [any(holds_dates(one, name, True) for name in one.names) for one in each]
    if not any(dated):
        return each
    model, kept = each[dated.index(True)], []
    for one, has_dates in zip(each, dated, strict=True):
        if has_dates or {*one.names} & {*model.names}:
            kept.append(one)
        else:
            model.warn(f"left out {one.source}, with {counted(len(one.frame), 'row')} and no dates")
    return kept
