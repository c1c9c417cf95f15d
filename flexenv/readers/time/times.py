"""Which columns hold a row's time."""

import re
from datetime import datetime

import numpy as np
import pandas as pd

from ...arrays import Ints
from ...errors import InputError
from ..tables import limits
from ..tables.cells import Cells, most_bad
from ..tables.names import listed, option, pick, says, words
from . import swaps
from .dates import DAY, HOUR, Stamps, holds_clocks, holds_dates, read_offset, read_stamps, seconds
from .numbered import from_start, whole_numbers

TIMELY = r"\w*(date|time|stamp|datum|zeit)\w*|fecha|data|day|tag|epoch|unix|utc|ts|t|mtu|index"
_START = r"start\w*|begin\w*|from|von|van|debut|anfang|hb"
_END = r"end|ende|ending|ended|endtime|to|bis|tot|until|fin|he"
_AT_THE_END = "(interval|hour|period)( s)? end(ing)?|end of (the |each )?(interval|hour|period)"
_UTC = "utc|gmt"
_CLOCK_NAMES = "utc|gmt|local|lokal|locale|ces?t"
_PUBLISHED = r"publi\w+|creat\w+|updat\w+|issue\w*|modified|run|revision|extract\w*|last ?changed"
_HOUR = "(hour|hr|he|hb|stunde|heure|hora|ora|uur)( ?(ending|end|beginning|start|of day))?"
_PERIOD = "period|periode|periodo|interval|sp|tp|quarter hour|isp|ptu"
_QUALIFIER = "((settlement|trading|delivery|opr|operating|local) ?)?"
_PARTS = {
    "year": "year|yr|yyyy|jahr|annee|ano|jaar",
    "month": "month|mo|mm|monat|mois|mes|maand",
    "day": "day|dd|tag|jour|dia|dag",
    "hour": _HOUR,
    "period": _PERIOD,
    "minute": "minutes?",
}
_COUNTER = "^(t|time|time ?(step|index)|step|snapshot|index|hours|hour of (the )?year)$"
_PERIODS_PER_DAY = np.array([24, 48, 96, 144, 288, 1440])


def find_times(
    cells: Cells,
    time_column: str | None,
    day_first: bool | None,
    start: datetime | None = None,
    step_minutes: int | None = None,
) -> tuple[Stamps, list[str], set[str]]:
    """The rows' times, the columns they came from, and all columns that tell a time."""
    every = cells.names
    chosen = every
    if time_column is not None:
        asked = [time_column] if time_column in every else time_column.split("+")
        chosen = [pick(name, every, cells.source) for name in asked]
    named = chosen if time_column is not None else []
    dates = [n for n in every if holds_dates(cells, n, n in named or says(n, TIMELY))]
    clocks = [name for name in every if name not in dates and holds_clocks(cells, name)]
    parts = {
        part: name
        for part, pattern in _PARTS.items()
        for name in reversed(every)
        if says(name, f"^{_QUALIFIER}({pattern})$") and name not in dates + clocks
    }
    timely, unchosen = {*dates, *clocks, *parts.values(), *named}, set(dates) - set(chosen)
    if time_column is not None:
        dates = [name for name in dates if name in chosen]
        if len(chosen) > 1:
            clocks = [name for name in clocks if name in chosen]
            parts = {part: name for part, name in parts.items() if name in chosen}
            if dates and not clocks and not parts:
                parts = {"period": chosen[-1]}

    if dates:
        stamps, used = _from_dates(cells, dates, day_first)
    elif {"year", "month", "day"} <= parts.keys():
        used = [parts["year"], parts["month"], parts["day"]]
        stamps = Stamps(_from_calendar(cells, used))
    elif start:
        counter = named[-1] if named else parts.get("hour") or parts.get("period")
        counter = counter or next((name for name in every if says(name, _COUNTER)), None)
        in_hours = bool(counter and says(counter, f"{_HOUR}|hours"))
        stamps = from_start(cells, counter, in_hours, parts, start, step_minutes)
        return stamps, [counter or every[0]], timely | {counter or ""}
    else:
        raise InputError(
            f"{cells.source}: no column holds a date such as 2024-01-31 13:45, among "
            f"{listed(chosen)}; name one with {option('time_column', 'NAME')}; for numbered hours "
            f"or rows, give {option('start', '2024-01-01')}"
        )
    if not (stamps.wall % DAY).any():
        if clocks:
            clock = _starting(cells, clocks)
            if dates:
                stamps = read_stamps(cells, used[0], day_first, clock)
            else:
                stamps = _add_clock(cells, stamps, clock)
            used.append(clock)
        elif counters := [parts[part] for part in ("hour", "period", "minute") if part in parts]:
            stamps = _add_periods(cells, stamps, parts)
            used += counters
    if stamps.marks is None:
        if says(used[-1], _START):
            stamps.marks = "start"
        elif says(used[-1], _END) or says(cells.titles, _AT_THE_END):
            stamps.marks = "end"
    if stamps.offset is None and (offset := named_offset(" ".join(used))) is not None:
        stamps.offset = np.full_like(stamps.wall, offset)
    cells.notes.append(f"times are from {listed(used)}")
    if stamps.midnights is None and swaps.orders_rows(stamps.wall):
        cells.warn(swaps.WARNING)
        stamps.wall = swaps.swapped(stamps.wall)
    stamps.from_midnight |= any(_begins_days(cells, name, used, day_first) for name in unchosen)
    return stamps, used, timely


