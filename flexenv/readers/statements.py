"""What a file says of its values outside their column's name: in a title, or in another column."""

import re
from datetime import tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from ..arrays import Ints
from .tables.cells import Cells
from .tables.names import counted, option, says, words
from .tables.quantities import Power, unit_in, unit_in_remarks, without_sizes
from .time.clocks import as_index, standard_offset, to_utc
from .time.dates import ABBREVIATIONS, HOUR, Stamps, read_offset

_UNIT_COLUMN = "units?|uom|einheit|unite|unidad|unidade|unita|eenheid"
_BARE_UNIT = r"[kKMG]W[hH]?|[kmg]wh?|Wh"
_IN_UTC = r"(?i)\btime(?:s|stamps?| ?zone)\b(?:(?!local)\D){0,20}\b((?:utc|gmt)\b(?: ?[-+][\d:]+)?)"
# Zones that stand for a pair of abbreviations, winter's and summer's, or for one that means both.
_ZONES = {
    "Europe/Brussels": "CET CEST MEZ MESZ",
    "Europe/Helsinki": "EET EEST",
    "Europe/London": "WET WEST GMT BST",
    "America/New_York": "EST EDT ET EPT",
    "America/Chicago": "CST CDT CT CPT",
    "America/Denver": "MST MDT MT MPT",
    "America/Los_Angeles": "PST PDT PT PPT",
    "Australia/Sydney": "AEST AEDT",
    "Pacific/Auckland": "NZST NZDT",
}
_ZONE_OF = {short: zone for zone, each in _ZONES.items() for short in each.split()}


def unit_of_titles(cells: Cells) -> Power | None:
    return unit_in_remarks(cells.titles)


def unit_column(cells: Cells, names: list[str]) -> tuple[str, dict[str, Power | None]] | None:
    """The first of these that gives each row's unit of power or energy, and its cells' units."""
    for name in names:
        if len(texts := cells.text(name).unique()) > 50:
            continue
        if says(name, _UNIT_COLUMN) or all(re.fullmatch(_BARE_UNIT, text) for text in texts):
            # "Block 2 (600 MW)" names a generating unit.
            units = {text: unit_in(f"({without_sizes(text)})") for text in texts}
            if any(units.values()):
                return name, units
    return None


def stated_offsets(cells: Cells, time_name: str) -> Ints | None:
    """Each row's lead on UTC, if a column of zones or the title gives it."""
    for name in cells.names:
        if says(name, "time ?zone|tz"):
            known = {text: read_offset(text) for text in cells.text(name).unique()}
            # On their own, most abbreviations may stand for a zone with its summer time.
            if None not in known.values() and (len(known) > 1 or known.keys() <= {"UTC", "GMT"}):
                return cells.text(name).map(known).to_numpy(np.int64)
    said = re.search(_IN_UTC, cells.titles)
    offset = read_offset(said[1]) if said else 0 if "PVGIS" in cells.titles else None
    if offset is None or says(time_name, "local"):
        return None
    return np.full(len(cells.frame), offset, np.int64)


def stated_zone(cells: Cells, name: str, stamps: Stamps, zone: tzinfo) -> tzinfo:
    """The zone of times that have no offset: what their name, a column or a title says, or `zone`.

    A lone "EST" may mean standard time all year, or New York's clocks.
    """
    labels = (cells.text(n).unique()[:2] for n in cells.names if says(n, "time ?zone|tz"))
    remarks = re.findall(r"(?im)^.*\btime(?:s|stamps?| ?zone)\b.*", cells.titles)
    text = " ".join([name, *(own[0] for own in labels if len(own) == 1), *remarks])
    for place in re.findall(r"[A-Z][a-z]+(?:/[A-Z][A-Za-z_-]+)+", text):
        if place in available_timezones():
            return ZoneInfo(place)
    short = {*re.findall(r"(?<![A-Za-z])[A-Z]{2,4}(?![A-Za-z])", text)} & ABBREVIATIONS.keys()
    short |= {*re.findall(r"[(\[]([ECMP]P?T)[)\]]", text), *re.findall(r"\b[ECMP]PT\b", text)}
    short |= {word.upper() for word in words(name).split()} & {"CET", "CEST", "EPT"}
    if len(places := {_ZONE_OF.get(one) for one in short}) != 1 or None in places:
        return zone
    stated: tzinfo = ZoneInfo(str(places.pop()))
    if len(short) > 1 or (said := short.pop()) not in ABBREVIATIONS:
        return stated
    hours, year = ABBREVIATIONS[said], as_index(stamps.wall[:1]).year[0]
    if standard_offset(zone, year) in (standard_offset(stated, year), hours * HOUR):
        stated = zone
    utc, _, real = to_utc(stamps.wall, stated)
    if ((stamps.wall - utc)[real] != hours * HOUR).any():
        cells.warn(
            f"{name!r} says {said}, but is read as local to {stated}; if it is {said} all year, "
            f"set {option('timezone', f'UTC{hours:+}')}"
        )
    return stated


def warn_of_flags(cells: Cells, names: list[str]) -> None:
    for name in names:
        if says(name, r"qualit\w*|status|flag|valid\w*"):
            bad = cells.text(name).str.fullmatch("(?i:invalid|bad|error|missing|faulty?|suspect)")
            if count := int(bad.sum()):
                cells.warn(
                    f"{name!r} marks {counted(count, 'row')} as {cells.text(name)[bad].iloc[0]!r}, "
                    f"used all the same; {option('where', 'COLUMN=VALUE')} keeps only the others"
                )
