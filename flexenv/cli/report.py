"""flexenv report"""

from pathlib import Path
from typing import Annotated

import typer

from .common import Json, print_json


def report(
    folder: Annotated[Path, typer.Argument(help="What `flexenv bench --out` wrote.")],
    episode: Annotated[int | None, typer.Option(help="The one to draw; else the first.")] = None,
    json: Json = False,
) -> None:
    """Audit a result folder again, and write it up as one self-contained HTML page."""
    from ..report.page import write_page
    from ..scoring.store import Store

    path = write_page(Store(folder), episode)
    if json:
        print_json({"report": str(path)})
    else:
        typer.echo(f"Wrote {path}.")
