"""From the file's clock to time that runs evenly: zones, clock changes and interval ends."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from ...arrays import Flags, Ints
from ...errors import InputError
from ..tables.cells import Cells
from ..tables.names import counted, option
from .dates import DAY, HOUR, Stamps, read_offset, seconds, shown

# A key of `attrs` on a series without a zone, whose summer time was moved to standard time.
SUMMER_TIME_REMOVED = "summer_time_removed"

# One zone for each common rule of when clocks change. They stand for the rule, not the place.
_RULES = (
    *("Europe/Berlin", "Europe/London", "Europe/Helsinki", "America/New_York"),
    *("Australia/Sydney", "Pacific/Auckland", "America/Santiago"),
)


@dataclass(frozen=True)
class Timeline:
    """Interval starts in seconds: UTC if there is a zone, and otherwise on the file's clock."""

    starts: Ints
    real: Flags  # false for rows in the hour that clocks skip
    zone: tzinfo | None
    rule: tzinfo | None = None  # set if the file changes clocks without saying where it is


def read_zone(name: str, source: str) -> tzinfo:
    if re.search(r"[-+]\d", name) and (offset := read_offset(name)) is not None:
        return timezone(timedelta(seconds=offset))
    try:
        return ZoneInfo(name.upper() if len(name) <= 3 else name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"{source}: timezone {name!r} is unknown; give a name such as Europe/Brussels, "
            "or a fixed offset such as UTC+10"
        ) from None


def standard_offset(zone: tzinfo, year: int) -> int:
    """Seconds ahead of UTC in winter, in either hemisphere."""
    # Attached to a date directly, a pytz zone would give its town's local mean time.
    days = (datetime(year, month, 1, tzinfo=UTC) for month in (1, 7))
    offsets = (day.astimezone(zone).utcoffset() for day in days)
    return int(min(offset or timedelta() for offset in offsets).total_seconds())


def as_index(times: Ints) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(times.astype("datetime64[s]"))


def to_wall(utc: Ints, zone: tzinfo) -> Ints:
    return seconds(as_index(utc).tz_localize("UTC").tz_convert(zone).tz_localize(None))


def to_utc(wall: Ints, zone: tzinfo) -> tuple[Ints, Ints, Flags]:
    """The earlier and the later instant at which clocks show each time, and whether they do."""
    index = as_index(wall)
    one, other = (
        seconds(
            index.tz_localize(zone, np.full(len(wall), summer), nonexistent="NaT").tz_convert(None)
        )
        for summer in (True, False)
    )
    return np.minimum(one, other), np.maximum(one, other), one > np.iinfo(np.int64).min


