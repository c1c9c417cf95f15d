"""A result folder. docs/results.md gives the format."""

import hashlib
import json
import logging
import re
from importlib.metadata import version
from itertools import product
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..files import read_arrays, read_json, require_keys, write_csv, write_json, writing
from ..plant.tables import LINES
from ..system.base import validate
from ..system.config import Config
from ..version import __version__
from .evaluation import Evaluation, Key, tabulate
from .identity import as_record, differences, require_same_run
from .labels import Seeds
from .result import Result
from .rollout import Outcome, solver_metrics
from .same_controllers import check_seeds, is_unknown, known_by, require_same_cost
from .trajectory import Trajectory

FORMAT = 1
_TRACE = "trace_"
_OF_A_RUN = ("total_cost", "shed_mwh", "urc", "decision_s", "violations", "fallbacks")
_OURS = "flexenv-dispatch"
# For each key that has been added to an identity, what a run.json without it stands for.
_UNLESS_STATED = {"revision": 1}
_LIBRARIES = ("numpy", "numba", "cvxpy", "highspy", "gymnasium")
_log = logging.getLogger("flexenv")


def packages() -> dict[str, str]:
    """The versions of flexenv and of the libraries that a result depends on."""
    return {_OURS: __version__, **{name: version(name) for name in _LIBRARIES}}


