"""flexenv inspect"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..errors import InputError, unknown
from ..notes import sorted_out
from .common import Json, print_json, say

if TYPE_CHECKING:
    from ..report.contents import Contents

_READING = ("decimal", "encoding", "sheet", "separator", "header_row", "columns")
# The options that each kind of table takes.
_OPTIONS = {
    "series": (
        *(*_READING, "column", "timezone", "day_first", "time_column", "start", "step_minutes"),
        *("stamps", "unit", "missing", "where", "rows", "duplicates"),
    ),
    "log": (*_READING, "timezone", "day_first", "arrival", "departure", "energy", "unit"),
    "units": (*_READING, "ignore", "fuel_price", "snapshot_minutes"),
}


def _option(text: str, metavar: str) -> Any:
    return typer.Option(help=text, metavar=metavar)


def inspect(
    file: Annotated[
        list[Path], typer.Argument(help="A config, a preset, a folder, or the files of one table.")
    ],
    column: Annotated[str | None, _option("Show only this column.", "NAME")] = None,
    timezone: Annotated[str | None, _option("Such as Europe/Brussels or UTC+10.", "ZONE")] = None,
    day_first: Annotated[
        bool | None, typer.Option("--day-first/--month-first", help="How to read 01/02/2024.")
    ] = None,
    decimal: Annotated[str | None, _option("The decimal mark.", ".|,")] = None,
    encoding: Annotated[str | None, _option("Such as cp1250.", "NAME")] = None,
    separator: Annotated[str | None, _option("A character, tab or space.", "MARK")] = None,
    sheet: Annotated[str | None, _option("A workbook's sheet.", "NAME")] = None,
    header_row: Annotated[int | None, _option("The row of column names, from 1.", "N")] = None,
    time_column: Annotated[str | None, _option("One column, or DATE+TIME.", "NAME")] = None,
    stamps: Annotated[str | None, _option("What of an interval a time marks.", "start|end")] = None,
    unit: Annotated[str | None, _option("W, kW, MW, GW, Wh, kWh, MWh or GWh.", "NAME")] = None,
    missing: Annotated[list[str] | None, _option("A further mark for no value.", "MARK")] = None,
    where: Annotated[list[str] | None, _option("The rows to keep.", "COLUMN=VALUE")] = None,
    rows: Annotated[str | None, _option("For several rows at each time.", "sum|split")] = None,
    duplicates: Annotated[
        str | None, _option("For rows that repeat a time.", "first|last|mean")
    ] = None,
    json: Json = False,
    kind: Annotated[
        str | None, _option("What a table is, if the guess is wrong.", "series|log|units")
    ] = None,
    arrival: Annotated[str | None, _option("A log's column, or DATE+TIME.", "NAME")] = None,
    departure: Annotated[str | None, _option("A log's column, or DATE+TIME.", "NAME")] = None,
    energy: Annotated[str | None, _option("A log's column.", "NAME")] = None,
    ignore: Annotated[list[str] | None, _option("A unit table's column to skip.", "NAME")] = None,
    fuel_price: Annotated[
        list[str] | None, _option("For a table of heat rates, in $/MMBtu.", "FUEL=PRICE")
    ] = None,
    snapshot_minutes: Annotated[float | None, _option("For PyPSA's generators.", "N")] = None,
    columns: Annotated[
        list[str] | None, _option("Give a column a name that is known.", "ITS_NAME=KNOWN")
    ] = None,
    start: Annotated[str | None, _option("When a table without dates begins.", "TIME")] = None,
    step_minutes: Annotated[int | None, _option("How long each of its rows lasts.", "N")] = None,
) -> None:
    """Say what a file is, how it is understood, and what it holds."""
    arguments = locals()
    known = {name for names in _OPTIONS.values() for name in names}
    given = {name: arguments[name] for name in sorted(known) if arguments[name] not in (None, [])}
    if columns:
        given["columns"] = dict(map(_renaming, columns))
    guessed, kind = kind is None, _kind(file, kind, given)
    if len(file) > 1 and kind not in _OPTIONS:
        raise InputError(f"{file[0]}: is read as {kind}, of which one is inspected at a time")
    for name in given.keys() - _OPTIONS.get(kind, ()):
        raise InputError(
            f"{file[0]}: is read as {kind}, for which --{name.replace('_', '-')} is no option"
        )
    try:
        found = _contents(file, kind, given)
    except InputError as error:
        if guessed and kind == "series" and not given:
            hint = (
                "It was read as a time series. For another table, say --kind units or --kind log."
            )
            raise InputError(f"{error}\n{hint}") from None
        raise
    warnings, routine = sorted_out(found.notes)
    if json:
        for note in found.notes:
            say(note)
        said = {"kind": kind, "warnings": warnings, "notes": routine}
        print_json(found.facts if kind == "series" else said | found.facts)
        return
    lines = [*found.lines]
    for title, notes in (("Notes", routine), ("Warnings", warnings)):
        lines += ["", f"{title}:", *(f"- {note}" for note in notes)] if notes else []
    typer.echo("\n".join(lines))


def _kind(files: list[Path], asked: str | None, given: dict[str, Any]) -> str:
    """An option that only one kind of table takes settles it too."""
    from ..loading.extending import presets
    from ..readers.kinds import kind_by_content, kind_by_name
    from ..readers.tables.options import Layout
    from ..system.base import validate

    file = files[0]
    if asked is not None:
        if asked not in _OPTIONS:
            raise unknown("kind", asked, _OPTIONS)
        return asked
    if str(file) in presets() and not file.is_file():
        return "config"
    if named := kind_by_name(file):
        return named
    if len(fitting := [kind for kind, own in _OPTIONS.items() if given.keys() <= set(own)]) == 1:
        return fitting[0]
    layout = {name: given[name] for name in _READING if name in given}
    return kind_by_content(files, validate(Layout, layout, "options"))


def _contents(files: list[Path], kind: str, given: dict[str, Any]) -> "Contents":
    from ..readers.series import SeriesOptions
    from ..report import contents
    from ..system.base import validate

    file = files[0]
    if kind == "series":
        column = given.pop("column", None)
        return contents.of_series(files, validate(SeriesOptions, given, "options"), column)
    if kind in ("config", "pypsa"):
        called = "A config" if kind == "config" else "A PyPSA network"
        return contents.of_config(file if file.is_file() else str(file), called)
    if "fuel_price" in given:
        given["fuel_prices"] = dict(map(_fuel_price, given.pop("fuel_price")))
    found: Contents = getattr(contents, f"of_{kind}")(files if kind in _OPTIONS else file, **given)
    return found


def _renaming(text: str) -> tuple[str, str]:
    own, _, known = text.rpartition("=")
    if not own or not known:
        raise InputError(f"--columns is {text!r}, but should read as Size=max_mw")
    return own, known


def _fuel_price(text: str) -> tuple[str, float]:
    fuel, _, price = text.rpartition("=")
    if not fuel or not price.replace(".", "", 1).isdecimal():
        raise InputError(f"--fuel-price is {text!r}, but should read as gas=3.5")
    return fuel, float(price)
