"""flexenv train"""

from importlib.util import find_spec
from pathlib import Path
from pkgutil import resolve_name
from typing import Annotated

import typer

from ..errors import InputError
from ..registry import TRAINER, find_task
from .common import ConfigName, Json, Seed, TaskName, print_json, progress_bar, say, show


def train(
    task: TaskName = "TightBalance",
    algo: Annotated[str, typer.Option(help="The algorithm.")] = "ppo",
    steps: Annotated[
        int | None, typer.Option(min=1, help="By default, the task's setting.")
    ] = None,
    seed: Seed = 0,
    config: ConfigName = None,
    out: Annotated[Path | None, typer.Option(help="By default, runs/TASK-ALGO-SEED.")] = None,
    json: Json = False,
) -> None:
    """Train a policy on the train split, and keep the one that is best on validation."""
    found = find_task(task)
    if find_spec("stable_baselines3") is None:
        raise InputError('training needs the "rl" extra: in the checkout, pip install ".[rl]"')
    folder = out or Path("runs") / f"{found.name}-{algo}-{seed}"
    with progress_bar() as bar:
        handle = bar.add_task("steps")

        def report(done: int, total: int, validation_cost: float | None) -> None:
            bar.update(handle, completed=done, total=total)
            if validation_cost is not None:
                say(f"{done:>12,} steps: ${validation_cost:,.0f} per validation episode")

        summary = resolve_name(TRAINER)(found, algo, steps, seed, config, folder, report)
    if json:
        print_json(summary)
    else:
        show(f"Best on validation: ${summary['validation_cost']:,.0f} per episode. To compare it:")
        where = f" --config {config}" if config else ""
        typer.echo(
            f"  flexenv bench {found.name}{where} --controllers rule,{summary['policy']},mpc"
        )
