"""The units of measure that may follow a name in a unit table's header.

Each function takes the rest of the name, without case, spaces or punctuation, and gives what turns
a cell into flexenv's unit, or None if that is no unit of its kind.
"""

import re
from typing import NamedTuple

_MMBTU = {"mmbtu": 1.0, "mbtu": 1.0, "btu": 1e-6, "gj": 0.947817, "mj": 0.947817e-3}
_MMBTU |= {"kj": 0.947817e-6, "mwh": 3.412142, "mwhth": 3.412142, "therm": 0.1}
_MEGA = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3}
_HOURS = {"h|hrs?|hours?": 1.0, "mins?|minutes?": 1 / 60, "s|secs?|seconds?": 1 / 3600}
_HOURS |= {"d|days?": 24.0}
_STEPS = "snapshots?|periods?|(?:time)?steps?|intervals?"
_CURRENCY = "usd|eur|gbp|dollars?|euros?|aud|cad|chf|cny|rmb|yuan|inr|jpy"
_TIMES = {"": 1.0, "k": 1e3, "thousand": 1e3, "1000": 1e3, "m": 1e6, "million": 1e6, "mio": 1e6}
_MONEY = rf"(?:(?P<times>{'|'.join(_TIMES)})(?:{_CURRENCY})|(?P<cents>c|ct|cents?|p|pence))?"
_HEAT = "|".join(sorted(_MMBTU, key=len, reverse=True))
_KG = {"kg": 1.0, "lb": 0.45359237, "lbs": 0.45359237, "t": 1e3, "tonnes": 1e3}


class Scale(NamedTuple):
    factor: float = 1.0
    of_size: bool = False  # times the unit's size, too
    steps: int = 0  # times the hours of a snapshot, to this power
    named: bool = True  # whether the header gave the unit


UNNAMED = Scale(named=False)


def plain(text: str) -> Scale | None:
    return None if text else UNNAMED


def share(text: str) -> Scale | None:
    return {"": UNNAMED, "pu": Scale(), "pct": Scale(0.01), "percent": Scale(0.01)}.get(text)


def size(text: str) -> Scale | None:
    found = re.fullmatch("([kmg]?)we?", text)
    return Scale(_MEGA[found[1]]) if found else plain(text)


def power(text: str) -> Scale | None:
    if found := re.fullmatch(
        "(pu|pct|percent|share|fraction)(of)?(p?(max|nom)|cap(acity)?)?", text
    ):
        return Scale(0.01 if found[1] in ("pct", "percent") else 1.0, of_size=True)
    return size(text)


def hours(text: str) -> Scale | None:
    for pattern, factor in _HOURS.items():
        if re.fullmatch(pattern, text):
            return Scale(factor)
    return Scale(steps=1) if re.fullmatch(_STEPS, text) else plain(text)


def ramp(text: str) -> Scale | None:
    """To MW a minute. With no time in it, it is not `named`."""
    found = re.fullmatch(rf"(.*?)(?:per)?(\d*(?:point\d+)?)({'|'.join(_HOURS)}|{_STEPS})", text)
    if found and (moved := power(found[1])) and (taken := hours(found[3])):
        minutes = 60 * taken.factor * float(found[2].replace("point", ".") or 1)
        return Scale(moved.factor / minutes, moved.of_size, -taken.steps) if minutes else None
    return (moved := power(text)) and moved._replace(named=False)


def _money(text: str, per: str) -> tuple[float, re.Match[str]] | None:
    if not (found := re.fullmatch(_MONEY + per, text)):
        return None
    return (0.01 if found["cents"] else _TIMES[found["times"] or ""]), found


def price(text: str) -> Scale | None:
    read = _money(text, "(?:(?:per)?(?P<prefix>[kmg])whe?)?")
    return read and Scale(read[0] / _MEGA[read[1]["prefix"] or "m"], named=bool(read[1]["prefix"]))


def quadratic(text: str) -> Scale | None:
    read = _money(text, "(?:(?:per)?(?P<prefix>[km])(?:w2(?:(?:per)?h)?|wh2))?")
    prefix = read and read[1]["prefix"]
    return read and Scale(read[0] / _MEGA[prefix or "m"] ** 2, named=bool(prefix))


def hourly(text: str) -> Scale | None:
    read = _money(text, "(?:per(?P<prefix>[km])w(?=per))?(?P<time>(?:per)?(?:h|hr|hour))?")
    return read and _for_size(*read)._replace(named=bool(read[1]["time"]))


def event(text: str) -> Scale | None:
    each = "(?:(?:per)?(?:start|startup|stop|shutdown))?"
    read = _money(text, f"{each}(?:(?:per)?(?P<prefix>[km])w)?{each}")
    return read and _for_size(*read)


def _for_size(money: float, found: re.Match[str]) -> Scale:
    return Scale(money / _MEGA[found["prefix"] or "m"], of_size=bool(found["prefix"]))


def heat(text: str) -> Scale | None:
    return Scale(_MMBTU[text]) if text in _MMBTU else plain(text)


def heat_rate(text: str) -> Scale | None:
    found = re.fullmatch(f"({_HEAT})(?:per)?([km])whe?", text)
    return Scale(_MMBTU[found[1]] / _MEGA[found[2]]) if found else plain(text)


def fuel_price(text: str) -> Scale | None:
    read = _money(text, f"(?:(?:per)?(?P<heat>{_HEAT}))?")
    given = read and read[1]["heat"]
    return read and Scale(read[0] / _MMBTU[given or "mmbtu"], named=bool(given))


def emission(text: str) -> Scale | None:
    """To kg for each MMBtu."""
    found = re.fullmatch(f"({'|'.join(_KG)})(?:co2)?(?:per)?({_HEAT.replace('|mwh|', '|')})", text)
    return Scale(_KG[found[1]] / _MMBTU[found[2]]) if found else None
