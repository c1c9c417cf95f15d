"""flexenv solve"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from pkgutil import resolve_name
from typing import Annotated

import typer

from ..errors import SolverError
from ..registry import INSTANCE_SOLVER
from .common import Gap, Json, Solver, TimeLimit, print_json, say, show


@contextmanager
def _progress_shown() -> Iterator[None]:
    log, handler = logging.getLogger("flexenv.progress"), logging.StreamHandler()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


def solve(
    file: Annotated[Path, typer.Argument(help="A PGLib-UC instance (JSON).")],
    gap: Gap = 1e-3,
    solver: Solver = "HIGHS",
    time_limit: TimeLimit = 600.0,
    json: Json = False,
) -> None:
    """Solve a unit commitment instance, then replay the schedule through the plant and audit."""
    from ..control.solving import SolverOptions
    from ..scoring.comparison import number
    from ..scoring.result import plain

    with _progress_shown():
        report = plain(resolve_name(INSTANCE_SOLVER)(file, SolverOptions(gap, solver, time_limit)))
    for note in report["notes"]:
        say(note)
    if json:
        print_json(report)
    if unserved := report.get("unserved"):
        lines = (f"  hour {row['hour']}: {row['mw']:,.6g} MW of {row['what']}" for row in unserved)
        raise SolverError(
            f"{file} is infeasible. These hours cannot be served, in the schedule that misses "
            "least:\n" + "\n".join(lines)
        )
    if not json:
        show(
            f"status        {report['status']}{' (retried)' if report['retried'] else ''}\n"
            f"planned cost  {report['objective']:,.2f}\n"
            f"lower bound   {number(report['lower_bound'], ',.2f')}\n"
            f"proven gap    {number(report['gap'], '.4%')}\n"
            f"settled cost  {report['settled_cost']:,.2f}\n"
            f"replay        {report['repaired_steps']} steps repaired, "
            f"{report['violations']} audit violations\n"
            f"solve time    {report['solve_s']:.1f} s"
        )
