"""One reader for operators' time series."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..errors import InputError
from ..system.base import PositiveCount
from . import power, regions, statements
from .duplicates import drop_duplicates
from .reading import read_cells
from .tables import limits
from .tables.cells import CellError, Cells, ColumnError, without_bad_rows
from .tables.names import advising, candidates, counted, listed, option, pick, says, squeezed
from .tables.numbers import read_numbers
from .tables.options import Layout
from .tables.sources import Files
from .time import clocks, wide, zones
from .time.dates import DAY, HOUR, Stamps, shown
from .time.times import find_times, require_one_span

_LONG_RUN = 12  # so many equal intervals in a row are a step, not chance gaps


class SeriesOptions(Layout):
    """What a file may leave open. Whatever is left out is worked out from the file.

    Args:
        timezone: Such as "Europe/Brussels" or "UTC+10". The file's too, unless it states its own.
        day_first: Whether 01/02/2024 is the first of February.
        decimal: The decimal mark, "." or ",".
        encoding: That of a text file, such as "cp1252".
        separator: What stands between the cells of a text file.
        sheet: The name of a workbook's sheet.
        header_row: The number of the row with the columns' names, from 1.
        time_column: Its name. "Date+Hour" names two.
        stamps: Whether a time is the "start" or the "end" of its interval.
        unit: The unit of all power columns, such as "kW" or "MWh".
        missing: Further marks that stand for no value.
        where: The rows to keep, each as "COLUMN=VALUE".
        rows: With several rows for each time, whether to "sum" them or "split" them into columns.
        duplicates: Of rows that repeat a time with other values, the "first", "last" or "mean".
        columns: New names for columns, as in `{"P": "load_kw"}`, which may state their units.
        start: When the first row begins, in a table that has no dates.
        step_minutes: How long each row of such a table lasts. By default, an hour.
    """

    timezone: str | None = None
    day_first: bool | None = None
    time_column: str | None = None
    stamps: Literal["start", "end"] | None = None
    unit: power.PowerUnit | None = None
    missing: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    rows: Literal["sum", "split"] | None = None
    duplicates: Literal["first", "last", "mean"] | None = None
    start: datetime | None = None
    step_minutes: PositiveCount | None = None


@dataclass(frozen=True)
class Readout:
    """MW on a regular index of interval starts, with NaN where a value is missing."""

    source: str
    table: pd.DataFrame
    step_minutes: int
    start: pd.Timestamp  # of the first interval, on the local clock
    end: pd.Timestamp  # of the last interval, on the local clock
    notes: list[str]

    def column(self, name: str | None = None) -> pd.Series:
        """One series.

        Args:
            name: Its column. It may be left out if there is only one column of power.
        """
        names = list(self.table.columns)
        if name is None:
            powers = [name for name in names if power.is_power(name)] or names
            if len(powers) > 1:
                raise InputError(
                    f"{self.source}: has columns {listed(powers)}; choose with "
                    f"{option('column', 'NAME')}"
                )
            name = powers[0]
        return self.table[pick(name, names, self.source)]


def read_series(
    source: Files | pd.DataFrame,
    options: SeriesOptions | None = None,
    *,
    columns: Sequence[str] = (),
) -> Readout:
    """Read a table of time series into MW, on a regular clock.

    Args:
        source: A file (delimited text, a workbook, Parquet or JSON, also in gzip or zip), a list
            or a pattern of such files, or a DataFrame.
        options: What the file leaves open, such as its time zone.
        columns: Those that are needed. A fault in another one then only leaves that out.

    Returns:
        A readout, whose `column(name)` is one series and whose `notes` say what was inferred.
    """
    options = options or SeriesOptions()
    with advising(options):
        cells = read_cells(source, options)
        _select_rows(cells, options.where)
        needed = {name for wanted in columns for name in candidates(wanted, cells.names)}
        while True:
            try:
                return without_bad_rows(cells, partial(_read, options=options))
            except ColumnError as error:
                if not needed or error.column in needed:
                    raise InputError(str(error)) from None
                cells.notes.append(f"left out a faulty column that is not needed: {error}")
                cells.frame = cells.frame.drop(columns=error.column)


def _read(cells: Cells, options: SeriesOptions) -> Readout:
    zone = clocks.read_zone(options.timezone, cells.source) if options.timezone else None
    how = options.day_first, options.start, options.step_minutes
    stamps, time_names, timely = find_times(cells, options.time_column, *how)
    if not (stamps.wall % DAY).any() and wide.as_rows(cells, timely):
        stamps, time_names, timely = find_times(cells, options.time_column, *how)
    own_zone, name = zone, " ".join(time_names)
    if stamps.offset is None and (stated := zones.stated_offsets(cells, name)) is not None:
        if zone:
            stamps.offset = stated
        elif not stated.any():
            cells.warn(f"its times are in UTC, and stay so; {option('timezone')} makes them local")
    if zone and stamps.offset is None:
        own_zone = zones.stated_zone(cells, time_names, stamps, zone)
    require_one_span(cells, stamps.wall, time_names[0])
    _put_oldest_first(cells, stamps)
    step = _find_step(cells, stamps)

    others = [name for name in cells.names if name not in timely]
    columns, keys = _read_values(cells, others, stamps.wall, options)
    power.to_megawatts(cells, columns, options.unit, step)
    values = pd.DataFrame(columns)
    groups = np.zeros(len(values), np.int64)
    if keys:
        groups = pd.factorize(regions.label_rows(cells, keys))[0].astype(np.int64)
    ending = _marks_ends(cells, stamps, step, options.stamps)
    line = clocks.place(cells, stamps, step, ending, groups, values, own_zone)
    line = replace(line, zone=zone or line.zone)

    cells.frame = cells.frame[line.real]
    values = values.set_axis(pd.Index(line.starts))[line.real]
    if step < DAY:
        _check_grid(cells, line.starts[line.real], step, time_names[-1])
    names, told = [time_names[-1], *others], options.rows == "sum"
    values = drop_duplicates(cells, values, groups[line.real], names, options.duplicates, told)
    if keys:
        other = [name for name in columns if not power.is_power(name)]
        values = regions.combine(cells, values, keys, options.rows, other)
    return _on_grid(cells, values, step, line)


def _select_rows(cells: Cells, where: tuple[str, ...]) -> None:
    wanted: dict[str, list[str]] = {}
    for condition in where:
        column, equals, value = condition.partition("=")
        if not equals:
            raise InputError(f"{cells.source}: where is {condition!r}; write it as COLUMN=VALUE")
        name = pick(column, cells.names, cells.source)
        label = pick(value, cells.labels(name).unique(), cells.source, name)
        if squeezed(label) != squeezed(value):
            cells.warn(f"no {name!r} is {value!r}, so the rows of {label!r} are taken")
        wanted.setdefault(name, []).append(label)
    for name, labels in wanted.items():
        cells.keep(cells.labels(name).isin(labels).to_numpy(bool), f"of another {name!r}")


def _put_oldest_first(cells: Cells, stamps: Stamps) -> None:
    moves = np.diff(stamps.wall)
    back, forth = int((moves < 0).sum()), int((moves > 0).sum())
    if back > forth:
        cells.notes.append("rows are newest first")
        cells.frame, stamps.wall = cells.frame.iloc[::-1], stamps.wall[::-1]
        stamps.offset = None if stamps.offset is None else stamps.offset[::-1]
        stamps.midnights = None if stamps.midnights is None else stamps.midnights[::-1]
        moves = -moves
    if jumps := int((moves < -HOUR).sum()):
        cells.notes.append(f"rows go back in time at {counted(jumps, 'place')}, and were sorted")


def _find_step(cells: Cells, stamps: Stamps) -> int:
    times = np.unique(stamps.wall - (0 if stamps.offset is None else stamps.offset))
    if len(times) < 2:
        raise InputError(
            f"{cells.source}: has only the time {shown(stamps.wall[0])}; a series needs two or "
            f"more; if a column holds the time of day, see {option('time_column', 'DATE+TIME')}"
        )
    intervals = np.diff(times)
    lengths, counts = np.unique(intervals, return_counts=True)
    step = int(lengths[counts.argmax()])
    if step % 60 or step > DAY:
        raise InputError(
            f"{cells.source}: most rows are {pd.Timedelta(seconds=step)} apart; a step of whole "
            f"minutes, up to a day, would work; if dates are misread, see {option('day_first')}"
        )
    runs = np.flatnonzero(np.diff(intervals, prepend=-1, append=-1))
    odd = runs[:-1][(np.diff(runs) >= _LONG_RUN) & (intervals[runs[:-1]] != step)]
    if len(odd):
        raise InputError(
            f"{cells.source}: has steps of {step // 60} minutes, but of {intervals[odd[0]] / 60:g} "
            f"from {shown(times[odd[0]])}; cut the file where the step changes"
        )
    return step


def _read_values(
    cells: Cells, names: list[str], wall: Ints, options: SeriesOptions
) -> tuple[dict[str, Floats], list[str]]:
    """The columns of numbers, and the columns that tell rows of the same time apart."""
    advice = f"if that means no value, add it to {option('missing', 'MARK')}"
    # "Zone" may hold 1, 2, 3, while "Zone 1" holds a zone's load.
    coded = [name for name in names if says(name, f"^({regions.PLACE})( (id|no|number|code))?$")]
    coded = [name for name in coded if not cells.text(name).str.contains(r"^\d+[.,]\d").any()]
    told = options.rows is not None and options.duplicates is None
    keys = regions.find_keys(cells, wall, coded, told)
    rest = [name for name in names if name not in keys]
    try:
        columns = read_numbers(cells, rest, options.decimal, options.missing, False, advice, True)
    except CellError as error:
        raise ColumnError(error, error.column) from None
    texts = [name for name in names if name not in columns]
    keys = regions.find_keys(cells, wall, texts, told)
    if options.rows == "split" and told and not keys:
        keys = regions.keys_to_split(cells, wall, names, list(columns))
        columns = {name: values for name, values in columns.items() if name not in keys}
    for name, values in list(columns.items()):
        power.blank_sentinels(cells, name, values)
        numbering = (
            says(name, r"^(column 1|unnamed 0|index|row|no|nr)$")
            and (np.abs(np.diff(values)) == 1).all()
        )
        if np.isnan(values).all() or (numbering and len(columns) > 1):
            del columns[name]
    if not columns:
        raise InputError(
            f"{cells.source}: has no column of numbers beside its times, among "
            f"{listed(cells.names)}; cells must hold bare numbers, with any unit in the header"
        )
    if unused := [name for name in names if name not in columns and name not in keys]:
        cells.notes.append(f"left out columns with no measurements: {listed(unused)}")
        statements.warn_of_unused(cells, unused, [name for name in texts if name not in coded])
    return columns, keys


def _marks_ends(cells: Cells, stamps: Stamps, step: int, given: str | None) -> bool:
    whole_days = stamps.wall.min() % DAY == step and stamps.wall.max() % DAY == 0
    if stamps.marks == "interval":
        cells.notes.append("each row names its whole interval, so the stamps option has no effect")
        return False
    if given:
        marks, reason = given, "as set"
    elif stamps.marks:
        marks, reason = stamps.marks, "as their form or name shows"
    elif whole_days and stamps.from_midnight:
        marks, reason = "start", "since on the file's other clock they begin at midnight"
    elif whole_days:
        marks, reason = "end", "since they run from one step after midnight to midnight"
    else:
        marks, reason = "start", "as is usual"
    cells.notes.append(f"times mark the {marks} of each interval, {reason} ({option('stamps')})")
    return marks == "end"


def _check_grid(cells: Cells, starts: Ints, step: int, name: str) -> None:
    phases = starts % step
    if (off := phases != np.bincount(phases).argmax()).any():
        raise cells.bad(
            off, name, f"off the {step // 60}-minute grid of the other rows; correct it"
        )


def _on_grid(cells: Cells, values: pd.DataFrame, step: int, line: clocks.Timeline) -> Readout:
    first, last = int(values.index.min()), int(values.index.max())
    if ((values.index.to_numpy() - first) % step).any():
        raise InputError(
            f"{cells.source}: its days differ in length as clocks change; "
            f"give a fixed offset as {option('timezone', 'UTC+1')}"
        )
    steps = (last - first) // step + 1
    limits.require(cells.source, steps, limits.ROWS, f"steps from {shown(first)} to {shown(last)}")
    limits.check_shape(cells.source, steps, values.shape[1])
    if absent := steps - len(values):
        known = np.unique(values.index)
        gap = known[np.argmax(np.diff(known) > step)] + step
        since = shown(clocks.to_wall(np.array([gap]), line.zone)[0] if line.zone else gap)
        cells.warn(f"no row for {absent:,} of {steps:,} steps, left missing (first: {since})")
    index = pd.date_range(pd.Timestamp(first, unit="s"), periods=steps, freq=f"{step // 60}min")
    if line.zone is not None:
        index = index.tz_localize("UTC").tz_convert(line.zone)
    table = values.reindex(np.arange(first, last + step, step)).set_axis(index)
    table.attrs[clocks.SUMMER_TIME_REMOVED] = line.rule is not None
    start, end = index[0], index[-1] + pd.Timedelta(seconds=step)
    if line.rule is not None:
        start, end = _local(start, line.rule), _local(end, line.rule)
    notes = list(dict.fromkeys(cells.notes))
    return Readout(cells.source, table, step // 60, start, end, notes)


def _local(standard: pd.Timestamp, rule: tzinfo) -> pd.Timestamp:
    utc = standard - pd.Timedelta(seconds=clocks.standard_offset(rule, standard.year))
    return utc.tz_localize("UTC").tz_convert(rule).tz_localize(None)
