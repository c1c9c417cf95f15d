"""Tables without dates, whose hours, days or rows are counted from a given start."""

from datetime import datetime

import numpy as np
import pandas as pd

from ...arrays import Floats, Ints
from ..tables.cells import Cells
from ..tables.names import counted, option
from ..tables.numbers import read_numbers
from .dates import DAY, HOUR, Stamps, seconds


def whole_numbers(cells: Cells, name: str, most: int) -> Ints:
    text = cells.text(name).str.replace(r"(?i)^(he|h|p)\s?|[.,]0+$|\s?[*abx]$", "", regex=True)
    fits = text.str.fullmatch("[0-9]{1,8}").to_numpy(bool)
    values = np.asarray(text.where(fits, "0").astype("int64[pyarrow]"), np.int64)
    if (wrong := ~fits | (values > most)).any():
        raise cells.bad(wrong, name, f"not a whole number from 0 to {most}")
    return values


def from_start(
    cells: Cells,
    counter: str | None,
    in_hours: bool,
    parts: dict[str, str],
    start: datetime,
    minutes: int | None,
) -> Stamps:
    """Time runs on evenly, whatever the clocks do, unless a numbered day shows their change."""
    days, step = _days(cells, parts, start), 60 * (minutes or 60)
    numbers: Ints | Floats = np.asarray(pd.Series(days).groupby(days).cumcount())
    if counter and in_hours and cells.text(counter).str.fullmatch(r"\d+[.,]\d*[1-9]0*").any():
        numbers, step = read_numbers(cells, [counter], required=True)[counter], HOUR
        if (wrong := ~(np.abs(numbers) < 10**7)).any():
            raise cells.bad(wrong, counter, "not a number of hours")
    elif counter:
        numbers = whole_numbers(cells, counter, 10**7)
    if minutes is None and not in_hours and numbers.any():
        cells.warn(f"a row is taken to last an hour ({option('step_minutes')})")
    if (first := numbers.min()) > 1:
        cells.warn(f"{counter!r} begins at {first:.10g}, which is taken as the start")
    elapsed = 60 * np.round((numbers - first) * (step // 60)).astype(np.int64)
    if counter and "day" not in parts:
        days = _rounds(cells, counter, elapsed)
    cells.notes.append(f"has no dates, and is counted from {start}")
    origin = np.repeat(seconds(pd.DatetimeIndex([start.replace(tzinfo=None)])), len(numbers))
    offset = None if (lead := start.utcoffset()) is None else 0 * origin + int(lead.total_seconds())
    midnights = origin + DAY * days
    lengths = pd.Series(elapsed).groupby(midnights).max().iloc[:-1] + step
    changes = lengths[lengths.index.to_numpy() // DAY % 7 == 3].isin([DAY - HOUR, DAY + HOUR]).any()
    return Stamps(midnights + elapsed, offset, "interval", None, midnights if changes else origin)


def _days(cells: Cells, parts: dict[str, str], start: datetime) -> Ints:
    """Each row's day, from 0."""
    if "day" not in parts:
        return np.zeros(len(cells.frame), np.int64)
    days = whole_numbers(cells, parts["day"], 10**5)
    if "month" not in parts or days.max() > 31 or cells.text(parts["month"]).nunique() == 1:
        return np.asarray(days - days.min())
    months = whole_numbers(cells, parts["month"], 12)
    leap = int(((months == 2) & (days == 29)).any())
    before = np.cumsum([0, 0, 31, 28 + leap, 31, 30, 31, 30, 31, 31, 30, 31, 30])
    days, first = before[months] + days, before[start.month] + start.day
    return np.asarray((days - (first if first in days else days.min())) % (365 + leap))


def _rounds(cells: Cells, counter: str, elapsed: Ints) -> Ints:
    """The days that pass as a counter begins again, unless another column labels its rounds."""
    falls = np.diff(elapsed, prepend=0) < 0
    rounds = np.cumsum(falls)
    if not falls.any() or elapsed[falls].any() or elapsed.max() < DAY - 2 * HOUR:
        return 0 * rounds
    texts = [cells.text(name) for name in cells.names]
    if any(own.nunique() > 1 == own.groupby(rounds).nunique().max() for own in texts):
        return 0 * rounds
    length = round(elapsed.max() / DAY)
    cells.warn(
        f"{counter!r} begins again {counted(int(falls.sum()), 'time')}, which is taken as "
        f"{counted(length, 'day')} later each time"
    )
    return np.asarray(rounds * length)
