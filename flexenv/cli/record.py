"""flexenv record"""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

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
    show,
)


def record(
    out: Annotated[Path, typer.Option(help="The root of Minari's data sets. A run resumes.")],
    task: TaskName = "TightBalance",
    controller: Annotated[str, typer.Option(help="A name or a policy file.")] = "mpc",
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
    from ..scoring.recording import Recording
    from ..scoring.workers import Workers

    options, workers = checked_options(gap, solver), Workers(jobs, ray)
    evaluation = Evaluation(
        task, controller, config, split, episodes, seed, options, "compact", decide_every_minutes
    )
    recording = Recording(evaluation, out)
    with resumable(out):
        result = recording.run(workers, resuming(len(evaluation.days), out))
    if json:
        print_json({"dataset_id": recording.id, "folder": str(recording.folder)} | result.to_json())
        return
    title = f"{evaluation.task.name}, mean of {len(result.episodes)} {split} episodes"
    show(summary_table(result, title))
    typer.echo(f'With MINARI_DATASETS_PATH={out}, minari.load_dataset("{recording.id}") opens it.')
