"""What a file says of its values outside their column's name: in a title, or in another column."""

import re
from datetime import tzinfo

import numpy as np

from ..arrays import Ints
from .tables.cells import Cells
from .tables.names import counted, option, says
from .tables.quantities import Power, unit_in, without_sizes
from .time.clocks import to_utc
from .time.dates import ABBREVIATIONS, HOUR, Stamps, read_offset

_UNIT_COLUMN = "units?|uom|einheit|unite|unidad|unidade|unita|eenheid"
_BARE_UNIT = r"[kKMG]W[hH]?|[kmg]wh?|Wh"
_TITLE_IN_UTC = r"(?i)\btime(s|stamps?| ?zone)\b(?:(?!local)\D){0,20}\b(utc|gmt)\b(?! ?[-+]\d)"


def unit_of_titles(cells: Cells) -> Power | None:
    return unit_in(without_sizes(cells.titles))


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
    in_utc = re.search(_TITLE_IN_UTC, cells.titles) and not says(time_name, "local")
    return np.zeros(len(cells.frame), np.int64) if in_utc else None


def warn_of_another_zone(cells: Cells, name: str, stamps: Stamps, zone: tzinfo) -> None:
    """A name such as "Time (EST)" may mean standard time all year, or New York's clocks."""
    named = {*re.findall(r"\b[A-Z]{3,4}\b", name)} & ABBREVIATIONS.keys()
    if len(named) == 1 and stamps.offset is None:
        hours = ABBREVIATIONS[said := named.pop()]
        utc, _, real = to_utc(stamps.wall, zone)
        if ((stamps.wall - utc)[real] != hours * HOUR).any():
            cells.warn(
                f"{name!r} says {said}, but is read as local to {zone}; if it is {said} all year, "
                f"set {option('timezone', f'UTC{hours:+}')}"
            )


def warn_of_flags(cells: Cells, names: list[str]) -> None:
    for name in names:
        if says(name, r"qualit\w*|status|flag|valid\w*"):
            bad = cells.text(name).str.fullmatch("(?i:invalid|bad|error|missing|faulty?|suspect)")
            if count := int(bad.sum()):
                cells.warn(
                    f"{name!r} marks {counted(count, 'row')} as {cells.text(name)[bad].iloc[0]!r}, "
                    f"used all the same; {option('where', 'COLUMN=VALUE')} keeps only the others"
                )
