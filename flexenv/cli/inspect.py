"""flexenv inspect"""

from pathlib import Path
from typing import Annotated, Any

import typer

from .common import Json, print_json, say


def _option(text: str, metavar: str) -> Any:
    return typer.Option(help=text, metavar=metavar)


def inspect(
    file: Annotated[Path, typer.Argument(help="A time series: CSV, xls, xlsx or Parquet.")],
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
) -> None:
    """Show how a time series file is understood, before any gap is filled."""
    from ..readers.series import SeriesOptions, read_series
    from ..system.base import validate

    options = {
        "timezone": timezone,
        "day_first": day_first,
        "decimal": decimal,
        "encoding": encoding,
        "separator": separator,
        "sheet": sheet,
        "header_row": header_row,
        "time_column": time_column,
        "stamps": stamps,
        "unit": unit,
        "missing": missing or (),
        "where": where or (),
        "rows": rows,
        "duplicates": duplicates,
    }
    readout = read_series(file, validate(SeriesOptions, options, "options"))
    table = readout.table if column is None else readout.column(column).to_frame()
    series: dict[str, dict[str, Any]] = {
        str(name): {
            "count": int(values.count()),
            "missing": int(values.isna().sum()),
            "mean": float(values.mean()) if values.count() else None,
            "max": float(values.max()) if values.count() else None,
        }
        for name, values in table.items()
    }
    start, end = readout.start.isoformat(), readout.end.isoformat()
    if json:
        for note in readout.notes:
            say(note)
        print_json(
            {"step_minutes": readout.step_minutes, "start": start, "end": end, "series": series}
        )
        return
    lines = [
        f"{len(table):,} steps of {readout.step_minutes} minutes, from {start} to {end}",
        "",
        f"{'count':>10} {'missing':>9} {'mean MW':>12} {'max MW':>12}  column",
    ]
    for name, row in series.items():
        mean, most = ("-" if row[key] is None else f"{row[key]:,.2f}" for key in ("mean", "max"))
        lines.append(f"{row['count']:>10,} {row['missing']:>9,} {mean:>12} {most:>12}  {name}")
    typer.echo("\n".join([*lines, "", *(f"- {note}" for note in readout.notes)]))
