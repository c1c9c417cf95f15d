"""Running jobs so that none that has finished is lost, or run twice."""

from collections.abc import Callable, Iterable, Sequence

from .evaluation import Job, Key
from .rollout import Outcome
from .store import Store
from .workers import Workers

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
