"""The reference results that come with the package: each episode's metrics, and what made them."""

import hashlib
import io
import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any, Self

import pandas as pd

from ..envs.single import DispatchEnv
from ..errors import InputError
from ..files import read_json, write_json, writing
from ..registry import find_task
from ..system.config import Config
from ..text import read_text
from .comparison import HUNDRED, ZERO
from .identity import REMARKS
from .result import Result

FORMAT = 1
REVISION = 2  # raised whenever a correction moves a reference controller's costs
SPLIT, SEED = "test", 0
_TIMES = ["decision_s", "solve_s"]  # they tell of another machine, and of what else it was doing


def fingerprint(config: Config) -> str:
    """A key that a later release adds has its default in the presets, and so changes nothing."""
    content = config.model_dump_json(exclude=REMARKS, exclude_defaults=True)
    return f"sha256:{hashlib.sha256(content.encode()).hexdigest()}"


def _folder() -> Path:
    return Path(str(files("flexenv.configs"))) / "references"


def _path(split: str, name: str) -> Path:
    """The test split's files lie in the folder itself, and any other's in one of its name."""
    return _folder() / ("" if split == SPLIT else split) / name


def tasks_with_references(split: str = SPLIT) -> list[str]:
    return sorted(path.stem for path in _path(split, "").glob("*.json"))


def _read_table(path: Path, count: Callable[[str], int], cost: str, *wanted: str) -> pd.DataFrame:
    """The controllers wanted, and any others, must each have a cost for their first episodes."""
    try:
        if not (text := read_text(path)).endswith("\n"):
            raise ValueError("its last line is cut short")
        table = pd.read_csv(io.StringIO(text))
        known = table[table[[cost, "week"]].astype(float).notna().all(axis=1)]
        names = known["controller"] if wanted else pd.Series("bound", known.index)
        for name in dict.fromkeys([*(wanted or ["bound"]), *names]):
            if sorted(own := known["episode"][names == name]) != [*range(count(name))]:
                raise ValueError(f"{name} has {len(own)} rows for its {count(name)} episodes")
    except InputError:
        raise
    except (ValueError, KeyError, TypeError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{path}: is damaged ({cause}); install flexenv again") from None
    return table


@dataclass(frozen=True)
class References:
    """`about` has the task, its `fingerprint`, `packages`, and the policies' `digests`.

    Its `revision` is that of the controllers which made them.
    Its `cpu_seconds` are those that each controller's rows took in all, where they were timed.
    Its `seeds` are the mean costs of each policy's training seeds, of which the first is shipped.
    Its `first_episodes`, if any, count those of the controllers that have not run the whole split.
    """

    about: Mapping[str, Any]
    result: Result

    @classmethod
    def load(cls, task: str, split: str = SPLIT) -> Self:
        kinds = {"fingerprint": str, "remarks": list, "seeds": dict, "packages": dict}
        about = read_json(_path(split, f"{task}.json"), FORMAT, **kinds)
        about = {"revision": 1, **about, "split": split}
        whole = DispatchEnv(find_task(task).config, split).episodes

        def count(name: str) -> int:
            return int(dict(about.get("first_episodes", {})).get(name, whole))

        episodes = _read_table(_path(split, f"{task}.csv"), count, "total_cost", ZERO, HUNDRED)
        bounds = _read_table(_path(split, f"{task}-bound.csv"), count, "lower_bound")
        tables = episodes.assign(decision_s=math.nan), bounds.assign(solve_s=math.nan)
        return cls(about, Result(*tables, {}, tuple(about["remarks"])))

    def save(self, task: str, split: str = SPLIT) -> None:
        for part, table in (("", self.result.episodes), ("-bound", self.result.bounds)):
            kept = table.drop(columns=_TIMES, errors="ignore")
            with writing(_path(split, f"{task}{part}.csv")) as file:
                file.write(
                    kept.to_csv(index=False, float_format="%.10g", lineterminator="\n").encode()
                )
        counts = Counter(self.result.episodes["controller"]) | Counter(
            bound=len(self.result.bounds)
        )
        fewer = {name: count for name, count in counts.items() if count < max(counts.values())}
        about = {"format": FORMAT, **self.about, "remarks": self.result.remarks}
        about |= {"first_episodes": fewer} if fewer else {}
        write_json(_path(split, f"{task}.json"), about)
