"""Training on the train split, with selection on validation. docs/training.md has the folder."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from stable_baselines3.common.logger import configure

from flexenv.errors import InputError
from flexenv.files import read_json, write_json, writing
from flexenv.loading.config import ConfigLike, load_config
from flexenv.plant.build import build_plant
from flexenv.registry import Task
from flexenv.scoring.identity import as_record, require_same_run
from flexenv.system.config import Config

from .learner import Learner
from .networks import actor_layers
from .policy import Policy, layout, mean_cost
from .settings import Settings, load_settings

FORMAT = 1
RESULTS = ("policy.npz", "model.zip", "training.json")
Report = Callable[[int, int, float], None]  # steps done, steps in all, validation cost


@dataclass(frozen=True)
class Run:
    """One seed's training. It can be sent to another process."""

    task: Task
    config: Config
    algo: str
    settings: Settings
    seed: int
    folder: Path

    def identity(self) -> dict[str, Any]:
        about = {"task": self.task.id, "algo": self.algo, "seed": self.seed}
        return {**about, "settings": self.settings, "config": self.config}

    def earlier(self) -> dict[str, Any] | None:
        """What the folder holds of this run. Anything else in it is refused."""
        path = self.folder / "training.json"
        if not path.exists():
            if any((self.folder / name).exists() for name in RESULTS):
                raise InputError(f"{self.folder}: already holds a policy; choose another --out")
            return None
        record = read_json(path, FORMAT)
        require_same_run(self.folder, record, self.identity())
        return record

    def train(self, report: Report) -> dict[str, Any]:
        """Train, or go on from the last checkpoint; return a summary."""
        if not self.finished():
            self._learn(report)
        return self.summary()

    def finished(self) -> bool:
        record = self.earlier()
        return record is not None and record["finished"]

    def summary(self) -> dict[str, Any]:
        record = read_json(self.folder / "training.json", FORMAT)
        names = ("task", "algo", "seed", "steps", "validation_cost", "seconds")
        return {name: record[name] for name in names} | {"policy": str(self.folder / "policy.npz")}

    def anchored(self) -> "Run":
        """The same run for a worker, whose working folder may be another."""
        return replace(self, folder=self.folder.absolute())

    def results(self) -> dict[str, bytes]:
        return {name: (self.folder / name).read_bytes() for name in RESULTS}

    def receive(self, results: dict[str, bytes]) -> None:
        """Keep what a worker made, which may have a disk of its own."""
        for name in RESULTS:
            with writing(self.folder / name) as file:
                file.write(results[name])

    def _learn(self, report: Report) -> None:
        learner = Learner(self.task.name, self.config, self.algo, self.settings, self.seed)
        checkpoint, path = self.folder / "checkpoint.pt", self.folder / "training.json"
        record = {"format": FORMAT, "finished": False, "steps": learner.steps, "seconds": 0.0}
        record |= {"validation_cost": None, "history": []}
        identity = as_record(self.identity())
        if checkpoint.exists():
            record = learner.restore(checkpoint)
        write_json(path, record | identity)
        logger = configure(str(self.folder / "tensorboard"), ["tensorboard"])
        learner.model.set_logger(logger)
        began = time.perf_counter() - record["seconds"]
        for stage in range(len(record["history"]), learner.stages):
            learner.learn(stage)
            steps = learner.model.num_timesteps
            cost = self._keep_if_best(learner, record)
            logger.record("validation/total_cost", cost)
            logger.dump(steps)
            record["history"].append({"steps": steps, "validation_cost": cost})
            record["seconds"] = time.perf_counter() - began
            learner.save(checkpoint, record)
            write_json(path, record | identity)
            report(steps, learner.steps, cost)
        logger.close()
        write_json(path, record | {"finished": True} | identity)
        checkpoint.unlink()

    def _keep_if_best(self, learner: Learner, record: dict[str, Any]) -> float:
        layers, activations = actor_layers(learner.model)
        about = {"task": self.task.id, "algo": self.algo, "seed": self.seed, "steps": learner.steps}
        about |= {"layout": layout(build_plant(self.config)), "activations": activations}
        policy = Policy(layers, about)
        cost = mean_cost(policy, self.config, "validation")
        if record["validation_cost"] is None or cost < record["validation_cost"]:
            record["validation_cost"] = cost
            about.update(validation_cost=cost, selected_at=learner.model.num_timesteps)
            policy.save(self.folder / "policy.npz")
            with writing(self.folder / "model.zip") as file:
                learner.model.save(file, exclude=["lr_schedule"])
        return cost


def plan_runs(
    task: Task, algo: str, steps: int | None, config: ConfigLike | None, folders: dict[int, Path]
) -> list[Run]:
    """A run for each seed's folder. All are checked before any begins."""
    settings = load_settings(task.name, algo)
    settings = replace(settings, steps=steps or settings.steps)
    system = load_config(task.config if config is None else config)
    runs = [Run(task, system, algo, settings, seed, folder) for seed, folder in folders.items()]
    for run in runs:
        run.earlier()
    return runs
