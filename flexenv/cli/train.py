"""flexenv train"""

from functools import partial
from importlib.util import find_spec
from pathlib import Path
from pkgutil import resolve_name
from typing import Annotated, Any

import typer

from ..errors import InputError
from ..registry import TRAINER, find_task
from .common import ConfigName, Jobs, Json, Ray, Seed, TaskName, print_json, progress_bar, say, show


def train(
    task: TaskName = "TightBalance",
    algo: Annotated[str, typer.Option(help="ppo or sac.")] = "ppo",
    steps: Annotated[
        int | None, typer.Option(min=1, help="By default, the task's setting.")
    ] = None,
    seed: Seed = 0,
    seeds: Annotated[
        int, typer.Option(min=1, help="Train so many seeds from --seed on, into OUT/seed-K.")
    ] = 1,
    config: ConfigName = None,
    out: Annotated[
        Path | None, typer.Option(help="By default, runs/TASK-ALGO-SEED. A stopped run resumes.")
    ] = None,
    jobs: Jobs = -1,
    ray: Ray = None,
    json: Json = False,
) -> None:
    """Train a policy on the train split, and keep the one that is best on validation."""
    from ..scoring.workers import Workers

    found, workers = find_task(task), Workers(jobs, ray)
    if find_spec("stable_baselines3") is None:
        raise InputError('training needs the "rl" extra: in the checkout, pip install ".[rl]"')
    folders = {k: Path("runs") / f"{found.name}-{algo}-{k}" for k in range(seed, seed + seeds)}
    if out:
        folders = {k: out / f"seed-{k}" if seeds > 1 else out for k in folders}
    runs = resolve_name(TRAINER)(found, algo, steps, config, folders)
    if seeds == 1 and ray is None:
        _train_here(runs[0])
    else:
        todo = {run.seed: run for run in runs if not run.finished()}
        calls = [partial(_train_elsewhere, run.anchored()) for run in todo.values()]
        for k, results in workers.run(calls):
            todo[k].receive(results)
    summaries = [run.summary() for run in runs]
    if json:
        print_json(summaries if seeds > 1 else summaries[0])
        return
    for summary in summaries:
        show(f"Seed {summary['seed']}: ${summary['validation_cost']:,.0f} per validation episode.")
    where = f" --config {config}" if config else ""
    policies = ",".join(summary["policy"] for summary in summaries)
    typer.echo(f"To compare: flexenv bench {found.name}{where} --controllers rule,{policies},mpc")


def _progress(seed: int, done: int, total: int, cost: float) -> None:
    say(f"seed {seed}: {done:>11,} of {total:,} steps, ${cost:,.0f} per validation episode")


def _train_here(run: Any) -> None:
    with progress_bar() as bar:
        handle = bar.add_task("steps", total=run.settings.steps)

        def report(done: int, total: int, cost: float) -> None:
            bar.update(handle, completed=done, total=total)
            _progress(run.seed, done, total, cost)

        run.train(report)


def _train_elsewhere(run: Any) -> tuple[int, dict[str, bytes]]:
    run.train(partial(_progress, run.seed))
    return run.seed, run.results()