def require_one_span(cells: Cells, wall: Ints, name: str) -> None:
    """A few rows beyond a gap of about a year or more have a wrong year, or no real date."""
    times, few = np.sort(wall), most_bad(len(wall))
    reach = max(times[-1 - few] - times[few], 300 * DAY)
    eras = np.searchsorted(times[1:][np.diff(times) > reach], wall, "right")
    far = eras != np.bincount(eras).argmax()
    if 0 < far.sum() <= few:
        raise cells.bad(far, name, "far from all other times; correct it")
    limits.require(cells.source, np.ptp(wall) / (365.25 * DAY), limits.YEARS, "years")


def _begins_days(cells: Cells, name: str, used: list[str], day_first: bool | None) -> bool:
    """Whether a column gives the same times on another clock, on which they begin at midnight."""
    if not says(" ".join([name, *used]), _CLOCK_NAMES):
        return False
    try:
        wall = read_stamps(Cells(cells.source, cells.frame), name, day_first).wall
    except InputError:
        return False
    return bool(wall.min() % DAY == 0 and (wall % DAY).any())


def named_offset(name: str) -> int | None:
    """From "Time (UTC)" or "Time (UTC+1)"."""
    if not says(name, _UTC) or says(name, "bst|local"):
        return None
    tail = re.search(r"(?:UTC|GMT) ?([-+][\d:]+)", name.upper())
    return read_offset(tail[1]) if tail else 0


def _starting(cells: Cells, names: list[str]) -> str:
    starts = [name for name in names if not says(name, _END)] or names
    if len(starts) > 1 and not all(cells.text(n).equals(cells.text(starts[0])) for n in starts):
        raise _several(cells, starts)
    return starts[0]


def _several(cells: Cells, names: list[str]) -> InputError:
    return InputError(
        f"{cells.source}: times could be in {listed(names)}; choose with "
        f"{option('time_column', 'NAME')}"
    )


