"""A table's cells by column name, with the notes on reading them."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np
import pandas as pd

from ...arrays import Flags
from ...errors import InputError
from ...notes import warning
from .formats import TEXT
from .names import counted

T = TypeVar("T")
ROWS_A_FILE = 10**8  # the index is the row, plus this for each file before
_BAD_SHARE, _FEWEST_GOOD = 0.02, 5


class CellError(InputError):
    column: str
    rows: pd.Index | None = None  # all that have the fault, if the file could do without them


class ColumnError(InputError):
    """A fault in one column of values."""

    def __init__(self, error: InputError, column: str) -> None:
        super().__init__(str(error))
        self.column = column


@dataclass
class Cells:
    """Columns hold text, numbers or times, or text mixed with numbers. The index is the row."""

    source: str
    frame: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    titles: str = ""  # and remarks under the table
    separator: str = ""
    files: tuple[str, ...] = ()  # if there are several
    separators: tuple[str, ...] = ()  # of each of those

    @property
    def names(self) -> list[str]:
        return list(self.frame.columns)

    def text(self, name: str) -> pd.Series:
        return as_text(self.frame[name])

    def labels(self, name: str) -> pd.Series:
        """Text that differs only in case, a last period or Unicode form takes its usual form."""
        codes, texts = pd.factorize(self.text(name))
        keys = texts.str.normalize("NFKC").str.casefold().str.rstrip(". ")
        usual = pd.Series(np.bincount(codes)).groupby(keys).transform("idxmax").to_numpy()
        return pd.Series(texts[usual[codes]], self.frame.index)

    def rename(self, names: Mapping[str, str]) -> None:
        if (new := [names.get(name, name) for name in self.names]) != self.names:
            self.frame = self.frame.set_axis(distinct(new), axis=1)

    def warn(self, text: str) -> None:
        self.notes.append(warning(text))

    def row(self, position: int | np.integer) -> str:
        file, row = divmod(int(self.frame.index[int(position)]), ROWS_A_FILE)
        return f"row {row} of {self.files[file]}" if self.files else f"row {row}"

    def keep(self, rows: Flags, reason: str, *, routine: bool = True) -> None:
        if dropped := int((~rows).sum()):
            note = f"dropped {counted(dropped, 'row')} {reason} (first: {self.row(rows.argmin())})"
            self.notes.append(note if routine else warning(note))
            self.frame = self.frame[rows]
        if self.frame.empty:
            raise InputError(f"{self.source}: has no rows of data")

    def error(self, position: int | np.integer, name: str, problem: str) -> CellError:
        found = as_text(self.frame[name].iloc[[int(position)]]).iloc[0][:60]
        error = CellError(
            f"{self.source}: {self.row(position)}, column {name!r} is {found!r}, {problem}"
        )
        error.column = name
        return error

    def bad(self, rows: Flags, name: str, problem: str) -> CellError:
        """The error for rows that `without_bad_rows` may drop."""
        error = self.error(rows.argmax(), name, problem)
        error.rows = self.frame.index[rows]
        return error


def most_bad(rows: int) -> int:
    return int(max(_BAD_SHARE * rows, rows > _FEWEST_GOOD))


def are_few(bad: int, rows: int) -> bool:
    return bad <= most_bad(rows)


def without_bad_rows(cells: Cells, read: Callable[[Cells], T]) -> T:
    """`read` on a copy, again and again until the bad rows are gone or prove too many.

    A row with a single cell is a heading, and does not count.
    """
    total, count = len(cells.frame), 0
    while True:
        try:
            return read(replace(cells, notes=[*cells.notes]))
        except CellError as error:
            if error.rows is None:
                raise
            bad = cells.frame.index.isin(error.rows)
            filled = sum(as_text(own[bad]).ne("").to_numpy(int) for _, own in cells.frame.items())
            faulty = int(np.sum(filled > 1 - (cells.frame.shape[1] < 3)))
            if not are_few(count := count + faulty, total) or 2 * bad.sum() > len(bad):
                raise
            cause = str(error).split(", column ", 1)[1].split(";")[0]
            cells.keep(~bad, f"in which {cause}" if faulty else "of headings", routine=not faulty)


def as_text(column: pd.Series) -> pd.Series:
    if column.dtype == TEXT:
        return column.fillna("")
    text = column.astype(TEXT).fillna("")
    # Spreadsheets store whole numbers as floats.
    return text.str.strip().str.replace(r"^(-?\d+)\.0$", r"\1", regex=True)


def tidy(column: pd.Series) -> pd.Series:
    if column.dtype.kind in "iufM":
        return column
    if column.dtype == object:
        kinds = set(map(type, column.to_numpy()))
        if kinds & {int, float} and not pd.api.types.is_string_dtype(column.dropna()):
            return column
    return as_text(column).str.strip()


def distinct(names: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    found = []
    for place, name in enumerate(names, start=1):
        name = base = " ".join(name.split()) or f"column {place}"
        while name in seen:
            seen[base] += 1
            name = f"{base} ({seen[base]})"
        seen[name] += 1
        found.append(name)
    return found