class Store:
    """Keeps each outcome as it finishes, so that an interrupted run resumes."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._manifest = folder, folder / "run.json"

    def manifest(self) -> dict[str, Any]:
        if not self._manifest.exists():
            raise InputError(f"{self.folder}: is not a result folder; it has no run.json")
        run = read_json(self._manifest, FORMAT, packages=dict)
        if "study" not in run:
            kinds = {"task": str, "split": str, "seed": int, "controllers": dict, "episodes": dict}
            require_keys(self._manifest, run, solver=dict, **kinds)
            require_keys(self._manifest, run["solver"], solver=str, gap=Real)
            if odd := [key for key in run["episodes"] if not key.isdecimal()]:
                raise InputError(f"{self._manifest}: is damaged; {odd[0]!r} is no episode's number")
            try:
                _training_seeds(run)
            except (AttributeError, TypeError, ValueError):
                raise InputError(f"{self._manifest}: is damaged in training_seeds") from None
        return run

    def claim(self, identity: dict[str, Any], extent: dict[str, dict[str, Any]]) -> None:
        """Take an empty folder, or one that holds the same run.

        The same run has the same `identity`. It may grow in `extent`, such as its controllers and
        episodes, but what an entry there stands for may not change.
        """
        write_json(self._manifest, self._grown(identity, extent))

    def _grown(self, identity: dict[str, Any], extent: dict[str, dict[str, Any]]) -> dict[str, Any]:
        # Another release of flexenv may go on with a run; another solver or NumPy may not.
        libraries = {name: number for name, number in packages().items() if name != _OURS}
        if self._manifest.exists():
            run = self.manifest()
            require_same_run(self.folder, _UNLESS_STATED | run, identity)
            for name, entries in {"packages": libraries, **extent}.items():
                require_same_run(self.folder, entries | run.get(name, {}), entries)
        elif self.folder.is_dir() and any(
            not p.name.startswith(".") for p in self.folder.iterdir()
        ):
            raise InputError(f"{self.folder}: is not empty and holds no run; choose another folder")
        else:
            run = {"format": FORMAT, "packages": packages(), **as_record(identity)}
        return run | {name: run.get(name, {}) | entries for name, entries in extent.items()}

    def claim_for(self, evaluation: Evaluation) -> None:
        identity = {
            "task": evaluation.task.id,
            "split": evaluation.split,
            "seed": evaluation.seed,
            "solver": evaluation.options,
            "decide_every_minutes": evaluation.decide_every_minutes,
            "config": evaluation.config,
        }
        controllers = {label: known_by(evaluation, label) for label in evaluation.actors}
        days = {str(episode): day for episode, day in evaluation.days.items()}
        seeds = {"training_seeds": dict(evaluation.seeds)} if evaluation.seeds else {}
        run = self._grown(identity, {"controllers": controllers, "episodes": days, **seeds})
        if self._manifest.exists():
            self._check_controllers(evaluation)
        write_json(self._manifest, run)

    def _check_controllers(self, evaluation: Evaluation) -> None:
        run = self.manifest()
        check_seeds(self.folder, run["controllers"], _training_seeds(run), evaluation)
        for label in evaluation.actors:
            for episode in map(int, run["episodes"]) if is_unknown(evaluation, label) else ():
                if kept := self.load((label, episode)):
                    job = evaluation.job(label, episode)
                    require_same_cost(self.folder, job, kept.metrics["total_cost"])
                    break

    def claim_study(self, identity: dict[str, Any]) -> "Store":
        """This folder; or one inside it, if it holds another `revision` of the same study."""
        store = self
        if self._manifest.exists():
            changed = differences(_UNLESS_STATED | self.manifest(), identity)
            if "revision" in changed and "study" not in changed:
                store = Store(self.folder / f"revision-{identity['revision']}")
                _log.warning(
                    "%s: the study has changed since it was run there. Those results stay as they "
                    "are, and this run is kept in %s.",
                    self.folder,
                    store.folder,
                )
        store.claim(identity, {})
        return store

    def note_release(self) -> None:
        """Before adding to what another release began: say so, and keep it in the record."""
        run = self.manifest()
        if (first := run.get("packages", {}).get(_OURS)) != __version__:
            _log.warning(
                "%s: was begun by flexenv %s, and %s adds to it. If a controller has changed in "
                "between, its episodes will be of both kinds.",
                self.folder,
                first,
                __version__,
            )
            later = dict.fromkeys([*run.get("continued_by", []), __version__])
            write_json(self._manifest, run | {"continued_by": [*later]})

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
            arrays = read_arrays(path)
            metrics = dict(json.loads(arrays.pop("metrics").item()))
            names = [name for name in arrays if name.startswith(_TRACE)]
            traces = {name.removeprefix(_TRACE): arrays.pop(name) for name in names}
            trajectory = Trajectory.from_arrays(arrays) if arrays else None
            for name in (*solver_metrics([]), *(_OF_A_RUN if trajectory else ["lower_bound"])):
                float(metrics[name])
        except (OSError, ValueError, KeyError, TypeError, IndexError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise InputError(f"{path}: is damaged ({cause}); delete it to run it again") from None
        if trajectory:  # a ledger line that came later had nothing to count
            metrics |= {line: 0 for line in LINES if line not in metrics}
        return Outcome(metrics, trajectory, traces)

    def config(self) -> Config:
        return validate(Config, self.manifest().get("config"), str(self._manifest), "config")

    def result(self) -> Result:
        """All that the folder holds."""
        manifest = self.manifest()
        days = {int(episode): day for episode, day in manifest["episodes"].items()}
        labels = list(manifest["controllers"])
        kept = {key: outcome for key in product(labels, days) if (outcome := self.load(key))}
        return tabulate(self.config(), days, labels, kept, _training_seeds(manifest))

    def write_tables(self) -> None:
        result = self.result()
        for name in ("episodes", "summary", "bounds"):
            if len(table := getattr(result, name)):
                write_csv(self.folder / f"{name}.csv", table)

    def _path(self, key: Key) -> Path:
        return self.folder / "episodes" / f"{file_stem(key[0])}-{key[1]}.npz"


def _training_seeds(run: dict[str, Any]) -> Seeds:
    return {label: (name, place) for label, (name, place) in run.get("training_seeds", {}).items()}


def file_stem(label: str) -> str:
    """A file name for any label. Different labels get different names, in any letter case."""
    stem = re.sub(r"[^a-z0-9-]+", "_", label.lower())[-60:]
    return stem if stem == label else f"{stem}_{hashlib.sha256(label.encode()).hexdigest()[:8]}"
