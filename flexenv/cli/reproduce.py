"""flexenv reproduce"""

from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Annotated

import typer

from ..errors import InputError, unknown
from ..registry import STUDIES
from .common import Jobs, Json, Ray, Solver, checked_options, print_json, say, show, tracked, using


def reproduce(
    study: Annotated[str, typer.Argument(help="See `flexenv list`.")],
    quick: Annotated[bool, typer.Option("--quick", help="A reduced run, within a minute.")] = False,
    episodes: Annotated[
        int | None,
        typer.Option(min=1, help="Run the main cases on so many test episodes, and count."),
    ] = None,
    out: Annotated[Path | None, typer.Option(help="Keep results here, and resume from it.")] = None,
    jobs: Jobs = -1,
    ray: Ray = None,
    gap: Annotated[float | None, typer.Option(help="By default 0.001, or 0.01 if quick.")] = None,
    solver: Solver = "HIGHS",
    json: Json = False,
) -> None:
    """Run a paper's experiments, and set its claims beside what is found here."""
    from ..report.findings import export_findings, findings_table
    from ..scoring.store import Store
    from ..scoring.study import Lab
    from ..scoring.workers import Workers

    if study not in STUDIES:
        raise unknown("study", study, STUDIES)
    run = STUDIES[study].load()
    if episodes is not None:
        if (repeat := STUDIES[study].repeat) is None:
            raise InputError(f"{study}'s cases are the paper's own tables; leave out --episodes")
        run = partial(resolve_name(repeat), count=episodes)
    options = checked_options((1e-2 if quick else 1e-3) if gap is None else gap, solver)
    workers, revision = Workers(jobs, ray), STUDIES[study].revision
    identity = {"study": study, "revision": revision, "quick": quick, "solver": options}
    with using(out):
        store = Store(out).claim_study(identity) if out else None
        findings = run(Lab(options, quick, workers, store, partial(tracked, what="cases")))
    if json:
        print_json(findings.to_json())
    else:
        show(findings_table(findings))
    if store:
        folder = store.folder if episodes is None else store.folder / f"on-{episodes}-episodes"
        export_findings(findings, folder)
        say(f"Tables and plots are in {folder}.")
