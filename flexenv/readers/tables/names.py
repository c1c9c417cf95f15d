"""Column names, however they are spelled."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ...errors import InputError
from ...system.base import Spec

_CAMEL = r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{3})(?=[A-Z][a-z]{2})"  # as in "UTCStartTime"


def words(name: object) -> str:
    """Lower-case words without accents: "kWhDelivered" and "KWH_delivered" come out the same."""
    text = re.sub(r"(?i)(?<![a-z])([kmg])[ _](wh?)(?![a-z])", r"\1\2", str(name))
    text = re.sub(r"[kKMG]W[hH]?(?![a-z])", lambda unit: f" {unit[0].lower()} ", text)
    text = unicodedata.normalize("NFKD", re.sub(_CAMEL, " ", text))
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+", text.casefold()))


def squeezed(name: object) -> str:
    return words(name).replace(" ", "")


def says(name: object, pattern: str) -> bool:
    """Whether whole words of `name` match the pattern."""
    return re.search(rf"\b(?:{pattern})\b", words(name)) is not None


def listed(names: Iterable[object], most: int = 30) -> str:
    shown = [repr(str(name)[:80]) for name in names]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most} more" if len(shown) > most else "")


def option(name: str, value: str = "") -> str:
    """As the command line spells it; a config has the same name with underscores."""
    return f"option --{name.replace('_', '-')} {value}".strip()


@contextmanager
def advising(options: Spec) -> Iterator[None]:
    """An error leaves out its advice to set what is set already. Semicolons part the advice."""
    try:
        yield
    except InputError as error:
        given = [option(name) for name, value in options if isinstance(value, str | int)]
        cause, *advice = str(error).split("; ")
        left = [one for one in advice if not any(f"{own} " in f"{one} " for own in given)]
        if left != advice:
            error.args = ("; ".join([cause, *(left or ["correct the file, or the options"])]),)
        raise


def counted(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'' if number == 1 else 's'}"


def candidates(wanted: str, known: list[str]) -> list[str]:
    """The names that `wanted` equals, or else equals but for a unit, or else is a part of."""
    key = squeezed(wanted)
    for found in (
        [name for name in known if name == wanted],
        [name for name in known if squeezed(name) == key],
        [name for name in known if squeezed(re.sub(r"(?i)[\[(][kmg]?wh?[\])]", "", name)) == key],
        [name for name in known if key and key in squeezed(name)],
    ):
        if found:
            return found
    return []


def pick(wanted: str, names: Iterable[str], source: str, kind: str = "column") -> str:
    known = list(names)
    if len(found := candidates(wanted, known)) == 1:
        return found[0]
    if found:
        raise InputError(f"{source}: {kind} {wanted!r} could be {listed(found)}; name one")
    raise InputError(f"{source}: has no {kind} {wanted!r}; choose from: {listed(known)}")
