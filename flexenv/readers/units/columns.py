"""What each column of a unit table means. docs/data-files.md lists the usual names."""

import re
from collections.abc import Callable
from typing import NamedTuple

from ...errors import InputError
from ..tables.cells import Cells
from ..tables.names import listed, option, says, squeezed
from . import measures as m

_START = "start(up)?"
_UP, _DOWN = "(up|on|run)", "(down|dn|off)"
_RAMP = "(max(imum)?)?ramp(ing)?(rate|limit)?"
_TEXT = None
# Each pattern matches a whole name up to its unit, without case, spaces or punctuation. Digits at
# a key's end are a place on a curve.
_MEANINGS: dict[str, tuple[str, Callable[[str], m.Scale | None] | None]] = {
    "name": (
        "(unit|gen|generator|plant)?name|(unit|gen|generator|plant)(u?id|no|number)?|u?id",
        _TEXT,
    ),
    "bus": ("(gen)?(bus|node)(id|no|number|name)?", _TEXT),
    "fuel": ("(primary)?fuel(type)?|carrier|energysource|technology|(unit)?type|category", _TEXT),
    "status": ("(gen|unit|operating|operational)?status|active|inservice|available|enabled", _TEXT),
    "must_run": ("mustrun", _TEXT),
    "committable": ("committable", _TEXT),
    "extendable": ("pnomextendable", _TEXT),
    "copies": ("count|copies|n(o|um|umber)?(of)?units|unitcount|quantity", m.plain),
    "max_mw": (
        "pg?max|pnom|(max(imum)?|installed|rated|nameplate|net)?(output|power|capacity)"
        "|max(imum)?(p|gen(eration)?)?|powercapacity|ecomax",
        m.size,
    ),
    "available_share": ("pmax(?=pu)|availability(factor)?", m.share),
    "min_mw": (
        "pg?min|min(imum)?(stable)?(p|output|power|gen(eration)?|load|level|capacity)?|ecomin",
        m.power,
    ),
    "constant": (
        "costconst(ant)?|const(ant)?(cost)?|noload(costs?)?|standbycost|c0|fixedcosts?(?=usdperh)",
        m.hourly,
    ),
    "linear": (
        "costlin(ear)?|lin(ear)?(cost)?|(marginal|variable|var|energy|fuel)?costs?|price|c1",
        m.price,
    ),
    "quadratic": ("(marginal)?costquad(ratic)?|quad(ratic)?(cost)?|c2", m.quadratic),
    "variable_cost": ("vom|var(iable)?o(and)?m(costs?)?", m.price),
    "heat_rate": ("(avg|average|fullload)?heatrate|hr(avg)?0?", m.heat_rate),
    "incremental": (r"(hrincr?|incr?(emental)?heatrate)(?P<place>\d)", m.heat_rate),
    "point": (r"output(pct)?(?P<place>\d)", m.power),
    "efficiency": ("(net|thermal)?efficiency", m.share),
    "fuel_price": ("fuel(price|costs?)|(?=usdpermmbtu)", m.fuel_price),
    "min_up_hours": (f"(t?min(imum)?{_UP}|mut|t{_UP}min)(time)?|{_UP}timemin(imum)?", m.hours),
    "min_down_hours": (
        f"(t?min(imum)?{_DOWN}|mdt|t{_DOWN}min)(time)?|{_DOWN}timemin(imum)?",
        m.hours,
    ),
    # A bare "start-up time" may as well be the hours since shutdown, as RTS-GMLC's are.
    "start_notice_hours": (
        f"{_START}(notice|notification|lead)(time|period)?"
        "|(notice|notification)(time|period|(?=h|min))",
        m.hours,
    ),
    "max_up_hours": (f"t?max(imum)?{_UP}(time)?", m.hours),
    "max_starts": ("max(imum)?(daily)?starts(perday)?", m.plain),
    "max_energy": ("esummax|max(imum)?(daily)?energy(mwh)?|energy(limit|budget)(mwh)?", m.plain),
    "ramp_mw_per_min": (f"{_RAMP}(up)?(rate|limit)?|upramp(rate)?|ru", m.ramp),
    "ramp_down_mw_per_min": (f"{_RAMP}(down|dn)(rate|limit)?|downramp(rate)?|rd", m.ramp),
    "startup_mw": ("startup(ramp|limit|(?=[km]w))(limit)?|ramp(limit)?startup(limit)?", m.power),
    "shutdown_mw": ("shutdown(ramp|limit|(?=[km]w))(limit)?|ramp(limit)?shutdown(limit)?", m.power),
    "hot_cost": (f"(hot)?{_START}costs?(hot)?|hot({_START}|costs?)", m.event),
    "warm_cost": (f"warm({_START}(costs?)?|costs?)|{_START}costs?warm", m.event),
    "cold_cost": (f"cold({_START}(costs?)?|costs?)|{_START}costs?cold", m.event),
    "other_start_cost": (f"nonfuel{_START}costs?", m.event),
    "stop_cost": ("(nonfuel)?(shutdown|stop)costs?", m.event),
    **{
        f"{state}_{key}": (pattern.format(state), measure)
        for state in ("hot", "warm", "cold")
        for key, pattern, measure in (
            ("heat", f"{_START}(heat|fuel){{0}}|{{0}}{_START}(heat|fuel)", m.heat),
            ("hours", f"{{0}}{_START}(time|(?=h|min))|{_START}time{{0}}", m.hours),
        )
    },
    "cooling_hours": ("cold(?=h)|tcold", m.hours),
    "initial_hours": ("init(ial)?(status|state)?(time)?", m.hours),
    "hours_on": ("uptimebefore", m.hours),
    "hours_off": ("downtimebefore", m.hours),
    "initial_mw": ("init(ial)?((?=[km]w)|output|power|p)|p0", m.power),
    "co2_kg_per_dollar": ("co2kg(per)?(dollar|usd)?", m.plain),
    "co2": ("(emissions?)?co2(emissions?)?|(?=kgco2)", m.emission),
    "hours_to_failure": ("mttf", m.hours),
    "hours_to_repair": ("mttr", m.hours),
}
# Of several, the first by these patterns, or else in the table, is taken.
_PREFERRED = {"name": "name", "bus": "^(?!.*name)", "fuel": "fuel|carrier|source"}
_SYMBOLS = {"%": "pct", "[$€£¥₹₩]": "usd", "¢": "cents", "/": "per", "&": "and"}
_SYMBOLS[r"(?<=\d)[.,](?=\d\d?(?!\d))"] = "point"
_LETTERS = {"a": "alpha|a", "b": "beta|b", "c": "gamma|c"}
_TERMS = {"constant": m.hourly, "linear": m.price, "quadratic": m.quadratic}
_NO_BEARING = (
    r"^q.*|mvar|mva|v|kv|x|y|inertia|damping|lat\w*|lon\w*|owner|operator|region|zone|area|country|"
    r"group|type|category|technology|u?id|name|^column \d+|unnamed|index|comments?|notes?|source|"
    r"emissions?|sulfur|capital|capex|fixed|fom|lifetime|year|inj|control|weight|opt"
)
_BEARING = r"status|costs?|price|ramp\w*|start\w*|limit|heat|efficiency"
_OF_BUILDING = r"^q.*|capital|capex|inv\w*|overnight|fom|fixed (o ?m|o and m)|yr|year|\w*wyr|annual"


