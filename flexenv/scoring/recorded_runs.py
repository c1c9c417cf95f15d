"""The result folders behind the data sets of one root. What one has run, no other runs again."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from .evaluation import Evaluation
from .identity import differences
from .result import Result
from .running import Track, run_jobs
from .store import Store
from .workers import Workers

_ALIKE = ("task", "split", "seed", "decide_every_minutes", "packages", "continued_by")


class RecordedRuns:
    def __init__(self, root: Path) -> None:
        self.folder = root / ".runs"

    def complete(
        self, store: Store, evaluation: Evaluation, workers: Workers, track: Track
    ) -> Result:
        """All that `store` holds, once it has the episodes of the evaluation's one controller."""
        store.claim_for(evaluation)
        jobs = [replace(job, keeps_actions=True) for job in evaluation.jobs()]
        missing = {job.key for job in jobs if store.load(job.key) is None}
        for other in self._alike(store, evaluation):
            for key in sorted(missing):
                with suppress(InputError):  # a damaged episode is its own command's to report
                    if outcome := other.load(key):
                        store.save(key, outcome)
                        missing.remove(key)
        run_jobs(jobs, workers, store, track)
        return store.result()

    def _alike(self, store: Store, evaluation: Evaluation) -> Iterator[Store]:
        """The other folders in which the same controller met the same system."""
        own, (label,) = store.manifest(), evaluation.actors
        identity = {key: own.get(key) for key in _ALIKE}
        identity |= {"solver": evaluation.options, "config": evaluation.config}
        for path in sorted(self.folder.rglob("run.json")):
            with suppress(InputError):
                run = (other := Store(path.parent)).manifest()
                same = run.get("controllers", {}).get(label) == own["controllers"][label]
                if same and other.folder != store.folder and not differences(run, identity):
                    yield other
