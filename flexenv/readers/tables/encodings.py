"""A data file's bytes as text."""

import re

from ...errors import InputError
from ...notes import warning
from ...text import marked_encoding
from .names import option
from .quantities import LOCAL_POWER
from .sources import Content

# Windows' code pages. Those with Latin letters are too alike to be told apart by a header.
_LATIN = ("cp1252", "cp1250", "cp1254")
_OTHERS = ("cp932", "gb18030", "cp949", "big5", "cp1251", "cp1253")
_SAMPLE_BYTES = 20_000
# Brackets in which two or more bytes are not ASCII, alone or next to a unit of power.
_UNCLEAR_UNIT = re.compile(
    rb"[(\[](?:[\x80-\xff]{2}[\x80-\xff ]*|[^()\[\]\n]*[\x80-\xff]. ?[kKMG]W[hH]?)[)\]]"
)


def decode(content: Content, encoding: str | None, notes: list[str]) -> str:
    """The file's text with Unix line ends."""
    path, raw = content
    name = encoding or marked_encoding(raw) or _unmarked_utf16(raw)
    try:
        text = raw.decode(name or "utf-8")
    except LookupError:
        raise InputError(f"{path}: encoding {name!r} is unknown; try utf-8 or cp1252") from None
    except UnicodeError as error:
        if name:
            line = raw.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"{path}: line {line} is not valid {name}; correct it; or set "
                f"{option('encoding', 'NAME')}"
            ) from None
        text = raw.decode(_code_page(path, raw, notes), errors="replace")
    else:
        if name and not name.startswith("utf-8"):
            notes.append(f"encoding {name}")
    if "\0" in text:
        raise InputError(
            f"{path}: is binary, or holds a NUL character; CSV, xls, xlsx or Parquet would work"
        )
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_utf16(raw: bytes) -> str | None:
    even, odd = raw[:400:2].count(0), raw[1:400:2].count(0)
    if max(even, odd) > min(len(raw), 400) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _code_page(path: str, raw: bytes, notes: list[str]) -> str:
    """Digits are the same in all of them, so a wrong one can spoil only names and units."""
    import chardet

    lines = re.findall(rb"(?m)^.*[\x80-\xff].*$", raw[: 50 * _SAMPLE_BYTES])
    sample = b"\n".join(dict.fromkeys(lines))[:_SAMPLE_BYTES]
    # A unit that comes out whole in one code page is better evidence than letter frequencies.
    spelled = [name for name in _OTHERS if LOCAL_POWER.search(sample.decode(name, "replace"))]
    if not spelled and b"\0" not in raw and (unit := _UNCLEAR_UNIT.search(sample)):
        raise InputError(
            f"{path}: is not UTF-8, and the unit in {unit[0].decode('cp1252', 'replace')!r} cannot "
            f"be read without its encoding; set {option('encoding', 'NAME')}, such as cp932"
        )
    found = chardet.detect(sample, include_encodings=spelled or [*_LATIN, *_OTHERS])["encoding"]
    name = (found or "").lower().replace("windows-", "cp")
    name = name if name in _OTHERS else (spelled or _LATIN)[0]
    said = f"not UTF-8, so read as {name}; if names look wrong, set {option('encoding')}"
    notes.append(said if spelled or name in _LATIN else warning(said))
    return name
