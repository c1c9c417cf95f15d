"""The command line. A command imports what it needs when it runs, so that --help is quick."""

import sys
from typing import Annotated

import typer

from ..errors import InputError, SolverError, WorkerError
from ..version import __version__
from .bench import bench
from .init import init
from .inspect import inspect
from .listing import list_names
from .record import record
from .report import report
from .reproduce import reproduce
from .score import score
from .solve import solve
from .train import train

app = typer.Typer(
    help="Power dispatch environments, and the MILP controllers to compare policies with.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"flexenv {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show it.")
    ] = False,
) -> None:
    pass


app.command()(bench)
app.command()(score)
app.command()(train)
app.command()(record)
app.command()(solve)
app.command()(reproduce)
app.command()(report)
app.command()(init)
app.command()(inspect)
app.command("list")(list_names)


def main() -> None:
    try:
        app()
    except (InputError, SolverError, WorkerError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        print("error: out of memory; use fewer --jobs, or a smaller system", file=sys.stderr)
        sys.exit(1)
