"""The commitments that a policy starts from: another controller's, on train days."""

from pathlib import Path

from flexenv.control.controller import Controller
from flexenv.control.solving import SolverOptions
from flexenv.errors import InputError
from flexenv.registry import Task
from flexenv.scoring.evaluation import Evaluation
from flexenv.scoring.result import Result
from flexenv.scoring.running import Track, run_jobs
from flexenv.scoring.store import Store
from flexenv.scoring.workers import Workers
from flexenv.system.config import Config

SEED = 0  # of the fleet's draws and the outages


class Teacher:
    """Checks its arguments when it is made. Its folder is one that `flexenv bench` could write."""

    def __init__(self, task: Task, config: Config, name: str, episodes: int | None) -> None:
        self._name = name
        self._lessons = Evaluation(task.id, name, config, "train", episodes, SEED, SolverOptions())
        if not isinstance(self._lessons.actors[name], Controller):
            raise InputError("bound takes no actions, so there is nothing to imitate")
        self.episodes = len(self._lessons.days)

    def run(self, folder: Path, workers: Workers, track: Track) -> Result:
        store = Store(folder)
        store.claim_for(self._lessons)
        return self._lessons.result(run_jobs(self._lessons.jobs(), workers, store, track))
