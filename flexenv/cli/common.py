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

from ..files import locked
from ..registry import SOLVER_NAME, mention_revision

if TYPE_CHECKING:
    from ..control.solving import SolverOptions
    from ..scoring.running import Done, Track

T = TypeVar("T")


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
Jobs = Annotated[int, typer.Option(help="Processes; -1 uses every core.")]
Ray = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Ray cluster, not with --jobs.")
]
Gap = Annotated[float, typer.Option(help="Relative MILP gap; 0 is exact.")]
Solver = Annotated[str, typer.Option(help="An installed CVXPY mixed-integer solver.")]
TimeLimit = Annotated[float, typer.Option(help="Seconds for each solve.")]
Json = Annotated[bool, typer.Option("--json", help="Print only JSON on standard output.")]


def checked_options(gap: float, solver: str) -> "SolverOptions":
    """A wrong solver is refused here, before a result folder has been claimed for it."""
    from ..control.solving import SolverOptions

    known = solver.upper() == SolverOptions.solver
    return SolverOptions(gap, solver.upper() if known else resolve_name(SOLVER_NAME)(solver))


def show(*things: Any) -> None:
    Console(markup=False, highlight=False).print(*things, crop=False)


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
