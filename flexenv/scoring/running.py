"""Running evaluations, so that no episode that has finished is lost or run twice."""

import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from ..control.solving import SolverOptions
from ..errors import InputError
from ..files import locked
from ..loading.config import ConfigLike
from ..registry import mention_revision
from .evaluation import Evaluation, Job, Key
from .labels import Controllers
from .result import Result
from .rollout import Outcome
from .store import Store
from .workers import Workers
from .wrapped import Wrappers

Done = Iterable[tuple[Key, Outcome]]
Track = Callable[[Done, int], Done]  # passes on so many outcomes, and shows progress


def untracked(outcomes: Done, total: int) -> Done:
    return outcomes


def run_jobs(
    jobs: Sequence[Job], workers: Workers, store: Store | None = None, track: Track = untracked
) -> dict[Key, Outcome]:
    """Each job's outcome: from the store if it is there, and else run, and saved as it ends."""
    outcomes = {job.key: kept for job in jobs if store and (kept := store.load(job.key))}
    todo = [job for job in jobs if job.key not in outcomes]
    if store and todo:
        store.note_release()
    for key, outcome in track(workers.run(todo), len(todo)):
        outcomes[key] = outcome
        if store:
            store.save(key, outcome)
    return outcomes


def run_evaluation(
    evaluation: Evaluation,
    workers: Workers,
    out: str | os.PathLike[str] | None = None,
    track: Track = untracked,
) -> Result:
    """With `out`, in a result folder."""
    if out is None:
        return evaluation.result(run_jobs(evaluation.jobs(), workers, track=track))
    if not isinstance(out, str | os.PathLike):
        raise InputError(f"out is {out!r}, but should be the path of a folder")
    for label in evaluation.actors:
        if not isinstance(label, str):
            raise InputError(f"the label {label!r} must be text, since it names files in {out}")
    store = Store(Path(out))
    with locked(store.folder):
        store.claim_for(evaluation)
        outcomes = run_jobs(evaluation.jobs(), workers, store, track)
        store.write_tables()
    return evaluation.result(outcomes)


def evaluate(
    task: str,
    controllers: Controllers,
    *,
    config: ConfigLike | None = None,
    split: str = "test",
    episodes: int | Iterable[int] | None = None,
    seed: int = 0,
    action: str = "compact",
    decide_every_minutes: int | None = None,
    jobs: int = 1,
    ray: str | None = None,
    gap: float = SolverOptions.gap,
    solver: str = SolverOptions.solver,
    out: str | os.PathLike[str] | None = None,
    wrappers: Wrappers | None = None,
) -> Result:
    """Run each controller on the same episodes, and audit every run.

    Args:
        task: A name such as "TightBalance-v1", or an environment ID. Without a version it is -v0.
        controllers: A mapping from labels to controllers, or a list of names. A controller is a
            name from `flexenv list`, a policy file, an SB3 model, a `Controller`, a `Team`, or a
            callable from observation to action. Its `reset()` is called before each episode.
            "module:attribute" names any of those, or a class of one.
            A list under one label is the training seeds of one controller.
        config: Another system than the task's: a preset's name, a TOML file, a PyPSA network, or
            a mapping in the TOML file's form.
        split: The days that episodes come from: train, validation, test, stress, unseen or all.
        episodes: How many episodes to run, or a list of their numbers. By default, the whole split.
        seed: Picks the fleets' draws and the outages. Episode e is the one that
            `env.reset(seed=seed, options={"episode": e})` begins.
        action: What a callable returns: "compact", "units", "commit" or "full".
        decide_every_minutes: Holds every action for so long, unless it is "full" or a team's. By
            default, a policy keeps the pace at which it was trained.
        jobs: How many processes run episodes. -1 uses every core.
        ray: The address of a running Ray cluster, to use in place of local processes.
        gap: The relative gap to which MILPs are solved. 0 is exact.
        solver: The name of an installed CVXPY mixed-integer solver.
        out: A folder that keeps each episode as it ends. The same call resumes from it, and
            `flexenv report` writes it up.
        wrappers: The Gymnasium wrappers that your functions and SB3 models were trained behind,
            innermost first, each as a function from an environment to a wrapped one. A mapping
            gives each label its own.

    Returns:
        A result with the tables `episodes`, `summary` and `bounds`.
    """
    mention_revision(task)
    options, workers = SolverOptions(gap, solver), Workers(jobs, ray)
    common = config, split, episodes, seed, options, action, decide_every_minutes, wrappers
    evaluation = Evaluation(task, controllers, *common)
    return run_evaluation(evaluation, workers, out)
