"""A result folder. docs/results.md gives the format."""

import hashlib
import json
import re
import zipfile
from dataclasses import asdict
from importlib.metadata import version
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..files import read_json, write_json, writing
from ..system.base import validate
from ..system.config import Config
from .evaluation import Evaluation, Job, Key, tabulate
from .result import Result
from .rollout import Outcome
from .trajectory import Trajectory

FORMAT = 1
_TRACE = "trace_"
_PACKAGES = ("flexenv-dispatch", "numpy", "numba", "cvxpy", "highspy", "gymnasium")


class Store:
    """Keeps each outcome as it finishes, so that an interrupted run resumes."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._manifest = folder, folder / "run.json"

    def manifest(self) -> dict[str, Any]:
        if not self._manifest.exists():
            raise InputError(f"{self.folder}: is not a result folder; it has no run.json")
        return read_json(self._manifest, FORMAT)

    def claim(self, identity: dict[str, Any], extent: dict[str, dict[str, Any]]) -> None:
        """Take an empty folder, or one that holds the same run.

        The same run has the same `identity`. It may grow in `extent`, such as its controllers and
        episodes, but what an entry there stands for may not change.
        """
        content = {
            "format": FORMAT,
            "packages": {name: version(name) for name in _PACKAGES},
            **identity,
        }
        content = json.loads(json.dumps(content))
        earlier: dict[str, Any] = {name: {} for name in extent}
        if self._manifest.exists():
            earlier = self.manifest()
            changed = [name for name, value in content.items() if earlier.get(name) != value]
            for name, entries in extent.items():
                kept = earlier.get(name, {})
                changed += [key for key, value in entries.items() if kept.get(key, value) != value]
            if changed:
                raise InputError(
                    f"{self.folder}: holds a different run (it differs in {', '.join(changed)}); "
                    "choose another folder, or delete this one"
                )
        elif self.folder.is_dir() and any(
            not p.name.startswith(".") for p in self.folder.iterdir()
        ):
            raise InputError(f"{self.folder}: is not empty and holds no run; choose another folder")
        grown = {name: {**earlier[name], **entries} for name, entries in extent.items()}
        write_json(self._manifest, {**content, **grown})

    def claim_for(self, evaluation: Evaluation) -> None:
        identity = {
            "task": evaluation.task.id,
            "split": evaluation.split,
            "seed": evaluation.seed,
            "solver": asdict(evaluation.options),
            "config": evaluation.config.model_dump(mode="json"),
        }
        controllers = {  # a policy is its weights
            name: getattr(actor, "digest", None) or name
            for name, actor in evaluation.actors.items()
        }
        days = {str(episode): day for episode, day in evaluation.days.items()}
        self.claim(identity, {"controllers": controllers, "episodes": days})

    def save(self, key: Key, outcome: Outcome) -> None:
        arrays: dict[str, Any] = {_TRACE + name: trace for name, trace in outcome.traces.items()}
        arrays |= vars(outcome.trajectory) if outcome.trajectory else {}
        with writing(self._path(key)) as file:
            np.savez_compressed(file, metrics=json.dumps(outcome.metrics), **arrays)

    def load(self, key: Key) -> Outcome | None:
        path = self._path(key)
        if not path.exists():
            return None
        try:
            with np.load(path, allow_pickle=False) as arrays:
                trajectory = Trajectory.from_arrays(arrays) if "ledger" in arrays else None
                names = [name for name in arrays if name.startswith(_TRACE)]
                traces = {name.removeprefix(_TRACE): arrays[name] for name in names}
                return Outcome(json.loads(arrays["metrics"].item()), trajectory, traces)
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
            raise InputError(f"{path}: is damaged ({error}); delete it to run it again") from None

    def finished(self, jobs: list[Job]) -> dict[Key, Outcome]:
        """The outcomes that the folder already has of these jobs."""
        return {job.key: outcome for job in jobs if (outcome := self.load(job.key))}

    def config(self) -> Config:
        return validate(Config, self.manifest().get("config"), str(self._manifest), "config")

    def result(self) -> Result:
        """All that the folder holds."""
        manifest = self.manifest()
        days = {int(episode): day for episode, day in manifest["episodes"].items()}
        labels = list(manifest["controllers"])
        kept = {key: outcome for key in product(labels, days) if (outcome := self.load(key))}
        return tabulate(self.config(), days, labels, kept)

    def _path(self, key: Key) -> Path:
        return self.folder / "episodes" / f"{file_stem(key[0])}-{key[1]}.npz"


def file_stem(label: str) -> str:
    """A file name for any label. Different labels get different names, in any letter case."""
    stem = re.sub(r"[^a-z0-9-]+", "_", label.lower())[-60:]
    return stem if stem == label else f"{stem}_{hashlib.sha256(label.encode()).hexdigest()[:8]}"
