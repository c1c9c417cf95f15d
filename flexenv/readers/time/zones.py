"""The time zone that a file states: in its time column's name, in a column, or in a title."""

import re
from datetime import UTC, datetime, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from ...arrays import Ints
from ..tables.cells import Cells
from ..tables.names import listed, option, says, words
from .clocks import as_index, standard_offset, to_utc
from .dates import ABBREVIATIONS, HOUR, Stamps, read_offset

COLUMN = "time ?zone|tz"
_OFFSET_COLUMN = "^(utc|gmt|tz|time ?zone) offset|^offset (from |to )?(utc|gmt)"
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
    "Asia/Tokyo": "JST",
}
_ZONE_OF = {short: zone for zone, each in _ZONES.items() for short in each.split()}
_IN_WORDS = (
    r"(?i)\b(australian |new )?(eastern|central|mountain|pacific|western|zealand|japan|british|"
    r"greenwich)( european)?( standard| daylight| summer| prevailing| mean)? time\b(?! series)"
)
_ZONE = (
    r"[A-Z][a-z]+(?:/[A-Z][A-Za-z_-]+)+|(?i:\b(?:utc|gmt)\b(?: ?[-+][\d:]+)?)|"
    r"(?<![A-Za-z])[A-Z]{3,4}(?![A-Za-z])|(?<=[(\[])[ECMP]T(?=[)\]])"
)
_OF_TIME = r"(?i)\btime(s|stamps?| ?zone)\b|\bzeit(en|angaben?|zone|stempel)\b"
_ZONE_LIKE = (
    r"\b(?:[A-Z]{1,2}[SD]T|HKT|SGT|MSK|WIB|BRT)\b|(?i:\b\w+ (?:standard|daylight|summer) time)"
)
_UTC = ("UTC", "GMT")
_PLACES = cache(available_timezones)


def _abbreviated(text: str) -> str:
    text = re.sub(r"(?i)(coordinated )?universal time", "UTC", text)
    return re.sub(_IN_WORDS, lambda m: f"({''.join(w[0] for w in m[0].upper().split())})", text)


def _named(text: str) -> list[str]:
    found = (one if "/" in one else one.upper() for one in re.findall(_ZONE, _abbreviated(text)))
    return [z for z in found if z in _ZONE_OF or z[:3] in _UTC or ("/" in z and z in _PLACES())]


def _in_titles(titles: str) -> list[str]:
    """Not the zone in which a report was made, nor a region such as WEST or PT."""
    found = []
    for line in re.sub(r"(?<![-+\d])\d\d?:\d\d(:\d\d)?( ?[AP]M)? ?\S*", "", titles).splitlines():
        if not (re.search(_OF_TIME, line) or _abbreviated(line) != line):
            line = " ".join(re.findall(r"(?:[(\[]|\bin )(?!WEST\b)([^\s)\]]{3,})", line))
        found += _named(re.sub(r"(?i)(local.{0,40})utc\b(?! ?[-+])", r"\1", line))
    return found


def of_titles(titles: str) -> set[str | int | None]:
    """In a form that is the same for two spellings of a zone."""
    return {_ZONE_OF.get(z) or (z if "/" in z else read_offset(z)) for z in _in_titles(titles)}


def stated_offsets(cells: Cells, time_name: str) -> Ints | None:
    """Each row's lead on UTC, if a column or the title gives it."""
    for name in cells.names:
        if (exact := says(name, _OFFSET_COLUMN)) or says(name, COLUMN):
            texts = cells.text(name).unique()
            known = {text: read_offset(re.sub(r"^(?=\d)", "+" * exact, text)) for text in texts}
            # On their own, most abbreviations may stand for a zone with its summer time.
            if None not in known.values() and (
                len(known) > 1 or re.search(r"UTC|GMT|\d", texts[0])
            ):
                return cells.text(name).map(known).to_numpy(np.int64)
    said = _in_titles(cells.titles) or ["UTC"] * ("PVGIS" in cells.titles)
    offsets = {0} if said[:1] == ["UTC"] else {*map(read_offset, said)}
    fixed = len(offsets) == 1 and None not in offsets and any(z[:3] in _UTC for z in said)
    if not fixed or says(time_name, "local") or _named(time_name):
        return None
    return np.full(len(cells.frame), offsets.pop(), np.int64)


def stated_zone(cells: Cells, names: list[str], stamps: Stamps, zone: tzinfo) -> tzinfo:
    """That of times with no offset: what their name, a column or a title says, or else `zone`."""
    name, year = " ".join(names), as_index(stamps.wall[:1]).year[0]
    own = {datetime(year, month, 1, tzinfo=UTC).astimezone(zone).tzname() for month in (1, 7)}
    columns = (n for n in cells.names if says(n, f"{COLUMN}|{_OFFSET_COLUMN}"))
    labels = [label for n in columns for label in cells.text(n).unique()[:5] if label]
    # In lower case, "est" may also be an estimate, and "west" a region.
    lower = {*words(name).upper().split()[1:]} & _ZONE_OF.keys() - {"WEST", "WET"}
    said = {*_named(name)} or {short for short in lower if len(short) > 2}
    said = said or {*_named(" ".join(labels))} or {*_in_titles(cells.titles)}
    if places := {one for one in said if "/" in one}:
        said = places
    # Australians leave out the A, and China has a CST of its own.
    said = {f"A{one}" if f"A{one}" in own else one for one in said if not one[-1].isdigit()}
    places = places or {_ZONE_OF.get(one, "") for one in said}
    if len(places) != 1 or "" in places:
        text = _abbreviated(" ".join([name, cells.titles]))
        seen = {*_named(text), *re.findall(_ZONE_LIKE, text), *labels} - own - {str(zone), "WEST"}
        if seen and not says(name, "local"):
            cells.warn(
                f"it names {listed(sorted(seen), 5)}, but {name!r} is read as local to {zone}; "
                f"to state its zone, rename it, as with {option('columns')} "
                f"'{names[0]}={names[0]} UTC+1'"
            )
        return zone
    stated: tzinfo = ZoneInfo(places.pop())
    if len(said) > 1 or (short := said.pop()) not in ABBREVIATIONS:
        return stated
    hours = ABBREVIATIONS[short]
    if short in own or standard_offset(zone, year) in (standard_offset(stated, year), hours * HOUR):
        stated = zone
    utc, _, real = to_utc(stamps.wall, stated)
    leads = (stamps.wall - utc)[real]
    # A lone "EST" may mean standard time all year, or New York's clocks.
    if moved := int((np.abs(leads - hours * HOUR) == HOUR).sum()):
        fixed = f"UTC{hours:+}"
        advice = option("columns", f"'{names[0]}={names[0]} {fixed}'")
        cells.warn(
            f"{name!r} says {short}, but is read as local to {stated}, which moves {moved:,} "
            f"rows by an hour; if it is {short} all year, set "
            f"{option('timezone', fixed) if stated is zone else advice}"
        )
    elif stated is not zone and short in lower and short not in name:
        cells.warn(f"{name!r} is taken to say {short}; if not, rename it with {option('columns')}")
    return stated
