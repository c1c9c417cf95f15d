"""flexenv score"""

from collections import defaultdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .common import DecideEvery, Jobs, Json, Ray, names_in, print_json, resuming, show

if TYPE_CHECKING:
    from ..scoring.scores import Scores


def score(
    task: Annotated[str, typer.Argument(help="A -v1 task, such as TightBalance-v1.")],
    controllers: Annotated[
        list[str], typer.Argument(help="Policy files, SB3 zips or names from `flexenv list`.")
    ],
    config: Annotated[str | None, typer.Option(help="Only the task's own is accepted.")] = None,
    seed: Annotated[int, typer.Option(help="Only 0 is accepted.")] = 0,
    decide_every_minutes: DecideEvery = None,
    jobs: Jobs = 1,
    ray: Ray = None,
    json: Json = False,
) -> None:
    """Run a policy on every test episode, and set it beside the stored MILP results."""
    from ..report.standings import scores_table
    from ..scoring.scores import Scoring
    from ..scoring.workers import Workers

    names, workers = [name for text in controllers for name in names_in(text)], Workers(jobs, ray)
    scoring = Scoring(task, names, config, seed, "compact", decide_every_minutes)
    evaluation = scoring.evaluation
    scores = scoring.run(workers, resuming(len(evaluation.jobs()), None))
    if json:
        print_json(scores.to_json())
        return
    title = f"{evaluation.task.name}, mean of all {len(evaluation.days)} test episodes"
    show(scores_table(scores, title, _own_seeds(evaluation.actors, scores) | scores.about["seeds"]))


def _own_seeds(actors: dict[str, Any], scores: "Scores") -> dict[str, list[float]]:
    """The costs of policy files that differ in nothing but their training seed."""
    groups: dict[tuple[Any, ...], dict[int, float]] = defaultdict(dict)
    for label, actor in actors.items():
        if "seed" in (about := getattr(actor, "about", {})):
            kind = tuple(about.get(k) for k in ("algo", "action", "steps", "decide_every_minutes"))
            groups[kind][about["seed"]] = scores.summary["total_cost"][label]
    return {f"your {kind[0]}": [*own.values()] for kind, own in groups.items() if len(own) > 1}
