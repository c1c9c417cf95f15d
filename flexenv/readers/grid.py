"""Several series on one grid of whole days."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta, timezone
from math import gcd

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..errors import InputError
from ..notes import warning
from .tables import limits
from .tables.names import counted, listed, option
from .time.clocks import SUMMER_TIME_REMOVED, standard_offset
from .time.dates import DAY, HOUR, seconds, shown


@dataclass(frozen=True)
class Aligned:
    """MW, step by step from the midnight that begins `first_day`; NaN where nothing is known."""

    first_day: date
    values: dict[str, Floats]
    notes: list[str]
    utc_offset: int | None = None  # of its clock, in seconds, if the series have a zone


@dataclass(frozen=True)
class _Run:
    """A series from its first value to its last, in seconds of standard time."""

    start: int
    step: int
    values: Floats

    @property
    def end(self) -> int:
        return self.start + self.step * len(self.values)


def align(series: Mapping[str, pd.Series], step_minutes: int, longest_gap_hours: float) -> Aligned:
    """Put several series on one clock, over the time that they all cover.

    Days are those of the first series' standard time, so that all have the same length.

    Args:
        series: By name, each as `read_series(...).column(...)` gives it.
        step_minutes: The common step. Finer series are averaged over it, and coarser ones held.
        longest_gap_hours: Gaps up to this long hold the last value. Longer ones stay NaN.

    Returns:
        `values` by name, from the midnight that begins `first_day`, with `notes`.
    """
    step = 60 * step_minutes
    if step <= 0 or DAY % step:
        raise InputError(f"step_minutes is {step_minutes}, but must divide a day")
    notes: list[str] = []
    offset = _common_clock(series, notes)
    runs = {name: _run(name, one, offset or 0) for name, one in series.items()}
    start, end = max(run.start for run in runs.values()), min(run.end for run in runs.values())
    if end // step <= -(-start // step):
        spans = (f"{name} {shown(run.start)} to {shown(run.end)}" for name, run in runs.items())
        raise InputError(f"the series share no whole step: {'; '.join(spans)}")
    first, last = start // DAY * DAY, -(-end // DAY) * DAY
    limits.require(listed(series), (last - first) // step, limits.ROWS, "steps")

    values, cut = {}, dict[float, list[str]]()
    for name, run in runs.items():
        if outside := (start - run.start + run.end - end) / HOUR:
            cut.setdefault(outside, []).append(name)
        filled = _fill(name, run, (start, end), longest_gap_hours, notes)
        if run.step != step:
            how = "averaged over" if run.step < step else "held through"
            notes.append(
                f"{name}: {run.step // 60}-minute values {how} {step_minutes}-minute steps"
            )
        values[name] = _resample(filled, (start, end), (first, last), step)
    for hours, names in cut.items():
        said = f"left out {hours:,g} hours that other series do not cover"
        notes.append(warning(f"{', '.join(names)}: {said}"))
    if padding := (start - first + last - end) / HOUR:
        notes.append(f"whole days on that clock lack {padding:g} hours at the ends, left missing")
    return Aligned(date(1970, 1, 1) + timedelta(seconds=first), values, notes, offset)


def _common_clock(series: Mapping[str, pd.Series], notes: list[str]) -> int | None:
    """The lead of standard time on UTC; None for series that have no zone."""
    if not series:
        raise InputError("there are no series to align")
    zones = {}
    for name, one in series.items():
        if not isinstance(one.index, pd.DatetimeIndex) or len(one) < 2 or one.index.hasnans:
            raise InputError(f"{name}: needs an index of two or more times")
        zones[name] = one.index.tz
    advice = f"set {option('timezone', 'Europe/Brussels')}, with the right zone, for"
    naive = [name for name, zone in zones.items() if zone is None]
    name, zone = next(iter(zones.items()))
    if naive and len(naive) < len(zones):
        placed = [name for name in zones if name not in naive]
        raise InputError(
            f"the times of {listed(placed)} have a zone and those of {listed(naive)} do not, "
            f"so they cannot be matched; {advice} {listed(naive)}"
        )
    if zone is None:
        moved = [name for name in naive if series[name].attrs.get(SUMMER_TIME_REMOVED)]
        if 0 < len(moved) < len(naive):
            raise InputError(
                f"clocks change in {listed(moved)} but not in the other series, whose times may "
                f"be summer or standard time; {advice} each"
            )
        notes.append("no series has a zone, so all are taken to be on the same clock")
        return None
    offset = standard_offset(zone, series[name].index[0].year)
    notes.append(f"days begin at midnight {timezone(timedelta(seconds=offset))} all year")
    return offset


def _run(name: str, series: pd.Series, offset: int) -> _Run:
    index = pd.DatetimeIndex(series.index)
    times = seconds(index if index.tz is None else index.tz_convert(None)) + offset
    steps = np.unique(np.diff(times))
    if len(steps) > 1 or steps[0] <= 0 or steps[0] % 60:
        raise InputError(f"{name}: times must rise by equal whole minutes, as read_series gives")
    values = series.to_numpy(float, na_value=np.nan)
    known = np.flatnonzero(~np.isnan(values))
    if not len(known):
        raise InputError(f"{name}: has no values")
    return _Run(int(times[known[0]]), int(steps[0]), values[known[0] : known[-1] + 1])


def _fill(name: str, run: _Run, span: tuple[int, int], hours: float, notes: list[str]) -> _Run:
    """Carry the last value through short gaps. Interpolation would show a controller the future."""
    missing = np.isnan(run.values)
    places = np.arange(len(missing))
    before = np.maximum.accumulate(np.where(missing, 0, places))
    after = np.minimum.accumulate(np.where(missing, len(missing), places)[::-1])[::-1]
    short = missing & ((after - before - 1) * run.step <= hours * HOUR)
    times = run.start + places * run.step
    used = (times + run.step > span[0]) & (times < span[1])
    for steps, what in (
        (short & used, f"of up to {hours:g} h filled with the value before"),
        (missing & ~short & used, f"of over {hours:g} h left missing"),
    ):
        if steps.any():
            gaps, values = len(np.unique(before[steps])), counted(int(steps.sum()), "value")
            said = (
                f"{counted(gaps, 'gap')} {what} ({values}, the first at {shown(times[steps][0])})"
            )
            notes.append(warning(f"{name}: {said}"))
    return _Run(run.start, run.step, np.where(short, run.values[before], run.values))


def _resample(run: _Run, span: tuple[int, int], days: tuple[int, int], step: int) -> Floats:
    """The mean power in each step, which conserves energy. A step with any gap is missing."""
    piece = gcd(run.step, step, run.start)
    limits.require("the series", (days[1] - days[0]) // piece, limits.CELLS, "parts of steps")
    times = np.arange(*days, piece)
    inside = (times >= span[0]) & (times + piece <= span[1])
    pieces = np.full(len(times), np.nan)
    pieces[inside] = run.values[(times[inside] - run.start) // run.step]
    means: Floats = pieces.reshape(-1, step // piece).mean(axis=1)
    return means