def _from_dates(cells: Cells, names: list[str], day_first: bool | None) -> tuple[Stamps, list[str]]:
    names = [name for name in names if not says(name, _PUBLISHED)] or names
    filled = {name: cells.frame[name].count() - cells.frame[name].eq("").sum() for name in names}
    names = [name for name in names if 2 * filled[name] > max(filled.values())] or names
    starts = [name for name in names if not says(name, _END)]
    has_end = 0 < len(starts) < len(names)
    read = {name: read_stamps(cells, name, day_first) for name in starts or names}
    if has_end and not any((s.wall % DAY).any() for s in read.values()):
        read |= {name: read_stamps(cells, name, day_first) for name in names if name not in starts}
        has_end = False
    # A date beside a full time adds nothing.
    timed = {name: s for name, s in read.items() if (s.wall % DAY).any()}
    read = timed or {name: read[name] for name in starts or names}
    name, stamps = next(iter(read.items()))
    exact = [n for n, s in read.items() if s.offset is not None or says(n, _UTC)]
    others = [n for n in read if not says(n, "local")]
    if not exact and len(read) == 2 and len(others) == 1 and says(cells.titles, _UTC):
        exact = others  # as the title says
    if exact and len(read) > 1:
        name = max(exact, key=lambda name: np.any(read[name].offset))
        stamps = read[name]
        local = [s for n, s in read.items() if n not in exact]
        if len(local) == 1 and not np.any(stamps.offset):
            lead = local[0].wall - stamps.wall
            if np.ptp(lead) <= HOUR and np.abs(lead).max() <= 14 * HOUR:
                begins_days = bool(stamps.wall.min() % DAY == 0)
                stamps = Stamps(local[0].wall, lead, stamps.marks, from_midnight=begins_days)
    elif any((other.wall != stamps.wall).any() for other in read.values()):
        raise _several(cells, list(read))
    if has_end:
        stamps.marks = "start"
    return stamps, [name]


def _from_calendar(cells: Cells, names: list[str]) -> Ints:
    year, month, day = (
        whole_numbers(cells, name, most) for name, most in zip(names, (2200, 12, 31), strict=True)
    )
    days = pd.to_datetime(pd.DataFrame({"year": year, "month": month, "day": day}), errors="coerce")
    if (wrong := days.isna().to_numpy() | (year < 1900)).any():
        row = int(wrong.argmax())
        raise cells.bad(wrong, names[2], f"not a day of month {month[row]} in year {year[row]}")
    return seconds(days)


def _add_clock(cells: Cells, days: Stamps, clock: str) -> Stamps:
    frame = cells.frame[[clock]].assign(**{f"{clock} day": "1970-01-01"})
    stamps = read_stamps(Cells(cells.source, frame), f"{clock} day", None, clock)
    stamps.wall += days.wall
    return stamps


def _add_periods(cells: Cells, days: Stamps, parts: dict[str, str]) -> Stamps:
    """Hours or periods numbered through the day, from 0 or from 1."""
    name = parts.get("hour") or parts.get("period") or parts["minute"]
    numbers = whole_numbers(cells, name, 25 if "hour" in parts else 1500)
    if "hour" in parts and "minute" in parts:
        minutes = whole_numbers(cells, parts["minute"], 60)
        if numbers.min() == 1 and numbers.max() == 24 and minutes[numbers == 24].any():
            numbers = numbers - 1
        return Stamps(days.wall + numbers * HOUR + minutes * 60)
    if name == parts.get("minute"):
        return Stamps(days.wall + numbers * 60)
    first = min(int(numbers.min()), 1)
    per_day = pd.Series(numbers - first + 1).groupby(days.wall).max()
    usual = 24
    if "hour" not in parts:
        usual = int(_PERIODS_PER_DAY[np.abs(_PERIODS_PER_DAY - per_day.max()).argmin()])
        if abs(per_day.max() - usual) > usual // 24:
            raise InputError(
                f"{cells.source}: {name!r} counts to {per_day.max()} in a day, which does not show "
                "how long a period is; give whole days of 24, 48, 96 or 288, or a time of day"
            )
    elif first and numbers.max() < 23 and not says(name, _END):
        raise InputError(
            f"{cells.source}: {name!r} runs from {numbers.min()} to {numbers.max()}, which does "
            "not show whether a day begins with 0 or 1; give a whole day, or a time of day"
        )
    step = DAY // usual
    wall = days.wall + (numbers - first) * step
    if "hour" in parts and "period" in parts:
        within = whole_numbers(cells, parts["period"], 1500)
        if within.min() == 1 and within.max() in (2, 4, 6, 12):
            wall += (within - 1) * (HOUR // within.max())
    sundays = per_day.index.to_numpy() // DAY % 7 == 3
    counted = (per_day > usual).any() or (per_day[sundays] == usual - usual // 24).any()
    cells.notes.append(
        f"{words(name)} {first} is taken as the {step // 60} minutes that begin at midnight"
    )
    return Stamps(wall, marks="interval", midnights=days.wall if counted else None)