def place(
    cells: Cells,
    stamps: Stamps,
    step: int,
    ending: bool,
    groups: Ints,
    values: pd.DataFrame,
    zone: tzinfo | None,
) -> Timeline:
    """Rows must be oldest first, since only their order tells a repeated hour's halves apart."""
    valued = values.notna().any(axis=1).to_numpy()
    shift = step * ending
    everywhere = np.ones(len(valued), bool)
    if stamps.offset is not None:
        given = timezone(timedelta(seconds=int(stamps.offset.min())))
        zone = zone or stamps.zone or given
        cells.notes.append(f"times give their offset from UTC, and are shown in {zone}")
        return Timeline(stamps.wall - stamps.offset - shift, everywhere, zone)

    # An interval that ends as clocks change is stamped by the old clock in some files and by the
    # new one in others.
    leads = dict.fromkeys((shift, 0))
    rules = [zone] if zone else [ZoneInfo(name) for name in _RULES]
    fits = [
        (_evidence(stamps, lead, step, valued, rule), rule, lead)
        for rule in rules
        for lead in leads
    ]
    evidence, rule, lead = max(fits, key=lambda fit: fit[0])
    if zone is None and (evidence <= 0 or step > HOUR):
        cells.notes.append(
            f"no zone and no clock change in the file, so times stay as written; "
            f"{option('timezone')} places them"
        )
        return Timeline(stamps.wall - shift, everywhere, None)

    wall = stamps.wall - lead
    if stamps.midnights is not None:
        midnights, _, real = to_utc(stamps.midnights, rule)
        starts = midnights + wall - stamps.midnights
    else:
        wall = _around_dummies(wall, (values.fillna(0) == 0).all(axis=1).to_numpy(), rule)
        starts, later, real = to_utc(wall, rule)
        twice = np.flatnonzero(later != starts)
        turn = pd.Series(twice).groupby([groups[twice], wall[twice]]).cumcount().to_numpy()
        second = twice[turn % 2 == 1]
        starts[second] = later[second]
        if len(twice):
            cells.notes.append(
                f"clocks go back: of {counted(len(twice), 'row')} in a repeated hour, "
                f"{len(second)} are taken as its second pass"
            )
    if (impossible := ~real & valued).any():
        row = int(impossible.argmax())
        cells.warn(
            f"dropped {counted(int(impossible.sum()), 'row')} with values in an hour that clocks "
            f"skip in {rule} (first: {cells.row(row)}, {shown(stamps.wall[row])}). "
            "Operators fill that hour so that every day has as many rows. But if this file has no "
            f"summer time at all, give its offset instead, as {option('timezone', 'UTC+1')}"
        )
    if skipped := int((~real & ~valued).sum()):
        cells.notes.append(f"dropped {counted(skipped, 'blank row')} in an hour that clocks skip")
    starts = np.where(real, starts, 0) - (shift - lead)
    if zone is not None:
        cells.notes.append(f"times are local to {zone}")
        return Timeline(starts, real, zone)
    cells.notes.append(
        "no zone in the file, but its clocks change; summer time is moved to standard time "
        f"({option('timezone')} places it)"
    )
    return Timeline(starts + standard_offset(rule, as_index(wall[:1]).year[0]), real, None, rule)


def _around_dummies(wall: Ints, empty: Flags, zone: tzinfo) -> Ints:
    """Move an empty hour that pads spring's short day into the hour that clocks skip.

    Some files have it just before that hour, and some at the day's end.
    """
    hours = wall // HOUR * HOUR
    for skipped in np.unique(hours[~to_utc(wall, zone)[2] & ~empty]):
        for dummy in (skipped - HOUR, skipped // DAY * DAY + DAY - HOUR):
            if (rows := hours == dummy).any() and empty[rows].all():
                between = (hours >= min(dummy, skipped)) & (hours <= max(dummy, skipped))
                moved = between * np.sign(dummy - skipped) * HOUR
                wall = wall + np.where(rows, skipped - dummy, moved)
                break
    return wall


def _evidence(stamps: Stamps, lead: int, step: int, valued: Flags, zone: tzinfo) -> int:
    """How many of a zone's clock changes the rows show; negative if they contradict one."""
    wall = np.sort(stamps.wall[valued]) - lead
    days = np.unique(wall // DAY) * DAY
    noons = np.concatenate([days - DAY // 2, days + DAY // 2])
    before, after = np.split(to_wall(noons, zone) - noons, 2)
    # Far from Greenwich, a change falls on another local day.
    changing = days[before != after]
    hours = np.unique(changing[:, None] + np.arange(-24, 48) * HOUR)
    earlier, later, real = to_utc(hours, zone)

    def rows(start: int, length: int = HOUR) -> int:
        return int(np.diff(np.searchsorted(wall, [start, start + length]))[0])

    if stamps.midnights is not None:
        lengths = pd.Series(stamps.wall - stamps.midnights).groupby(stamps.midnights // DAY).max()
        lengths += step
        short = sum(lengths.get(hour // DAY) == DAY - HOUR for hour in hours[~real])
        return short + sum(lengths.get(h // DAY) == DAY + HOUR for h in hours[earlier != later])
    evidence = 0
    for hour in hours[~real]:
        if rows(hour):
            return -1
        evidence += bool(rows(hour - step, step) and rows(hour + HOUR, step))
    for hour in hours[earlier != later]:
        evidence += rows(hour) > max(rows(hour - HOUR), rows(hour + HOUR), HOUR // step)
    return evidence
