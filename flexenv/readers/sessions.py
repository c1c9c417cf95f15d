"""Charging sessions from an operator's log."""

import re
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Flags, Floats, Ints
from ..errors import InputError
from ..system.base import validate
from . import statements
from .log_columns import ARRIVAL, DEPARTURE, DURATION, READING, choose, find_columns
from .power import PowerUnit
from .reading import read_cells
from .tables.cells import ROWS_A_FILE, Cells, without_bad_rows
from .tables.names import advising, counted, listed, option, says, words
from .tables.numbers import read_numbers
from .tables.options import Layout
from .tables.quantities import multiple_in, unit_in
from .tables.sources import Files
from .time import clocks, swaps, zones
from .time.dates import (
    DAY,
    HOUR,
    Stamps,
    holds_clocks,
    read_offset,
    read_stamps,
    shown,
)
from .time.times import named_offset, require_one_span

LONGEST_STAY_HOURS = 14 * 24

_SESSION = r"^(charg\w+ )?(session|transaction|cdr)( ?(id|no|number))?$"
_SPELLED = "^" + "".join(rf"(?:(\d+) ?{unit}[a-z]*,? ?)?" for unit in "dhms") + "$"  # 2h 30m
_HOURS_IN = np.array([24, 1, 1 / 60, 1 / 3600])
_KWH_IN = {"mj": 1 / 3.6, "kj": 1 / 3600}


@dataclass(frozen=True)
class ChargingLog:
    """The usable sessions, in the file's order."""

    arrival_hour: Floats  # of the local day
    stay_hours: Floats
    energy_kwh: Floats
    days: int  # from the first arrival's day to the last's, both included
    dropped: dict[str, int]  # rows, by reason
    notes: list[str]


class LogOptions(Layout):
    """`arrival`, `departure` and `energy` name columns, where the names do not settle it."""

    timezone: str | None = None
    arrival: str | None = None
    departure: str | None = None
    energy: str | None = None
    unit: PowerUnit | None = None
    day_first: bool | None = None


def read_sessions(files: Files, timezone: str | None = None, **given: Any) -> ChargingLog:
    """`given` are the other `LogOptions`."""
    options = validate(LogOptions, {"timezone": timezone, **given}, "options")
    with advising(options):
        cells = read_cells(files, options)
        rows = len(cells.frame)
        log = without_bad_rows(cells, partial(_read, options=options))
    unreadable = {"unreadable": rows - len(cells.frame)} if len(cells.frame) < rows else {}
    return replace(log, dropped=unreadable | log.dropped)


