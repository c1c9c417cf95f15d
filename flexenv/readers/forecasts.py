"""A table of rolling forecasts: a row for each time of issue and lead."""

from dataclasses import dataclass
from math import gcd
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..errors import InputError
from . import power
from .reading import read_cells
from .tables import limits
from .tables.cells import Cells, without_bad_rows
from .tables.names import advising, counted, listed, option, pick, says
from .tables.numbers import read_numbers
from .tables.options import Layout
from .time import clocks, zones
from .time.dates import DAY, HOUR, read_stamps
from .time.times import named_offset

_ISSUE = r"issue\w*|publi\w+|creat\w+|run|made|origin|reference"
_LEAD = r"lead\w*|horizon|ahead"
_UNITS = {"min|mins|minutes?": 60, "h|hrs?|hours?": HOUR, "d|days?": DAY}


class ForecastOptions(Layout):
    """As for a series. What is forecast begins a lead after the issue, or at a time of its own."""

    file: Any  # a path, or a DataFrame
    issue_column: str | None = None
    lead_column: str | None = None
    time_column: str | None = None
    column: str | None = None
    unit: power.PowerUnit | None = None
    timezone: str | None = None
    day_first: bool | None = None


@dataclass(frozen=True)
class Forecasts:
    """A row for each value. Times are seconds: of UTC if `zoned`, and else on the file's clock."""

    issued: Ints
    starts: Ints
    mw: Floats
    seconds: int  # how long each value holds
    zoned: bool
    notes: list[str]

    def on_steps(self, first: int, step: int, steps: int) -> "pd.Series[float]":
        """The mean MW by the first step that knows the issue, and by the step that is forecast."""
        piece = gcd(self.seconds, step, *np.unique((self.starts - first) % step).tolist())
        limits.require("the forecasts", len(self.mw) * self.seconds // piece, limits.CELLS, "parts")
        times = self.starts[:, None] + np.arange(0, self.seconds, piece)
        issued, mw = (np.repeat(each, times.shape[1]) for each in (self.issued, self.mw))
        parts = pd.Series(mw).groupby([issued, (times.ravel() - first) // step])
        means = parts.mean()[parts.count() == step // piece]
        issued, target = (means.index.get_level_values(n).to_numpy() for n in (0, 1))
        known = np.maximum(-((first - issued) // step), 0)
        used = (known <= target) & (target < steps)
        return means[used].groupby([known[used], target[used]]).last()


def read_forecasts(options: ForecastOptions, usual_seconds: int) -> Forecasts:
    """With a single lead, each value holds for `usual_seconds`."""
    with advising(options):
        cells = read_cells(options.file, options)
        return without_bad_rows(cells, lambda own: _read(own, options, usual_seconds))


def _read(cells: Cells, options: ForecastOptions, usual_seconds: int) -> Forecasts:
    issues, leads = ([name for name in cells.names if says(name, own)] for own in (_ISSUE, _LEAD))
    issue = _column(cells, options.issue_column, issues, "issue_column")
    issued, zoned = _times(cells, issue, options)
    if options.time_column:
        ahead = pick(options.time_column, cells.names, cells.source)
        starts, has_zone = _times(cells, ahead, options)
        if has_zone != zoned:
            raise InputError(
                f"{cells.source}: only one of {listed([issue, ahead])} has a zone; set "
                f"{option('timezone')} for the other"
            )
    else:
        ahead = _column(cells, options.lead_column, leads, "lead_column or time_column")
        starts = issued + _leads(cells, ahead)
    if (late := starts < issued).any():
        problem = f"before its issue in {issue!r}. A forecast that was issued too late would show "
        raise cells.error(late.argmax(), ahead, problem + "the future; remove such rows")

    rest = [name for name in cells.names if name not in (issue, ahead)]
    numbers = [] if options.column else [*read_numbers(cells, rest, options.decimal, tolerant=True)]
    name = _column(cells, options.column, numbers, "column")
    values = read_numbers(cells, [name], options.decimal, required=True, tolerant=True)
    power.blank_sentinels(cells, name, values[name])
    if blank := int(np.isnan(values[name]).sum()):
        cells.warn(f"{name!r} has no value in {counted(blank, 'row')}; earlier issues stand in")
    rows = pd.DataFrame({"issued": issued, "starts": starts, "mw": values[name]}).drop_duplicates()
    if (again := rows.duplicated(["issued", "starts"])).any():
        problem = "but another row has another value for the same issue and lead"
        raise cells.error(rows.index[again][0], name, problem)
    apart = rows.sort_values("starts").groupby("issued")["starts"].diff().min()
    seconds = usual_seconds if np.isnan(apart) else int(apart)
    power.to_megawatts(cells, values, options.unit, seconds)
    kept = rows.index.to_numpy()
    cells.notes.append(f"{name!r} is taken as issued at {issue!r}, for the time in {ahead!r}")
    return Forecasts(issued[kept], starts[kept], values[name][kept], seconds, zoned, cells.notes)


def _column(cells: Cells, given: str | None, likely: list[str], key: str) -> str:
    if given:
        return pick(given, cells.names, cells.source)
    if len(likely) != 1:
        raise InputError(f"{cells.source}: has the columns {listed(cells.names)}; set {key}")
    return likely[0]


def _times(cells: Cells, name: str, options: ForecastOptions) -> tuple[Ints, bool]:
    stamps = read_stamps(cells, name, options.day_first)
    if (offset := named_offset(name) if stamps.offset is None else stamps.offset) is not None:
        return stamps.wall - offset, True
    if options.timezone is None:
        return stamps.wall, False
    zone = clocks.read_zone(options.timezone, cells.source)
    if (offsets := zones.stated_offsets(cells, name)) is not None:
        return stamps.wall - offsets, True
    zone = zones.stated_zone(cells, [name], stamps, zone)
    earlier, later, real = clocks.to_utc(stamps.wall, zone)
    if (unclear := ~real | (earlier != later)).any():
        problem = f"which clocks in {zone} skip or repeat; give its offset from UTC"
        raise cells.bad(unclear, name, problem)
    return earlier, True


def _leads(cells: Cells, name: str) -> Ints:
    unit = next((seconds for words, seconds in _UNITS.items() if says(name, words)), None)
    if unit is None:
        raise InputError(
            f"{cells.source}: {name!r} does not say its unit; name it lead_hours or lead_minutes"
        )
    leads = read_numbers(cells, [name], required=True)[name] * unit
    if (wrong := ~(np.abs(leads) <= 366 * DAY)).any():
        raise cells.error(wrong.argmax(), name, "but each row needs a lead, of up to a year")
    return np.asarray(60 * np.round(leads / 60), np.int64)
