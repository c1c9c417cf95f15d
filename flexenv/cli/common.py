"""Options and output that commands share."""

import json
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

from ..errors import InputError, unknown
from ..files import locked
from ..registry import SOLVER_NAME, mention_revision

if TYPE_CHECKING:
    from ..control.solving import SolverOptions
    from ..scoring.result import Result
    from ..scoring.running import Done, Track

T = TypeVar("T")
_TABLE_FORMS = ("markdown", "latex")

_WIDTH_IN_A_FILE = 100  # a table of scores then has each row on one line


def _task_name(name: str) -> str:
    mention_revision(name)
    return name


TaskName = Annotated[
    str,
    typer.Argument(
        metavar="[TASK]",
        help="Such as TightBalance-v1; see `flexenv list`. A name without a version is -v0.",
        callback=_task_name,
    ),
]
ConfigName = Annotated[str | None, typer.Option(help="A preset or a TOML file.")]
Seed = Annotated[int, typer.Option(min=0, max=2**32 - 1, help="Picks the random draws.")]
Split = Annotated[str, typer.Option(help="train, validation, test, stress, unseen or all.")]
DecideEvery = Annotated[
    int | None, typer.Option(help="Hold each knob or unit action so long; the rule dispatches.")
]
Wrapper = Annotated[
    list[str] | None,
    typer.Option(
        metavar="MODULE:ATTRIBUTE",
        help="A Gymnasium wrapper that your policies were trained behind. Repeat it for more.",
    ),
]
Jobs = Annotated[int, typer.Option(help="Processes; -1 uses every core.")]
Ray = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Ray cluster, not with --jobs.")
]
Gap = Annotated[float, typer.Option(help="Relative MILP gap; 0 is exact.")]
Solver = Annotated[str, typer.Option(help="An installed CVXPY mixed-integer solver.")]
TimeLimit = Annotated[float, typer.Option(help="Seconds for each solve.")]
Out = Annotated[Path | None, typer.Option(help="Keep results here, and resume from it.")]
TableForm = Annotated[
    str | None, typer.Option(help="Print only the table for a paper: markdown or latex.")
]
Json = Annotated[bool, typer.Option("--json", help="Print only JSON on standard output.")]


def checked_options(gap: float, solver: str) -> "SolverOptions":
    """A wrong solver is refused here, before a result folder has been claimed for it."""
    from ..control.solving import SolverOptions

    known = solver.upper() == SolverOptions.solver
    return SolverOptions(gap, solver.upper() if known else resolve_name(SOLVER_NAME)(solver))


def check_table_form(form: str | None, as_json: bool) -> None:
    if form not in (None, *_TABLE_FORMS):
        raise unknown("table", form, _TABLE_FORMS)
    if form and as_json:
        raise InputError("--table and --json each print only their own; give one of them")


def print_table(result: "Result", form: str) -> None:
    """What did not go as asked is told on standard error."""
    from ..report.table import notes

    typer.echo(result.to_latex() if form == "latex" else result.to_markdown(), nl=False)
    for note in notes(result):
        say(note)


def finish_folder(out: Path | None) -> None:
    if out:
        from ..report.export import export_plot
        from ..scoring.store import Store

        export_plot(Store(out))
        say(f"Tables and plots are in {out}.")


def show(*things: Any) -> None:
    console = Console(markup=False, highlight=False)
    if not console.is_terminal and "COLUMNS" not in os.environ:
        console.width = _WIDTH_IN_A_FILE
    console.print(*things, crop=False)


def say(message: str) -> None:
    """A remark on standard error, which leaves standard output to the result."""
    typer.echo(message, err=True)


def print_json(content: Any) -> None:
    typer.echo(json.dumps(content, indent=1, allow_nan=False))


def progress_bar() -> Progress:
    columns = "{task.description}", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    console = Console(stderr=True)
    return Progress(*columns, console=console, transient=True, disable=not console.is_terminal)


def tracked(items: Iterable[T], total: int, what: str) -> Iterator[T]:
    """A bar on a terminal; in a log, a line for each tenth."""
    with progress_bar() as bar:
        task = bar.add_task(what, total=total)
        for done, item in enumerate(items, start=1):
            yield item
            bar.advance(task)
            if bar.disable and 10 * done // total > 10 * (done - 1) // total:
                say(f"{what} {done}/{total}")


def resuming(runs: int, folder: Path | None) -> "Track":
    """Progress through those of so many episodes that the folder does not hold yet."""

    def track(outcomes: "Done", total: int) -> "Done":
        if total < runs:
            say(f"Resuming: {runs - total} runs are already in {folder}.")
        return tracked(outcomes, total, "episodes")

    return track


@contextmanager
def resumable(out: Path | None) -> Iterator[None]:
    """On Ctrl-C, say what is kept."""
    try:
        yield
    except KeyboardInterrupt:
        if out:
            say(f"\nStopped. What had finished is kept in {out}, and the same command resumes.")
        else:
            say("\nStopped. With --out DIR, a run keeps what has finished, and resumes.")
        raise


@contextmanager
def using(out: Path | None) -> Iterator[None]:
    with resumable(out), locked(out) if out else nullcontext():
        yield


def names_in(text: str, is_one: Callable[[str], bool] = os.path.exists) -> list[str]:
    """Split at commas, but not at those within something that `is_one`: by default, a path."""
    pieces, names = text.split(","), []
    while pieces:
        longest_first = range(len(pieces), 1, -1)
        count = next((n for n in longest_first if is_one(",".join(pieces[:n]).strip())), 1)
        names.append(",".join(pieces[:count]).strip())
        del pieces[:count]
    return [name for name in names if name]