def _read(cells: Cells, options: LogOptions) -> ChargingLog:
    timezone, decimal = options.timezone, options.decimal
    zone = clocks.read_zone(timezone, cells.source) if timezone else None
    begins, ends, lasts, meter, before, rest = find_columns(
        cells, options.arrival, options.departure, options.energy
    )
    dropped: dict[str, int] = {}

    def drop(rows: Flags, reason: str) -> Flags:
        if rows.any():
            dropped[reason] = int(rows.sum())
        if rows.all():
            raise InputError(f"{cells.source}: has no usable sessions; rows dropped: {dropped}")
        cells.keep(~rows, f"as {reason}", routine=False)
        return ~rows

    texts = pd.DataFrame({name: cells.text(name) for name in cells.names})
    drop(texts.duplicated().to_numpy(), "duplicate")
    needed = [cells.text(name).str.contains(r"\d") for name in (*begins, *(ends or [str(lasts)]))]
    drop(~np.all(needed, axis=0), "incomplete")
    if ids := [name for name in cells.names if says(name, _SESSION)]:
        drop(_in_a_later_file(cells, [*begins, *ids]), "revised in a later file")
    elif (twice := _in_a_later_file(cells, [*begins, *(ends or [str(lasts)])])).any():
        cells.warn(
            f"{counted(int(twice.sum()), 'session')} with the same times in a later file, where "
            f"each counts again (first: {cells.row(twice.argmax())}); if they are the same "
            f"sessions, name their column of numbers with {option('columns', 'NAME=session_id')}"
        )
    stamps = [read_stamps(cells, c[0], options.day_first, *c[1:]) for c in (begins, ends) if c]
    if _look_swapped([each.wall for each in stamps]):
        cells.warn(swaps.WARNING)
        stamps = [replace(each, wall=swaps.swapped(each.wall)) for each in stamps]
    local, start = _on_clocks(cells, stamps[0], begins[0], zone)
    require_one_span(cells, local, begins[0])
    if ends:
        stay = (_on_clocks(cells, stamps[1], ends[0], zone, leaving=True)[1] - start) / HOUR
        if stamps[1].offset is None and named_offset(begins[0]) != named_offset(ends[0]):
            cells.warn(f"{begins[0]!r} and {ends[0]!r} are read in different zones, as named")
        if ends[0] == begins[0]:
            cells.notes.append("a departure before its arrival is taken as on the next day")
            stay = np.where(stay < 0, stay + 24, stay)
            stay += _whole_days(cells, rest, stay, decimal)
    else:
        stay = _read_duration(cells, str(lasts), decimal)
    kwh = read_numbers(cells, [meter], decimal, required=True, tolerant=True)[meter]
    if before:
        kwh -= read_numbers(cells, [before], decimal, required=True, tolerant=True)[before]
    elif says(meter, READING) and len(kwh) > 2 and (np.diff(kwh[np.argsort(start)]) > 0).all():
        cells.warn(f"{meter!r} only rises; if it is a meter's running total, give differences")
    kwh *= _kwh_in(cells, meter, rest, options.unit, np.nanmedian(kwh))

    usable = np.ones(len(kwh), bool)
    for reason, rows in (
        ("empty", ~(kwh > 0)),
        ("having no duration", (stay == 0) | np.isnan(stay)),
        ("ending before it starts", ~(stay > 0)),
        ("longer than two weeks", stay > LONGEST_STAY_HOURS),
    ):
        usable[usable] = drop(rows[usable], reason)
    # A session without energy still shows that the log was kept on its day.
    days = _count_days(cells, local[~(np.abs(stay) > LONGEST_STAY_HOURS)] // DAY)
    notes = list(dict.fromkeys(cells.notes))
    return ChargingLog(local[usable] % DAY / HOUR, stay[usable], kwh[usable], days, dropped, notes)


def _in_a_later_file(cells: Cells, names: list[str]) -> Flags:
    files = pd.Series(cells.frame.index // ROWS_A_FILE)
    last = files.groupby([cells.text(name).to_numpy() for name in names]).transform("max")
    return (files < last).to_numpy(bool)


def _count_days(cells: Cells, arrivals: Ints) -> int:
    """A pause of two weeks, in which ten sessions or more were due, may be a missing file."""
    known = np.unique(arrivals)
    days, pauses = int(np.ptp(known)) + 1, np.diff(known) - 1
    if (long := (pauses >= 14) & (pauses * len(arrivals) >= 10 * days)).any():
        cells.warn(
            f"no session on {pauses[long].sum():,} of {days:,} days, in pauses of 14 days or more "
            f"(first: {shown((known[long.argmax()] + 1) * DAY)[:10]}); they lower the sessions a "
            "day, which size a fleet unless `vehicles` is set"
        )
    return days


def _whole_days(cells: Cells, names: list[str], stay: Floats, decimal: str | None) -> Floats:
    """The hours that two times of day cannot show, if a column of durations does."""
    try:
        lasts = choose(cells, "duration", DURATION, names)
        hours = _read_duration(cells, lasts, decimal) if lasts else stay
    except InputError as error:
        cells.warn(f"stays are taken as under a day, since {error}")
        hours = stay
    days: Floats = np.nan_to_num((hours - stay) / 24).round().clip(0)
    return 24 * days


def _kwh_in(
    cells: Cells, name: str, others: list[str], given: str | None, median: float
) -> float | Floats:
    if given and (unit := unit_in(f"({given})")):
        if not unit.energy:
            raise InputError(f"{cells.source}: unit is {given}, but a log has Wh, kWh or MWh")
        if (named := unit_in(name)) and named != unit:
            cells.warn(f"{name!r} names {named.spelled}, but is read in {given}, as set")
        return 1000 * unit.mega
    if (unit := unit_in(name)) and unit.energy:
        return 1000 * unit.mega
    if joules := [kwh for symbol, kwh in _KWH_IN.items() if says(name, symbol)]:
        return joules[0]
    if column := statements.unit_column(cells, others):
        kwh = {text: 1000 * unit.mega for text, unit in column[1].items() if unit and unit.energy}
        if len(kwh) == len(column[1]):
            return np.asarray(cells.text(column[0]).map(kwh), np.float64)
    if (unit := statements.unit_of_titles(cells)) and unit.energy:
        return 1000 * unit.mega
    cells.warn(
        f"{name!r} names no unit of energy, so kWh is assumed, and the median session takes "
        f"{median * multiple_in(name):,g} kWh ({option('unit')})"
    )
    return multiple_in(name)


def _look_swapped(walls: list[Ints]) -> bool:
    """Whether swapping day and month puts the rows in order, or mends stays of months."""

    def absurd(arrivals: Ints, departures: Ints) -> int:
        return int((np.abs(departures - arrivals) > LONGEST_STAY_HOURS * HOUR).sum())

    other = [swaps.swapped(wall) for wall in walls]
    before, after = (absurd(each[0], each[-1]) for each in (walls, other))
    smoother = swaps.breaks(other[0])[0] < swaps.breaks(walls[0])[0]
    return (before > 4 * after and smoother) or (before >= after and swaps.orders_rows(walls[0]))


def _on_clocks(
    cells: Cells, stamps: Stamps, name: str, zone: tzinfo | None, leaving: bool = False
) -> tuple[Ints, Ints]:
    """Seconds on the local clock, and on one that runs evenly."""
    offset = named_offset(name) if stamps.offset is None else stamps.offset
    places = _zones(cells, leaving, zone) if offset is None or not zone else []
    if offset is None and not places:
        offset = zones.stated_offsets(cells, name)
    every = np.ones(len(stamps.wall), bool)
    if zone and not places:
        own = zone if offset is not None else zones.stated_zone(cells, [name], stamps, zone)
        places = [(own, every)]
    utc = None if offset is None else stamps.wall - offset
    local, even = stamps.wall.copy(), stamps.wall.copy() if utc is None else utc
    for place, rows in places:
        if utc is None:
            earlier, _, real = clocks.to_utc(local[rows], place)
            # A charger that has not yet put its clock forward shows a time that does not exist.
            even[rows] = np.where(real, earlier, clocks.to_utc(local[rows] - HOUR, place)[0] + HOUR)
        if utc is not None or zone not in (None, place):
            local[rows] = clocks.to_wall(even[rows], zone or place)
    if leaving:
        return local, even
    in_utc = utc is not None and not np.any(offset)
    if places:
        how = "local to" if utc is None else "converted from their UTC offset to"
        hint = "; if they are local already, set the timezone option to UTC" if in_utc else ""
        cells.notes.append(f"times are {how} {listed(place for place, _ in places)}{hint}")
    elif in_utc and str(stamps.zone or "UTC") == "UTC":
        raise InputError(
            f"{cells.source}: {name!r} is in UTC, but arrivals are needed in local time; set "
            f"{option('timezone', 'ZONE')} to the chargers' zone, or to UTC to keep the hours"
        )
    else:
        cells.notes.append("times are taken as local")
    return local, even


def _zones(cells: Cells, leaving: bool, given: tzinfo | None) -> list[tuple[tzinfo, Flags]]:
    """The zones that a column names, each with its rows. Beside `given`, only if it has several."""
    names = [name for name in cells.names if says(name, zones.COLUMN)]
    own = [name for name in names if says(name, "|".join(DEPARTURE if leaving else ARRIVAL))]
    if not names or (text := cells.text((own or names)[0])).isin(["", "UTC"]).all():
        return []
    if given and text.nunique() == 1:
        return []
    places = []
    for label in text.unique():
        rows = text.eq(label).to_numpy(bool)
        # MST and EST are offsets here, while CET names a zone with summer time.
        hours = None if label in ("CET", "EET", "WET") else read_offset(label)
        name = label if hours is None else f"UTC{hours // HOUR:+}" if not hours % HOUR else label
        try:
            places.append((clocks.read_zone(name, cells.source), rows))
        except InputError:
            if given:
                return []
            problem = f"not a known time zone; set {option('timezone', 'ZONE')}"
            raise cells.error(rows.argmax(), (own or names)[0], problem) from None
    return places


def _read_duration(cells: Cells, name: str, decimal: str | None) -> Floats:
    if holds_clocks(cells, name):
        parts = cells.text(name).str.extract(r"^(?:(\d+) days?,? )?(\d+):(\d\d)(?::(\d\d))?$")
        if (wrong := parts[1].isna().to_numpy()).any():
            raise cells.bad(wrong, name, "not a duration such as 1:30:00")
        hours: Floats = parts.fillna("0").to_numpy(float) @ _HOURS_IN
        return hours / 60 if says(name, "mm ss") and not says(name, "hh?") else hours
    spelled = cells.text(name).str.extract(_SPELLED)
    if (wrong := spelled.isna().all(axis=1).to_numpy()).mean() < 0.5:
        if wrong.any():
            raise cells.bad(wrong, name, "not a duration such as 1h 30m")
        return np.asarray(spelled.fillna("0").to_numpy(float) @ _HOURS_IN)
    for unit, per_hour in (
        ("h|hrs?|hours?", 1),
        ("mins?|minutes?", 60),
        ("s|secs?|seconds?", HOUR),
    ):
        if re.search(rf"\b({unit})$", words(name)):
            return read_numbers(cells, [name], decimal, (), True, tolerant=True)[name] / per_hour
    raise InputError(
        f"{cells.source}: column {name!r} names no unit; "
        f"give it one with {option('columns', f'{name}=duration_minutes')}"
    )
