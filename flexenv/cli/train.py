"""flexenv train"""

import shlex
from collections.abc import Mapping
from contextlib import ExitStack
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.console import Console

from ..errors import InputError, unknown
from ..files import locked
from ..registry import TRAINER, find_task
from .common import (
    ConfigName,
    DecideEvery,
    Jobs,
    Json,
    Ray,
    Seed,
    TaskName,
    print_json,
    progress_bar,
    resumable,
    resuming,
    say,
    show,
)

if TYPE_CHECKING:
    from ..scoring.workers import Workers

_ALL = "all"


def train(
    task: TaskName = "TightBalance",
    algo: Annotated[str, typer.Option(help="ppo or sac.")] = "ppo",
    action: Annotated[str, typer.Option(help="compact, units or commit.")] = "compact",
    imitate: Annotated[
        str | None,
        typer.Option(help="Start from this controller's commitments; by default the rule's."),
    ] = None,
    imitate_episodes: Annotated[
        int | None, typer.Option(min=1, help="On the first N train episodes.")
    ] = None,
    decide_every_minutes: DecideEvery = None,
    steps: Annotated[
        int | None,
        typer.Option(min=1, help="By default, the task's setting. More go on from a finished run."),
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
    layer: Annotated[
        str | None,
        typer.Option(help="slow_units, quick_units or dispatch; or all in turn, into OUT/LAYER."),
    ] = None,
    others: Annotated[
        str | None, typer.Option(help="With --layer, who plays the others; by default the rule.")
    ] = None,
) -> None:
    """Train a policy on the train split, and keep the one that is best on validation."""
    from ..scoring.references import tasks_with_references
    from ..scoring.workers import Workers

    found, workers = find_task(task), Workers(jobs, ray)
    if find_spec("stable_baselines3") is None:
        raise InputError('training needs the "rl" extra: in the checkout, pip install ".[rl]"')
    kind = algo if action == "compact" else f"{algo}-{action}"
    kind += f"-every{decide_every_minutes}" if decide_every_minutes else ""
    kind += f"-{'team' if layer == _ALL else layer}" if layer else ""
    folders = {k: Path("runs") / f"{found.name}-{kind}-{k}" for k in range(seed, seed + seeds)}
    if out:
        folders = {k: out / f"seed-{k}" if seeds > 1 else out for k in folders}
    changes = {"imitate": imitate, "imitate_episodes": imitate_episodes}
    changes |= {"decide_every_minutes": decide_every_minutes}
    turns = _turns(found.config if config is None else config, layer, others)
    plan = partial(resolve_name(TRAINER), found, algo, steps, config, action=action, **changes)
    teams = {k: dict[str, str]() for k in folders}
    summaries: list[dict[str, Any]] = []
    for turn in turns:
        own = {
            k: folder / turn if turn and layer == _ALL else folder for k, folder in folders.items()
        }
        beside = {k: _beside(turn, others, team) for k, team in teams.items()}
        if layer == _ALL:
            say(f"Training {turn}.")
        # A finished team cannot go on: its later layers were trained beside the earlier ones.
        runs = plan(own, layer=turn, others=beside if turn else None, may_go_on=layer != _ALL)
        summaries = _train(runs, out or folders[seed], workers)
        for k, summary in zip(folders, summaries, strict=True):
            if turn and layer == _ALL:
                teams[k][turn], summary["policy"] = summary["policy"], str(folders[k])
    if json:
        print_json(summaries if seeds > 1 else summaries[0])
        return
    mixed = layer != _ALL and others not in (None, "rule")
    where = f"per validation episode, beside {others}" if mixed else "per validation episode"
    for summary in summaries:
        show(f"Seed {summary['seed']}: ${summary['validation_cost']:,.0f} {where}.")
    show(f"The rule{' in every layer' * mixed}: ${summaries[0]['rule_validation_cost']:,.0f}.")
    policies = [summary["policy"] for summary in summaries]
    if mixed:  # the commands would put the rule beside it
        members = {str(layer): policies[0], **_beside(layer, others, {})}
        given = ", ".join(f"{name}={member!r}" for name, member in members.items())
        typer.echo(f"To compare, give flexenv.evaluate this controller: flexenv.Team({given})")
        return
    compare = ["flexenv", "bench", found.name, *(["--config", config] if config else [])]
    compare += ["--controllers", ",".join(["rule", *policies, "mpc"]), "--split", "validation"]
    typer.echo(f"To compare: {shlex.join(compare)}")
    if not config and found.name in tasks_with_references("unseen"):
        scored = [found.name, *([str(out)] if out and seeds > 1 else policies)]
        typer.echo(f"To score it at the end: flexenv score {shlex.join(scored)} --split unseen")


def _turns(config: Any, layer: str | None, others: str | None) -> list[str | None]:
    """The layers to train, one after the other. None is the whole system."""
    from ..envs.layers import LAYERS, playable_layers
    from ..loading.config import load_config
    from ..plant.build import build_plant

    if layer is None and others is not None:
        raise InputError(f"--others needs --layer: {', '.join(LAYERS)} or {_ALL}")
    if layer not in (None, _ALL, *LAYERS):
        raise unknown("layer", layer, [*LAYERS, _ALL])
    if layer != _ALL:
        return [layer]
    return [*playable_layers(build_plant(load_config(config)))]


def _beside(turn: str | None, others: str | None, team: Mapping[str, str]) -> dict[str, str]:
    """Who plays the other layers: the policies trained so far, and else `others`."""
    from ..envs.layers import LAYERS

    return {name: team.get(name, others or "rule") for name in LAYERS if name != turn}


def _train(runs: list[Any], folder: Path, workers: "Workers") -> list[dict[str, Any]]:
    with resumable(folder), ExitStack() as locks:
        for run in runs:
            locks.enter_context(locked(run.folder))
        todo = _taught([run for run in runs if not run.finished()], folder / "teacher", workers)
        if len(todo) == 1 and workers.ray is None:
            _train_here(todo[0])
        else:
            calls = [partial(_train_elsewhere, n, run.for_a_worker()) for n, run in enumerate(todo)]
            for n, results in workers.run(calls):
                todo[n].receive(results)
        return [run.summary() for run in runs]


def _taught(runs: list[Any], folder: Path, workers: "Workers") -> list[Any]:
    """The runs with their teacher's commitments, which all seeds share."""
    from ..report.table import summary_table

    teacher = next(filter(None, (run.teacher() for run in runs)), None)
    if teacher is None:
        return runs
    with locked(folder):
        result = teacher.run(folder, workers, resuming(teacher.episodes, folder))
    title = f"To imitate: mean of {teacher.episodes} train episodes"
    Console(stderr=True, markup=False, highlight=False).print(summary_table(result, title))
    return [run.taught_by(result) for run in runs]


def _progress(seed: int, done: int, total: int, cost: float) -> None:
    say(f"seed {seed}: {done:>11,} of {total:,} steps, ${cost:,.0f} per validation episode")


def _train_here(run: Any) -> None:
    with progress_bar() as bar:
        handle = bar.add_task("steps", total=run.settings.steps)

        def report(done: int, total: int, cost: float) -> None:
            bar.update(handle, completed=done, total=total)
            _progress(run.seed, done, total, cost)

        run.train(report)


def _train_elsewhere(number: int, run: Any) -> tuple[int, dict[str, bytes]]:
    run.train(partial(_progress, run.seed))
    return number, run.results()
