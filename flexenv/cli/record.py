"""flexenv record"""

import math
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import InputError
from .common import (
    ConfigName,
    DecideEvery,
    Gap,
    Jobs,
    Json,
    Ray,
    Seed,
    Solver,
    Split,
    TaskName,
    checked_options,
    print_json,
    resumable,
    resuming,
    say,
    show,
    tracked,
)

if TYPE_CHECKING:
    from ..scoring.running import Done
    from ..scoring.statistics import Estimate


def record(
    out: Annotated[Path, typer.Option(help="The root of Minari's data sets. A run resumes.")],
    task: TaskName = "TightBalance",
    controller: Annotated[
        str, typer.Option(help="A name, a policy file or module:attribute.")
    ] = "mpc",
    action: Annotated[
        str | None,
        typer.Option(help="commit keeps only a MILP's choice of units; the rule dispatches."),
    ] = None,
    references: Annotated[
        bool,
        typer.Option(help="Run rule and mpc for Minari's scores, and a MILP beside its commits."),
    ] = True,
    config: ConfigName = None,
    split: Split = "train",
    episodes: Annotated[int | None, typer.Option(help="The first N; by default all.")] = None,
    seed: Seed = 0,
    decide_every_minutes: DecideEvery = None,
    jobs: Jobs = -1,
    ray: Ray = None,
    gap: Gap = 1e-3,
    solver: Solver = "HIGHS",
    json: Json = False,
) -> None:
    """Write a controller's episodes as a Minari data set, for offline RL and imitation."""
    if not (find_spec("minari") and find_spec("h5py")):
        raise InputError(
            'recording needs the "minari" extra: in the checkout, pip install ".[minari]"'
        )
    from ..report.table import summary_table
    from ..scoring.evaluation import Evaluation
    from ..scoring.recording import SCALE, Recording
    from ..scoring.result import plain
    from ..scoring.workers import Workers

    options, workers = checked_options(gap, solver), Workers(jobs, ray)
    evaluation = Evaluation(
        task, controller, config, split, episodes, seed, options, "compact", decide_every_minutes
    )
    recording = Recording(evaluation, out, action)
    with resumable(out):
        result, scores, why_no_scores, against_full = recording.run(
            workers,
            resuming(len(evaluation.days), out),
            (lambda label: partial(_track_reference, label)) if references else None,
        )
    if why_no_scores:
        say(f"warning: the data set has no reference scores: {why_no_scores}.")
    if json:
        about = {"dataset_id": recording.id, "folder": str(recording.folder)}
        ratio = plain(against_full._asdict()) if against_full else None
        compared = {key: scores.get(key) for key in SCALE} | {"cost_over_full": ratio}
        print_json(about | compared | result.to_json())
        return
    title = f"{evaluation.task.name}, mean of {len(result.episodes)} {split} episodes"
    show(summary_table(result, title))
    if against_full:
        typer.echo(_told_cost(against_full, controller))
    if scores:
        ends = " and ".join(f"{SCALE[key]} ({score:,.6g})" for key, score in scores.items())
        typer.echo(f"Minari's normalized scores 0 and 1 are the mean returns of {ends}.")
    typer.echo(f'With MINARI_DATASETS_PATH={out}, minari.load_dataset("{recording.id}") opens it.')


def _track_reference(label: str, outcomes: "Done", total: int) -> "Done":
    if total:
        scores = label in ("rule", "mpc")
        use = "For Minari's reference scores" if scores else "To compare with its full actions"
        say(f"{use}, {label} runs on the same episodes. --no-references skips this.")
    return tracked(outcomes, total, label)


def _told_cost(ratio: "Estimate", controller: str) -> str:
    value, low, high = (100 * (share - 1) for share in ratio)
    interval = "too few for an interval"
    if not math.isnan(low):
        interval = f"95% interval {low:+.1f}% to {high:+.1f}%"
    return (
        f"The commit actions cost {value:+.1f}% against {controller}'s full actions on the same "
        f"episodes ({interval})."
    )
