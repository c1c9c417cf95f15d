"""Which columns of a charging log hold a session's times and its energy."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from .power import is_power
from .tables.cells import Cells, without_bad_rows
from .tables.names import listed, pick, says
from .time.dates import holds_clocks, holds_dates, read_stamps

# Names in order of preference: being plugged in counts, not drawing power.
ARRIVAL = (r"connect\w*|plug ?in|plugged ?in|arriv\w*|ankunft", r"\w*start\w*|begin\w*|debut|from")
DEPARTURE = (
    r"disconnect\w*|plug ?out|plugged ?out|unplug\w*|depart\w*|abfahrt",
    r"end\w*|\w*stop\w*|finish\w*|fin|to",
)
DURATION = (r"(total|connect\w*|plugin|park\w*|session) ?(duration|time)|stay|dwell", "duration")
_ENERGY = (r"delivered|charged|consumed|total", r"[kmg]?wh|energy|energie|consumption")
_NOT_DELIVERED = r"request\w*|cost|price|fee|per|capacity|battery|meter|rate|max"
READING = r"meter|register|lifetime|cumul\w*|reading"
_NOT_THE_SESSIONS = r"register|lifetime|cumul\w*|reading|green|solar|renewable"


class LogColumns(NamedTuple):
    begins: list[str]  # a date, and a time of day if that is apart
    ends: list[str]
    lasts: str | None  # the duration, if there are no `ends`
    meter: str
    before: str | None  # the meter's reading at the start, if `meter` is that at the end
    rest: list[str]  # all that hold no dates


def find_columns(
    cells: Cells, arrival: str | None, departure: str | None, energy: str | None
) -> LogColumns:
    dates, times = _timely(cells)
    rest = [name for name in cells.names if name not in dates]
    begins = _time_columns(cells, "arrival", arrival, ARRIVAL, dates, times)
    ends = _time_columns(cells, "departure", departure, DEPARTURE, dates, times)
    lasts = None if ends else choose(cells, "departure", DURATION, rest)
    # The option may name a duration, which a time of day must not be taken for.
    if len(ends) == 1 and ends[0] in rest and (ends[0] not in times or says(ends[0], "duration")):
        lasts, ends = ends[0], []
    meters = [name for name in rest if says(name, _ENERGY[1]) and is_power(name)]
    meters = [name for name in meters if not says(name, _NOT_DELIVERED)]
    meters = [name for name in meters if not says(name, _NOT_THE_SESSIONS)] or meters
    meter = pick(energy, cells.names, cells.source) if energy else None
    meter = meter or choose(cells, "energy", _ENERGY, meters)
    readings = [n for n in rest if says(n, READING) and n not in times]
    pair = [name for p in (ARRIVAL, DEPARTURE) for name in readings if says(name, p[1])]
    before = None
    if len(pair) == 2 and says(pair[0], ARRIVAL[1]) and not says(pair[1], ARRIVAL[1]):
        before, meter = pair if meter in (None, pair[1]) else (None, meter)
    if not begins or not (ends or lasts) or not meter:
        what = "arrival" if not begins else "departure" if meter else "energy"
        raise InputError(
            f"{cells.source}: found no column for the {what} among {listed(cells.names)}; "
            f"name it with the {what} option"
        )
    cells.notes.append(
        f"arrival is from {listed(begins)}, the stay from {listed(ends or [lasts])}, "
        f"and energy from {meter!r}{f' less {before!r}' if before else ''}"
    )
    return LogColumns(begins, ends, lasts, meter, before, rest)


def _timely(cells: Cells) -> tuple[list[str], list[str]]:
    """The columns of dates, and those of times of day."""
    dates = [name for name in cells.names if holds_dates(cells, name, timely=True)]
    return dates, [name for name in cells.names if name not in dates and holds_clocks(cells, name)]


def looks_like_log(cells: Cells) -> bool:
    """Stays with an energy. A series may have a start and an end too, but its rows are alike."""
    dates, times = _timely(cells)
    begins, ends = (any(says(n, "|".join(p)) for n in dates + times) for p in (ARRIVAL, DEPARTURE))
    if not any(says(name, _ENERGY[1]) for name in cells.names if name not in dates):
        return False
    if not begins or not (ends or any(says(name, "|".join(DURATION)) for name in cells.names)):
        return False
    charging = rf"{ARRIVAL[0]}|{DEPARTURE[0]}|session\w*|charg\w*|evse|station|transaction\w*"
    if any(says(name, charging) for name in cells.names):
        return True
    try:
        found = [_time_columns(cells, "", None, p, dates, times) for p in (ARRIVAL, DEPARTURE)]
        walls = without_bad_rows(
            replace(cells, notes=[]),
            lambda own: [read_stamps(own, c[0], None, *c[1:]).wall for c in found if c],
        )
    except InputError:  # the times are unclear, and their reader will say how
        return False
    if not walls or len(steps := np.diff(np.unique(walls[0]))) == 0:
        return True
    # In a series, most intervals last until the next begins, or a minute less.
    lengths = walls[1] - walls[0] if len(walls) == 2 else steps
    return bool((np.abs(lengths - np.median(steps)) <= 60).mean() < 0.8)


def choose(cells: Cells, what: str, patterns: tuple[str, ...], names: list[str]) -> str | None:
    for pattern in patterns:
        found = [name for name in names if says(name, pattern)]
        if len(found) > 1:
            raise InputError(
                f"{cells.source}: the {what} could be in {listed(found)}; "
                f"name one with the {what} option"
            )
        if found:
            return found[0]
    return None


def _time_columns(
    cells: Cells,
    what: str,
    given: str | None,
    patterns: tuple[str, ...],
    dates: list[str],
    times: list[str],
) -> list[str]:
    """A column of dates, and one of times of day if they are apart."""
    if given:
        asked = [given] if given in cells.names else given.split("+", 1)
        return [pick(name, cells.names, cells.source) for name in asked]
    day = choose(cells, what, patterns, dates)
    if day and cells.text(day).str.contains(r"[1-9]\d?:\d\d|:[1-5]\d|:0[1-9]|\d{10}|\.\d{3}").any():
        return [day]
    clock = choose(cells, what, patterns, [name for name in times if not says(name, "duration")])
    if clock and not day:
        day = dates[0] if len(dates) == 1 else None
    if day and not clock:
        raise InputError(
            f"{cells.source}: {day!r} has no times of day; "
            f"name both columns in the {what} option, as DATE+TIME"
        )
    return [day, clock] if day and clock else []
