"""flexenv score"""

from collections import defaultdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .common import (
    DecideEvery,
    Jobs,
    Json,
    Out,
    Ray,
    Split,
    TableForm,
    Wrapper,
    check_table_form,
    finish_folder,
    names_in,
    print_json,
    print_table,
    resumable,
    resuming,
    show,
)

if TYPE_CHECKING:
    from ..scoring.scores import Scores


def score(
    task: Annotated[str, typer.Argument(help="A -v1 task, such as TightBalance-v1.")],
    controllers: Annotated[
        list[str],
        typer.Argument(
            help="Policy files, SB3 zips, folders of seeds, module:attribute, or names."
        ),
    ],
    config: Annotated[str | None, typer.Option(help="Only the task's own is accepted.")] = None,
    seed: Annotated[int, typer.Option(help="Only 0 is accepted.")] = 0,
    decide_every_minutes: DecideEvery = None,
    jobs: Jobs = 1,
    ray: Ray = None,
    json: Json = False,
    split: Split = "test",
    out: Out = None,
    table: TableForm = None,
    wrapper: Wrapper = None,
) -> None:
    """Run a policy on every episode of a split, and set it beside the stored MILP results."""
    from ..report.standings import scores_table
    from ..scoring.scores import Scoring
    from ..scoring.workers import Workers

    check_table_form(table, json)
    names, workers = [name for text in controllers for name in names_in(text)], Workers(jobs, ray)
    scoring = Scoring(task, names, config, split, seed, "compact", decide_every_minutes, wrapper)
    evaluation = scoring.evaluation
    with resumable(out):
        scores = scoring.run(workers, out, resuming(len(evaluation.jobs()), out))
    if json:
        print_json(scores.to_json())
    elif table:
        print_table(scores, table)
    else:
        title = f"{evaluation.task.name}, {split} split of {len(evaluation.days)} episodes: means"
        seeds = _own_seeds(evaluation.actors, scores) | scores.about.get("seeds", {})
        show(scores_table(scores, title, seeds))
    finish_folder(out)


def _own_seeds(actors: dict[str, Any], scores: "Scores") -> dict[str, list[float]]:
    """The costs of policy files that differ in nothing but their training seed."""
    groups: dict[tuple[Any, ...], dict[int, float]] = defaultdict(dict)
    for label, actor in actors.items():
        if "seed" in (about := getattr(actor, "about", {})) and label in scores.summary.index:
            kind = tuple(about.get(k) for k in ("algo", "action", "steps", "decide_every_minutes"))
            groups[kind][about["seed"]] = scores.summary["total_cost"][label]
    return {f"your {kind[0]}": [*own.values()] for kind, own in groups.items() if len(own) > 1}
