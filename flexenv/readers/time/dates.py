"""Dates and times of day as people write them."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ...arrays import Ints
from ..tables.cells import Cells
from ..tables.names import option, words

HOUR = 3600
DAY = 86400

_Parts: TypeAlias = tuple[str, int, int, int]  # the order if the text shows it, and three numbers

# Beginnings in English, German, French, Dutch, Spanish, Italian and Portuguese.
_MONTHS = (
    "jan|ene|gen",
    "feb|fev",
    "mar|maa|mrz|mrt|maer",
    "apr|avr|abr",
    "may|mai|mei|mag",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aou|ago",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dez|dic",
)
ABBREVIATIONS = {
    **{"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1},
    **{"MESZ": 2, "EET": 2, "EEST": 3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7},
    **{"MDT": -6, "PST": -8, "PDT": -7, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "JST": 9},
}
_CLOCK = re.compile(
    r"(?i)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?\s*(?:uhr|h\b)?\s*(.*)"
)
_RANGE = r"(:\d\d[^/]*?)(\s+(-|to|bis)\s+|\s*" + "\u2013" + r"\s*|/)\d.*"
_HOURS = r"(\d\d?)[AB]? ?[-" + "\u2013" + r"] ?(\d\d?)[AB]? ?h?"  # a range, as in "00 - 01"
_FIRST = {"dmy": "day", "mdy": "month", "ymd": "year"}
_EPOCH = date(1970, 1, 1).toordinal()
_SPREADSHEET_EPOCH_DAYS = 25569


@dataclass
class Stamps:
    """Seconds since 1970 on the file's clock, and that clock's lead on UTC if the file gives it."""

    wall: Ints
    offset: Ints | None = None
    marks: str | None = None  # "start", "end" or the whole "interval", if the form shows it
    zone: Any = None  # of a column that is stored with one
    midnights: Ints | None = None  # set if periods count on from midnight as clocks change
    from_midnight: bool = False  # on another clock that the file shows


def seconds(times: pd.Series | pd.DatetimeIndex) -> Ints:
    """Of times without a zone. NaT becomes the least integer."""
    return pd.DatetimeIndex(times).round("s").as_unit("s").to_numpy().view(np.int64)


def shown(second: int | np.integer) -> str:
    return str(np.datetime64(int(second), "s")).replace("T", " ").removesuffix(":00")


def read_offset(text: str) -> int | None:
    """Seconds ahead of UTC, from "+01:00", "UTC-5" or "CEST"."""
    text = text.strip(" ()[]").upper()
    if text in ABBREVIATIONS:
        return ABBREVIATIONS[text] * HOUR
    if found := re.fullmatch(r"(?:UTC|GMT)? ?([-+])(0?\d|1[0-4])(?::?([0-5]\d))?(?: \w+)?", text):
        return int(f"{found[1]}1") * (int(found[2]) * HOUR + int(found[3] or 0) * 60)
    return None


def holds_dates(cells: Cells, name: str, timely: bool) -> bool:
    """Whether most of a column is dates. Bare numbers count only if its name is `timely`."""
    if cells.frame[name].dtype.kind == "M":
        return True
    text = _sample(cells, name)
    if text.str.startswith("/Date(").any():
        return True
    if text.str.fullmatch(r"[\d.]+").all() and not text.str.contains(r"\..*\.").any():
        if not timely:
            return False
        if _from_number(text) is not None:
            return True
    days, _ = _split(text)
    return sum(_date_parts(day) is not None for day in days) > len(text) / 2


def holds_clocks(cells: Cells, name: str) -> bool:
    text = _sample(cells, name)
    hours = text.str.extract(f"^{_HOURS}$").astype(float)
    ranges = ((hours[1] - hours[0]) % 24 == 1).to_numpy(bool)
    return bool((text.str.match(r"\d\d?:\d\d").to_numpy(bool) | ranges).sum() > len(text) / 2)


def _sample(cells: Cells, name: str) -> pd.Series:
    frame = cells.frame[[name]].iloc[:: max(1, len(cells.frame) // 50)]
    text = Cells(cells.source, frame).text(name)
    return text[text.str.contains(r"\d")]


def read_stamps(cells: Cells, name: str, day_first: bool | None, clock: str = "") -> Stamps:
    """The times in a column, whose time of day may be in a second column, `clock`."""
    column = cells.frame[name]
    if column.dtype.kind == "M" and not clock:
        if column.isna().any():
            raise cells.bad(column.isna().to_numpy(), name, "but each row needs a time")
        times = pd.DatetimeIndex(column)
        wall = seconds(times.tz_localize(None))
        if times.tz is None:
            return Stamps(wall)
        return Stamps(wall, wall - seconds(times.tz_convert(None)), zone=times.tz)
    text = cells.text(name)
    if not clock and (stamps := _from_number(text)) is not None:
        count = "days since 1900" if stamps.offset is None else "time since 1970 in UTC"
        cells.notes.append(f"{name!r} counts {count}")
        return stamps
    own = (
        cells.text(clock).str.replace(f"^{_HOURS}$", r"\1:00 - \2:00", regex=True)
        if clock
        else text
    )
    ranges = bool(own.head(50).str.match(f".*{_RANGE}").any())
    days, clocks = _split(text)
    if clock:
        _, clocks = _split(own)
        if (blank := clocks.eq("").to_numpy(bool)).any():
            raise cells.bad(blank, clock, "not a time of day such as 13:45")
    # Years of rows hold few distinct days and times of day, so each is parsed once.
    midnights = _read_days(cells, name, days, day_first)
    stamps = _read_clocks(cells, clock or name, clocks)
    stamps.wall += midnights
    if ranges:
        stamps.marks = "interval"
    return stamps


def _from_number(text: pd.Series) -> Stamps | None:
    if len(text) and text.iloc[0].startswith("/Date("):  # .NET's
        text = text.str.replace(r"^/Date\((\d+)([-+]\d{4})?\)/$", r"\1", regex=True)
    # pandas 2 anchors only the outer ends of alternatives that are not in a group.
    if not len(text) or not text.str.fullmatch(r"(\d{5}|1\d{9}(\d{3}){0,3})(\.\d+)?").all():
        return None
    values = text.astype("float64[pyarrow]").to_numpy(float)
    if values.min() > 1e9:  # in seconds, or down to nanoseconds
        wall = (values / 1000 ** (np.log10(values) // 3 - 3)).round().astype(np.int64)
        # Digits that begin with 197 or more are a date: 1970010100.
        return Stamps(wall, np.zeros_like(wall)) if wall.max() < 1.97e9 else None
    if values.min() > 30_000 and values.max() < 70_000:
        minutes = ((values - _SPREADSHEET_EPOCH_DAYS) * 1440).round()
        return Stamps(60 * minutes.astype(np.int64))
    return None


def _split(text: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Each cell's date and time of day. A range gives its start."""
    sample = text.iloc[:: max(1, len(text) // 1000)]
    for pattern, plain in (
        ("[\u00a0\u202f]", " "),
        (r"([-+]\d\d:?\d\d) ?[(\[].*[)\]]$", r"\1"),  # JavaScript's and Java's name of the zone
        (r"^(\D+\d\d?) (\d\d?:\d\d\S*(?: [A-Z]+| [-+]\d{4})?) (\d{4})$", r"\1 \3 \2"),  # C's ctime
        (r"^(\d\d?:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?),? (\d+[-/.]\w+[-/.]\d+)$", r"\2 \1"),
        (r"^(\d\d?/?[A-Za-z]{3}/?\d+):(\d\d:\d\d)", r"\1 \2"),  # SAS and web servers
        (r"(\d) (?:at|um|à) (\d\d?[:h])", r"\1 \2"),
        (r"(\d\d?)[時时시] ?(\d\d)[分분]$", r" \1:\2"),
        (r"(\d\d\s+\d\d?)\.(\d\d)\.(\d\d)(?:[.,]\d+)?( [AP]M)?$", r"\1:\2:\3\4"),  # Oracle
        (r"((?:^| )\d\d?)[AB](:\d\d)", r"\1\2"),  # the halves of a repeated hour, in German files
        (r"^(\d{8})[T _:]?(\d\d)(\d\d)(\d\d)?(Z|[-+].*)?$", r"\1 \2:\3\5"),
        (r"^(\d{8})[T _]?(\d\d)$", r"\1 \2:00"),
        (r"(\d\d\s+\d\d?)[.h](\d\d)(\.00)?$", r"\1:\2"),
        (r"(\d\d,?\s+\d\d?)( ?[AaPp]\.?[Mm]\b.*)$", r"\1:00\2"),
        (r"^(\d{4}-\d\d-\d\d[T ]\d\d)(Z?)$", r"\1:00\2"),
        (_RANGE, r"\1"),
    ):
        # A file keeps to a few forms, and a pass over every row is the main cost.
        if not (changed := sample.str.replace(pattern, plain, regex=True)).equals(sample):
            sample, text = changed, text.str.replace(pattern, plain, regex=True)
    days = text.str.replace(r"[T\s,_]*\d\d?:\d\d.*", "", regex=True)
    clocks = text.str.replace(r"^[^:]*[^\d:]", "", regex=True)
    return days, clocks.where(text.str.contains(":", regex=False), "")


def _date_parts(text: str) -> _Parts | None:
    if compact := re.fullmatch(r"((?:19|20)\d\d)(0\d|1[0-2])(\d\d)", text):
        return "ymd", int(compact[1]), int(compact[2]), int(compact[3])
    if compact := re.fullmatch(r"([0-3]?\d)([0-3]\d)((?:19|20)\d\d)", text):
        return "", int(compact[1]), int(compact[2]), int(compact[3])
    if len(text) > 50 or re.fullmatch(r"[-+]?\d{1,3}([., ]\d{3})+([.,]\d+)?", text):
        return None
    digits = re.findall(r"[0-9]+", text)
    if any(len(part) > 4 for part in digits):
        return None
    numbers = [int(part) for part in digits]
    if len(digits) == 3 and re.fullmatch(
        r"([^\W\d]+[.,]* )?\d+([-/. 年月년월]+\d+){2}[.日일]?", text
    ):
        if len(digits[0]) == 4:
            return "ymd", numbers[0], numbers[1], numbers[2]
        return ("", numbers[0], numbers[1], numbers[2]) if len(digits[2]) in (2, 4) else None
    names = re.findall(r"[a-z]{3,}", words(text))
    months = [n for name in names for n, month in enumerate(_MONTHS, 1) if re.match(month, name)]
    if len(digits) != 2 or not months:
        return None
    year, day = numbers if len(digits[0]) == 4 else numbers[::-1]
    return "ymd", year, months[-1], day  # the last, as "mardi" and "martes" are weekdays


def _ordinal(parts: _Parts, order: str) -> int:
    """Days since 1970, or a number far below any."""
    given = dict(zip(parts[0] or order, parts[1:], strict=True))
    year = given["y"] + (0 if given["y"] >= 100 else 2000 if given["y"] < 70 else 1900)
    try:
        return date(year, given["m"], given["d"]).toordinal() - _EPOCH
    except ValueError:
        return -_EPOCH


def _read_days(cells: Cells, name: str, text: pd.Series, day_first: bool | None) -> Ints:
    codes, distinct = pd.factorize(text)

    found = [_date_parts(day) for day in distinct]
    parts = [part for part in found if part]
    if len(parts) < len(found):
        bad = np.array([part is None for part in found])[codes]
        raise cells.bad(bad, name, "not a date such as 2024-01-31 13:45")
    readings: dict[str, Ints] = {
        order: np.array([_ordinal(part, order) for part in parts])
        for order in ("dmy", "mdy", "ymd")
    }
    wrong = {order: (days < -36_500) | (days > 100_000) for order, days in readings.items()}
    orders = ["dmy", "mdy"] if day_first is None else ["dmy" if day_first else "mdy"]
    valid = [order for order in orders if not wrong[order].any()]
    if not valid:
        order = min(orders, key=lambda order: wrong[order][codes].sum())
        how = "" if parts[wrong[order].argmax()][0] else f" with the {_FIRST[order]} first"
        advice = "correct it" + (f"; or set {option('day_first')}" if how else "")
        raise cells.bad(wrong[order][codes], name, f"not a date{how}; {advice}")
    if all(part[0] for part in parts):
        return readings[valid[0]][codes] * DAY

    def consecutive(order: str) -> bool:
        days = np.unique(readings[order])
        return not wrong[order].any() and len(days) > 1 and days[-1] - days[0] < len(days)

    order, reason = valid[0], "as set" if day_first is not None else "as no other order fits"
    if day_first is None:
        unbroken = [order for order in (*valid, "ymd") if consecutive(order)]
        differ = readings[valid[0]] != readings[valid[-1]]
        if len(unbroken) == 1 and (differ.any() or unbroken != valid[:1]):
            order, reason = unbroken[0], "as only then do the days follow one another"
        elif differ.any() and all("." in day for day in distinct):
            reason = "as is usual with dots"
        elif differ.any():
            raise cells.error(
                differ[codes].argmax(),
                name,
                "and no date shows whether day or month comes first; set the day_first option "
                "(--day-first or --month-first)",
            )
    cells.notes.append(f"{name!r} has the {_FIRST[order]} first, {reason}")
    return readings[order][codes] * DAY


def _seconds_of_day(clock: re.Match[str] | None) -> int:
    """Over a day if it is no time of day."""
    if clock is None or int(clock[2]) > 59:
        return 2 * DAY
    hour = int(clock[1])
    if clock[4] and hour <= 12:
        hour = hour % 12 + 12 * (clock[4].lower() == "p")
    return hour * HOUR + int(clock[2]) * 60 + round(float((clock[3] or "0").replace(",", ".")))


def _read_clocks(cells: Cells, name: str, text: pd.Series) -> Stamps:
    codes, distinct = pd.factorize(text)

    def refuse(place: int, problem: str) -> Exception:
        return cells.error(np.argmax(codes == place), name, problem)

    found = [_CLOCK.fullmatch(clock or "0:00") for clock in distinct]
    times, tails = [*map(_seconds_of_day, found)], [one[5] for one in found if one]
    if (wrong := np.array(times) > DAY).any():
        raise cells.bad(wrong[codes], name, "not a time of day from 00:00 to 24:00")
    stamps = Stamps(np.array(times, np.int64)[codes])
    if any(clock.startswith("24:00") for clock in distinct):
        stamps.marks = "end"
    # In "01:00-02:00" the tail is an end, not an offset: offsets take at most two values.
    if len(set(tails)) > 2 and all(re.fullmatch(r"-\s?\d\d?:\d\d", tail) for tail in tails):
        stamps.marks = "interval"
        return stamps
    offsets = [read_offset(tail) for tail in tails]
    for place, (tail, offset) in enumerate(zip(tails, offsets, strict=True)):
        if tail and offset is None and not re.fullmatch(r"\(?[A-Za-z/]{1,9}\)?|\*", tail):
            raise refuse(place, "not a time such as 2024-01-31 13:45+01:00")
    if None not in offsets:
        stamps.offset = np.array(offsets, np.int64)[codes]
    elif any(re.search(r"\d|^Z$", tail) for tail in tails):
        raise refuse(offsets.index(None), "with no UTC offset, unlike other rows; give all or none")
    elif any(tails):
        cells.warn(f"ignored the letters after times in {name!r}, such as {max(tails)!r}")
    return stamps
