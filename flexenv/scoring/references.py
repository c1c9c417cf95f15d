"""The reference results that come with the package: each episode's metrics, and what made them."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any, Self

import pandas as pd

from ..files import read_json, write_json, writing
from ..system.config import Config
from .identity import REMARKS
from .result import Result

FORMAT = 1
SPLIT, SEED = "test", 0
_TIMES = ["decision_s", "solve_s"]  # they tell of another machine, and of what else it was doing


def fingerprint(config: Config) -> str:
    """A key that a later release adds has its default in the presets, and so changes nothing."""
    content = config.model_dump_json(exclude=REMARKS, exclude_defaults=True)
    return f"sha256:{hashlib.sha256(content.encode()).hexdigest()}"


def _folder() -> Path:
    return Path(str(files("flexenv.configs"))) / "references"


def tasks_with_references() -> list[str]:
    return sorted(path.stem for path in _folder().glob("*.json"))


@dataclass(frozen=True)
class References:
    """`about` has the task, its `fingerprint`, `packages`, and the policies' `digests`.

    Its `seeds` are the mean costs of each policy's training seeds, of which the first is shipped.
    """

    about: Mapping[str, Any]
    result: Result

    @classmethod
    def load(cls, task: str) -> Self:
        about = read_json(_folder() / f"{task}.json", FORMAT)
        episodes, bounds = (
            pd.read_csv(_folder() / f"{task}{part}.csv").assign(**{seconds: float("nan")})
            for part, seconds in zip(("", "-bound"), _TIMES, strict=True)
        )
        return cls(about, Result(episodes, bounds, {}, tuple(about["remarks"])))

    def save(self, task: str) -> None:
        for part, table in (("", self.result.episodes), ("-bound", self.result.bounds)):
            kept = table.drop(columns=_TIMES, errors="ignore")
            with writing(_folder() / f"{task}{part}.csv") as file:
                file.write(
                    kept.to_csv(index=False, float_format="%.10g", lineterminator="\n").encode()
                )
        about = {"format": FORMAT, **self.about, "remarks": self.result.remarks}
        write_json(_folder() / f"{task}.json", about)
