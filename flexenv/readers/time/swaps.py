"""Dates whose day and month a spreadsheet has swapped wherever it could: up to the twelfth."""

import numpy as np
import pandas as pd

from ...arrays import Ints
from .dates import DAY

_JUMP = 20 * DAY
WARNING = (
    "day and month look swapped in the dates up to the 12th, as a spreadsheet in another "
    "language leaves them; they were swapped back"
)


def swapped(wall: Ints) -> Ints:
    days = (wall // DAY).astype("datetime64[D]")
    months, years = days.astype("datetime64[M]"), days.astype("datetime64[Y]")
    day, month = (days - months).astype(int), (months - years).astype(int)
    other = (years + day.astype("timedelta64[M]")).astype("datetime64[D]") + month
    return np.where(day < 12, other.astype(np.int64) * DAY + wall % DAY, wall)


def breaks(wall: Ints) -> tuple[int, int]:
    """The jumps of weeks from row to row, and those of them against the rows' order."""
    moves = np.diff(wall)
    forwards = 1 if (moves > 0).sum() >= (moves < 0).sum() else -1
    return int((np.abs(moves) > _JUMP).sum()), int((forwards * moves < -_JUMP).sum())


def orders_rows(wall: Ints) -> bool:
    """Whether rows that jump to and fro run smoothly once day and month are swapped."""
    (jumps, against), (left, still_against) = breaks(wall), breaks(swapped(wall))
    # Without a later day, which could not be swapped, rows may just be sorted by something else.
    anchored = (pd.to_datetime(wall, unit="s").day > 12).any()
    return bool(anchored) and against > still_against and jumps > 4 * left and jumps > 1
