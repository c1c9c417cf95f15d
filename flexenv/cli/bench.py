"""flexenv bench"""

from typing import Annotated

import typer

from ..errors import InputError, PolicyMismatchError, unknown
from ..registry import find_task
from .common import (
    ConfigName,
    DecideEvery,
    Gap,
    Jobs,
    Json,
    Out,
    Ray,
    Seed,
    Solver,
    Split,
    TableForm,
    TaskName,
    Wrapper,
    check_table_form,
    checked_options,
    finish_folder,
    names_in,
    print_json,
    print_table,
    resumable,
    resuming,
    say,
    show,
)


def bench(
    task: TaskName = "TightBalance",
    controllers: Annotated[
        str | None,
        typer.Option(help="Names, policy files or module:attribute, separated by commas."),
    ] = None,
    config: ConfigName = None,
    split: Split = "test",
    episodes: Annotated[int, typer.Option(help="The first N, which spread over the year.")] = 3,
    seed: Seed = 0,
    decide_every_minutes: DecideEvery = None,
    jobs: Jobs = -1,
    ray: Ray = None,
    gap: Gap = 1e-3,
    solver: Solver = "HIGHS",
    out: Out = None,
    rank: Annotated[
        str | None, typer.Option(help="Rank by TOPSIS on these metrics (less is better): a,b.")
    ] = None,
    json: Json = False,
    table: TableForm = None,
    wrapper: Wrapper = None,
) -> None:
    """Run controllers on the same days and compare cost, shedding and URC."""
    from ..loading.config import load_config
    from ..readers.tables.names import counted
    from ..report.table import ranking_table, summary_table
    from ..scoring.evaluation import Evaluation
    from ..scoring.result import CRITERIA, plain
    from ..scoring.running import run_evaluation
    from ..scoring.workers import Workers

    check_table_form(table, json)
    criteria, workers = names_in(rank or ""), Workers(jobs, ray)
    for name in set(criteria) - set(CRITERIA):
        raise unknown("criterion", name, CRITERIA)
    options, names = checked_options(gap, solver), list(find_task(task).bench)
    if controllers is not None:
        names = names_in(controllers)
    if criteria and len(set(names) - {"bound"}) < 2:
        raise InputError("--rank needs two controllers or more, besides bound")
    system = load_config(config or find_task(task).config)
    common = system, split, episodes, seed, options, "compact", decide_every_minutes, wrapper
    try:
        evaluation = Evaluation(task, names, *common)
    except PolicyMismatchError as error:
        if controllers is not None:
            raise
        shipped = [name for name in names if name.startswith("ppo")]
        say(f"Leaving out {' and '.join(shipped)}: {error}")
        evaluation = Evaluation(task, [name for name in names if name not in shipped], *common)

    with resumable(out):
        result = run_evaluation(evaluation, workers, out, resuming(len(evaluation.jobs()), out))
    ranking = result.ranking(criteria) if criteria else None
    if json:
        ranked = {} if ranking is None else {"ranking": plain(ranking.to_dict("index"))}
        print_json(result.to_json() | ranked)
    elif table:
        print_table(result, table)
    else:
        days = list(evaluation.days.values())
        listed = f" ({', '.join(days)})" if len(days) <= 3 else ""
        title = f"{evaluation.task.name}, mean of {counted(len(days), f'{split} episode')}{listed}"
        show(summary_table(result, title))
        if ranking is not None:
            show(ranking_table(ranking))
    finish_folder(out)