class Column(NamedTuple):
    name: str
    scale: m.Scale | None  # None for text


def match_columns(cells: Cells) -> dict[str, Column]:
    """By meaning. A name that is known, with a unit that is not, is refused."""
    found: dict[str, list[Column]] = {}
    for name in cells.names:
        # "cold start hrs (h)" gives its unit twice.
        if meaning := _meaning(name) or _meaning(re.sub(r"(?i)\b(hrs|hours) ?(?=\(h)", "", name)):
            found.setdefault(meaning[0], []).append(Column(name, meaning[1]))
        elif (unit := re.search(r"(.+?)[(\[](.+)[)\]]$", name)) and (stem := _meaning(unit[1])):
            if stem[1] is not None:
                raise InputError(
                    f"{cells.source}: column {name!r} gives {stem[0]}, but its unit {unit[2]!r} is "
                    f"not understood; state it with {option('columns')}, or list it under `ignore`"
                )
            found.setdefault(stem[0], []).append(Column(name, None))
    for key, columns in found.items():
        if key in _PREFERRED:
            columns[:0] = [c for c in columns if re.search(_PREFERRED[key], squeezed(c.name))]
        elif len(columns) > 1:
            names = listed(column.name for column in columns)
            raise InputError(f"{cells.source}: {names} all give {key}; keep one, or set `ignore`")
    return {key: columns[0] for key, columns in found.items()}


def looks_like_units(cells: Cells, dated: bool) -> bool:
    """Sizes with costs or limits. A series may have a power and a price too, but also dates."""
    meanings = {found[0] for name in cells.names[:200] if (found := _meaning(name))}
    own = meanings - {"name", "bus", "fuel", "status", "max_mw", "copies"}
    return "max_mw" in meanings and len(own) >= (3 if dated else 1)


def may_matter(cells: Cells, name: str) -> bool:
    """Whether a column that is not used could have changed the answer."""
    # Without the group, pandas 2 anchors only the first and the last alternative.
    blank = cells.text(name).str.fullmatch(r"(?i:|[-0.,]+|n/?a|nan|false|-?inf)").all()
    bears = says(name, _BEARING) and not says(name, _OF_BUILDING)
    bears = bears or bool(re.search(r"(?i)[$€£] ?(/|per) ?(mwh|h|hr|hour)\b", name))
    return not blank and (bears or not says(name, _NO_BEARING))


def kind_columns(cells: Cells) -> list[str]:
    """All that give a fuel or a technology."""
    return [name for name in cells.names if (_meaning(name) or [""])[0] == "fuel"]


def _meaning(name: str) -> tuple[str, m.Scale | None] | None:
    for symbol, word in _SYMBOLS.items():
        name = re.sub(symbol, f" {word} ", name)
    text = squeezed(name)
    for key, (pattern, measure) in _MEANINGS.items():
        if not re.match(pattern, text):  # spares compiling a pattern for each end, which is slow
            continue
        for end in range(len(text), -1, -1):
            # The pattern may look ahead into the unit, but must stop where that begins.
            if stem := re.match(f"(?:{pattern})(?=.{{{len(text) - end}}}$)", text):
                place = stem.groupdict().get("place") or ""
                if measure is None and end == len(text):
                    return key, None
                if measure and (scale := measure(text[end:])):
                    return key + place, scale
    for letter, pattern in _LETTERS.items():
        if stem := re.match(f"(?:cost)?(?:{pattern})", text):
            for key, measure in _TERMS.items():
                if (scale := measure(text[stem.end() :])) and scale.named:
                    return key, scale
            if stem.end() == len(text):
                return letter, m.UNNAMED
    return None
