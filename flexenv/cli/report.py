"""flexenv report"""

from pathlib import Path
from typing import Annotated

import typer

from .common import Json, names_in, print_json, say


def report(
    folder: Annotated[Path, typer.Argument(help="What `flexenv bench --out` wrote.")],
    episode: Annotated[int | None, typer.Option(help="The one to draw; else the first.")] = None,
    compare: Annotated[
        str | None, typer.Option(help="Two controllers to set side by side; else the cheapest.")
    ] = None,
    json: Json = False,
) -> None:
    """Audit a result folder again, and write it up as one self-contained HTML page."""
    from ..report.page import write_report
    from ..scoring.store import Store

    store = Store(folder)
    pair = names_in(compare or "", store.manifest().get("controllers", {}).__contains__)
    page, schedules, incomplete = write_report(store, episode, pair)
    if incomplete:
        say(f"warning: {incomplete}")
    if json:
        files = {"report": str(page), "schedules": [*map(str, schedules)]}
        print_json(files | {"complete": not incomplete})
    else:
        typer.echo(f"Wrote {page}, and each unit's schedule in {schedules[0].parent}.")
