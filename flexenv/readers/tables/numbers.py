"""Numbers with either decimal mark, thousands marks and the usual signs for "no value"."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...arrays import Flags, Floats
from ...notes import warning
from .cells import ROWS_A_FILE, Cells, are_few
from .names import counted, listed, option

MISSING = (
    *("", "-", "--", "---", "\u2013", "\u2014", ".", "..", "...", "?", "*", "''", "x"),
    *("n/a", "n/e", "na", "n.a.", "n.a", "n/d", "nd", "nan", "<na>", "null", "none", "nil"),
    *("missing", "no data", "k.a.", "\\n"),
)
_ERRORS = r"#(n/a|nv|[^\W\d][\w/]*[!?])|#{3,}"  # a spreadsheet's

_EXPONENT = r"([eE][-+]?\d+)?"
_FORMS = {
    ".": r"[-+]?((\d+|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d*)?|\.\d+)" + _EXPONENT,
    ",": r"[-+]?((\d+|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?|,\d+)" + _EXPONENT,
}
_GROUPING = "[ '\u2019\u00a0\u202f\u2009]"


def read_numbers(
    cells: Cells,
    names: Sequence[str],
    decimal: str | None = None,
    missing: Sequence[str] = (),
    required: bool = False,
    advice: str = "correct it or leave it blank",
    tolerant: bool = False,
) -> dict[str, Floats]:
    """The columns that mostly hold numbers, or all if `required`, with NaN where there is none.

    If `tolerant`, a few cells that are no numbers are taken as missing too.
    """
    if len(set(cells.separators)) > 1:  # then one file's decimal mark says nothing of another's
        forms = np.array(cells.separators)[cells.frame.index // ROWS_A_FILE]
        joined: dict[str, Floats] = {}
        for form in map(str, pd.unique(forms)):
            part = replace(cells, frame=cells.frame[forms == form], separator=form, separators=())
            given = None if decimal == form else decimal
            own = read_numbers(part, names, given, missing, required, advice, tolerant)
            for name, values in own.items():
                joined.setdefault(name, np.full(len(forms), np.nan))[forms == form] = values
        return joined
    marks = [*MISSING, *(mark.strip().lower() for mark in missing)]
    numbers: dict[str, Floats] = {}
    written: dict[str, tuple[pd.Series, Flags, dict[str, Flags]]] = {}
    for name in names:
        values, text = _split(cells.frame[name])
        if text is not None:
            lower = text.str.lower()
            errors = lower.str.fullmatch(f"({_ERRORS})").to_numpy(bool)
            absent = lower.isin(marks).to_numpy(bool) | errors
            plain = _plain(text)
            fits = {m: plain.str.fullmatch(f).to_numpy(bool) & ~absent for m, f in _FORMS.items()}
            found = (fits["."] | fits[","]).sum() + np.isfinite(values).sum()
            if not required and found <= (~absent & ~fits["."] & ~fits[","]).sum() / 4:
                continue
            words = ~absent & ~fits["."] & ~fits[","]
            if tolerant and are_few(int(words.sum()), len(words)):
                errors, absent = errors | words, absent | words
            _note_marks(cells, name, text[absent & ~errors & text.ne("").to_numpy(bool)], str)
            _note_marks(cells, name, text[errors], warning)
            written[name] = plain, absent, fits
        numbers[name] = values

    shown = {
        name: {mark: int((fits[mark] & ~fits[_other(mark)]).sum()) for mark in _FORMS}
        for name, (_, _, fits) in written.items()
    }
    in_file = {mark for counts in shown.values() for mark in _FORMS if counts[mark]}
    used = set()
    for name, (plain, absent, fits) in written.items():
        mark = decimal or _decimal_mark(cells, name, plain, shown[name], in_file)
        wrong = ~fits[mark] & ~absent
        if tolerant and are_few(int(wrong.sum()), len(wrong)):
            _note_marks(cells, name, plain[wrong], warning)
            absent = absent | wrong
        elif wrong.any():
            if fits[_other(mark)][wrong.argmax()]:
                advice = "write all numbers alike"
            raise cells.error(
                wrong.argmax(), name, f"not a number with decimal mark {mark!r}; {advice}"
            )
        digits = plain[~absent].str.replace(_other(mark), "").str.replace(",", ".")
        numbers[name][~absent] = digits.str.lstrip("+").astype("float64[pyarrow]").to_numpy(float)
        if plain.str.contains("[.,]").any():
            used.add(mark)
    cells.notes += [f"decimal mark {mark!r}" for mark in sorted(used)]
    for name, values in numbers.items():
        if (huge := np.abs(values) > 1e19).any():
            raise cells.error(huge.argmax(), name, f"too large; {advice}")
    return numbers


def _note_marks(cells: Cells, name: str, seen: pd.Series, kind: Callable[[str], str]) -> None:
    if len(seen):
        said = f"{counted(len(seen), 'cell')} marked {listed(seen.unique(), 5)} taken as missing"
        cells.notes.append(kind(f"{name!r}: {said}"))


def _other(mark: str) -> str:
    return "," if mark == "." else "."


def _split(column: pd.Series) -> tuple[Floats, pd.Series | None]:
    """Cells stored as numbers, which no decimal mark may alter, and the text of the others."""
    if column.dtype.kind in "iuf":
        return column.to_numpy(float, na_value=np.nan, copy=True), None
    values = np.full(len(column), np.nan)
    if column.dtype == object:
        stored = np.array([isinstance(cell, int | float) for cell in column], bool)
        values[stored] = column[stored].to_numpy(float)
        column = column.where(~stored, "")
    return values, column.astype("string[pyarrow]").fillna("").str.strip()


def _plain(text: pd.Series) -> pd.Series:
    if not text.str.contains(r"[^-0-9.,]").any():
        return text
    if text.str.contains("[^ -~]").any():  # digits of other scripts, or of full width
        text = text.str.replace(r"(?![0-9])\d", lambda digit: str(int(digit[0])), regex=True)
    text = text.str.replace("\u2212", "-").str.replace(r"^['$€£]\s?|\s?[$€£]$", "", regex=True)
    return text.str.replace(_GROUPING + r"(\d{3})", r"\1", regex=True)


def _decimal_mark(
    cells: Cells, name: str, plain: pd.Series, shown: dict[str, int], in_file: set[str]
) -> str:
    if any(shown.values()):
        return max(shown, key=lambda mark: shown[mark])
    if len(in_file) == 1:
        return next(iter(in_file))
    unclear = plain.str.fullmatch(r"[-+]?\d+[.,]\d{3}").to_numpy(bool)
    # Where commas part the fields, points do not group thousands.
    if not unclear.any() or (cells.separator == "," and not plain.str.contains(",").any()):
        return "."
    raise cells.error(
        unclear.argmax(),
        name,
        "and no cell shows whether that is a decimal or a thousands mark; "
        f"set {option('decimal', '. or ,')}",
    )
