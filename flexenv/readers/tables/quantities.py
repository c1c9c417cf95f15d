"""The unit of power or energy that a column's name or a title gives."""

import re
import unicodedata
from typing import NamedTuple

from .names import words

_MEGA = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_IN_WORDS = {"kilo": "k", "mega": "M", "giga": "G", "tera": "T"}
_IN_OTHER_SCRIPTS = {
    **dict.fromkeys(("千瓦", "瓩", "キロワット", "кВт"), "kW"),
    **dict.fromkeys(("兆瓦", "メガワット", "МВт"), "MW"),
    **dict.fromkeys(("吉瓦", "ГВт"), "GW"),
}
_HOURS = "(?:[时時]|[ ·*.]?(?:ч|год))"
_MULTIPLES = {
    r"百万|millions?|mio|mln|млн": 1e6,
    r"[万萬만]|ten thousands?": 1e4,
    r"[亿億]": 1e8,
    r"lakhs?": 1e5,
    r"crores?": 1e7,
    r"千|thousands?|tsd|тыс|тис|(?<![\d,.])'?000s?": 1e3,
    r"billions?|mrd": 1e9,
}
LOCAL_POWER = re.compile(f"{'|'.join(_IN_OTHER_SCRIPTS)}|[万萬만千] ?[kｋM][WＷ]")  # noqa: RUF001


class Power(NamedTuple):
    """So many MW, or MWh if it is `energy`."""

    mega: float
    energy: bool
    spelled: str

    def megawatts(self, step_seconds: int) -> float:
        return self.mega * (3600 / step_seconds if self.energy else 1)


MEGAWATT = Power(1.0, False, "MW")


def unit_in(text: str) -> Power | None:
    """The one unit that a text names, with any multiple before it, as in "1000 MWh"."""
    text = _in_symbols(unicodedata.normalize("NFKC", re.sub("(?<=10)(?=[³⁴⁵⁶])", "^", text)))
    if len(units := _units(text)) > 1:
        units = _units(text := without_sizes(text))
    if len(units) != 1:
        return None
    prefix, hour = units.pop()
    times = multiple_in(text)
    spelled = f"{times:,g} " * (times != 1) + f"{prefix.upper().replace('K', 'k')}W{hour}"
    if re.search(r"(?i)wh ?(/|per[ _]) ?(d|day|tag|jour)\b", text):
        return Power(_MEGA[prefix] * times / 24, False, f"{spelled} a day")
    return Power(_MEGA[prefix] * times, bool(hour), spelled)


def unit_in_remarks(text: str) -> Power | None:
    """Neither a size nor a price, as in "EUR/MWh", gives the unit of a table's values."""
    return unit_in(
        re.sub(r"(?i)(/|\bper) ?[kmg]wh?\b", " ", without_sizes(text.replace("\n", " ")))
    )


def _units(text: str) -> set[tuple[str, str]]:
    """Each one's prefix, and "h" if it is energy. A W on its own may be the west."""
    text = re.sub(r"(?i)(\bin|power|leistung|puissance|potencia)[ _]w\b", r"\1 (W)", text)
    plain = words(re.sub(r"(?i)(?<=w)h ?/ ?h\b|(?<![(\[])(?<!\b[kmg] )\bw\b", "", text))
    return set(re.findall(r"(?:\b|(?<=[a-z]{3})(?=[kmg]wh?\b))([kmgt]?)w(h?)\b", plain))


def without_sizes(text: str) -> str:
    """Without such as "2 GW" in "Farm (installed 2 GW)". A year or a multiple is no size."""

    def kept(size: re.Match[str]) -> str:
        before = text[max(size.start() - 4, 0) : size.end()]
        year = re.match(r"(19|20)\d\d ", size[0])
        return size[0] if year or multiple_in(before) != 1 else " "

    return re.sub(r"(?<![\w^.,'])\d[\d.,]* ?[kMGT]W[hp]?\b", kept, text)


def multiple_in(text: str) -> float:
    """From "(10 MW)", "x1000", "10^4 kW" or "thousand MWh". "Farm 100 MW" names a size."""
    number = r"(?:[(\[]|\bin |\b[x*] ?|\u00d7 ?)(?:10\^(\d)|(1[0 ,.']*0))s? ?(?:[kMGT]?W|[)\]]|$)"
    if found := re.search(number, text):
        return float(10 ** (int(found[1]) if found[1] else found[2].count("0")))
    for pattern, times in _MULTIPLES.items():
        if re.search(rf"(?i)(?:{pattern})(?: of|\.)?[ _]*(?:[kmgt]?wh?\b|[)\]])", text):
            return times
    return 1.0


def _in_symbols(text: str) -> str:
    text = re.sub(r"(?<=[(\[万萬亿億])度(?=[)\]])", " kWh", text)
    text = re.sub(r"(?<=[(\[])MUs?(?=[)\]])", "GWh", text)  # India's million units
    text = re.sub(
        f"({'|'.join(_IN_OTHER_SCRIPTS)})({_HOURS})?",
        lambda m: f" {_IN_OTHER_SCRIPTS[m[1]]}{'h' * bool(m[2])} ",
        text,
    )
    return re.sub(
        r"(?i)(kilo|mega|giga|tera)[ -]?watts?([ -]?(?:hours?|stunden?|heures?))?",
        lambda m: f" {_IN_WORDS[m[1].lower()]}W{'h' * bool(m[2])} ",
        re.sub(
            r"(?i)(?<=[(\[])watts?([ -]?hours?)?(?=[)\]])", lambda m: "W" + "h" * bool(m[1]), text
        ),
    )
