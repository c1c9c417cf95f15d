"""What a file says of its values outside their column's name: in a title, or in another column."""

import re

from .tables.cells import Cells
from .tables.names import counted, option, says
from .tables.numbers import MISSING
from .tables.quantities import Power, unit_in, unit_in_remarks, without_sizes

_UNIT_COLUMN = "units?|uom|einheit|unite|unidad|unidade|unita|eenheid"
_BARE_UNIT = r"[kKMG]W[hH]?|[kmg]wh?|Wh"


def unit_of_titles(cells: Cells) -> Power | None:
    return unit_in_remarks(cells.titles)


def units_of_clauses(cells: Cells) -> dict[str, Power]:
    """For titles that name several units, such as "Load in MW; wind in kW"."""
    # The comma between clauses may have been taken for a separator, so each ends with its unit.
    clauses = re.sub(r"\b[kMG]?Wh?\b(/\w+)?[)\]]?|;", "\\g<0>\n", cells.titles).splitlines()
    return {clause: unit for clause in clauses if (unit := unit_in_remarks(clause))}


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


def warn_of_unused(cells: Cells, names: list[str], texts: list[str]) -> None:
    """Of columns that flag bad rows, and of `texts` that should have been numbers."""
    for name in names:
        text = cells.text(name)
        broken = text.str.fullmatch(r"(#[A-Z]\S+|-?\d[\d.,]*( [A-Za-z*]{1,2}|\*)?)").to_numpy(bool)
        filled = ~text.str.lower().isin(MISSING).to_numpy(bool)
        if name in texts and filled.any() and (unit_in(name) or broken.mean() > 0.5):
            cells.warn(
                f"left out {name!r}, whose {counted(int(filled.sum()), 'cell')} are mostly no "
                f"numbers, such as {text[filled].iloc[-1][:30]!r}; correct them if it is needed"
            )
        if says(name, r"qualit\w*|status|flag|valid\w*"):
            bad = text.str.fullmatch("(?i:invalid|bad|error|missing|faulty?|suspect)")
            if count := int(bad.sum()):
                cells.warn(
                    f"{name!r} marks {counted(count, 'row')} as {text[bad].iloc[0]!r}, "
                    f"used all the same; {option('where', 'COLUMN=VALUE')} keeps only the others"
                )
