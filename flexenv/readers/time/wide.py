"""Tables with a row for each day, and a column for each hour or period of it."""

import re

import numpy as np
import pandas as pd

from ..tables.cells import Cells, as_text, tidy
from ..tables.names import listed, says, words
from ..tables.quantities import unit_in

_NUMBERED = re.compile(r"(?:[^\W\d]+ ?){0,2}(\d{1,3}) ?[abx]?(?: (?:2|[kmg]wh?))?")
_CLOCK = re.compile(r"\d\d?(?::\d\d.*| ?- ?\d\d?)")


def as_rows(cells: Cells, timely: set[str]) -> bool:
    """Give each of those columns' cells a row. False if the table has no such columns."""
    others = [name for name in cells.names if name not in timely]
    labels = {name: name for name in others if _CLOCK.fullmatch(name)}
    if numbered := len(labels) < 23:
        labels = {name: found[1] for name in others if (found := _NUMBERED.fullmatch(words(name)))}
    elif re.fullmatch(r"0?0:00(:00)?", last := [*labels][-1]):
        labels[last] = "24:00"
    if len(labels) < 23:
        return False
    rest = [name for name in cells.names if name not in labels]
    totals = [name for name in rest if name not in timely and _holds_numbers(cells, name)]
    frame = cells.frame[[name for name in rest if name not in totals]]
    frame = frame.iloc[np.arange(len(frame)).repeat(len(labels))]
    key = "time of day" if not numbered else "hour" if len(labels) <= 25 else "period"
    unit = unit_in(next(iter(labels)))
    values = pd.Series(cells.frame[[*labels]].to_numpy(object).ravel(), frame.index)
    times = pd.Series(np.tile([*labels.values()], len(cells.frame)), frame.index)
    columns = {key: as_text(times), f"value ({unit.spelled})" if unit else "value": tidy(values)}
    # The columns for a day with a repeated hour are blank on all others.
    used = as_text(values).ne("").to_numpy(bool)
    cells.frame = frame.assign(**{name: own.array for name, own in columns.items()})[used]
    left = f", and {listed(totals)} left out" if totals else ""
    cells.notes.append(f"its {len(labels)} columns are taken as the times of each day{left}")
    return True


def _holds_numbers(cells: Cells, name: str) -> bool:
    return bool(cells.text(name).str.fullmatch(r"[-\d., ]*").all()) and not says(name, "id|no|zone")
