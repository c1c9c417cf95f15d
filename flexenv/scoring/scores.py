"""A user's controllers on a whole split, beside the stored reference results."""

import logging
import os
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from ..control.solving import SolverOptions
from ..errors import InputError, unknown
from ..files import write_csv
from ..loading.config import ConfigLike, load_config
from ..registry import TASKS, Task, find_task
from ..series.splits import SPLITS
from .comparison import HUNDRED, ZERO
from .evaluation import Evaluation
from .labels import Controllers, labelled
from .paired import Paired, paired_intervals, with_ends
from .references import REVISION, SEED, SPLIT, References, fingerprint, tasks_with_references
from .result import Result
from .running import Track, run_evaluation, untracked
from .workers import Workers
from .wrapped import Wrappers

_COMPARED = (
    ("total_cost", "cost", HUNDRED),
    ("shed_mwh", "shed", HUNDRED),
    ("urc", "urc", HUNDRED),
    ("total_cost", "cost", ZERO),
)


@dataclass(frozen=True)
class Scores(Result):
    """A result whose rows each say whether they are `stored`, or were run now."""

    about: Mapping[str, Any] = field(default_factory=dict)  # what made the stored ones

    @cached_property
    def summary(self) -> pd.DataFrame:
        """With `score`, and the paired differences, each with its 95% interval."""
        costs, table = Paired(self.episodes), super().summary
        shares = (costs.share_of_the_way(name, ZERO, HUNDRED) for name in table.index)
        scores = pd.DataFrame([with_ends("score", share) for share in shares], table.index)
        table = table.join(100 * scores)
        for metric, short, other in _COMPARED:
            paired = paired_intervals(self.episodes, metric, other)
            ends = "", "_low", "_high", "_median"
            names = {f"excess{end}": f"{short}_vs_{other}{end}" for end in ends}
            if short == "cost":
                names |= {"won": f"won_vs_{other}", "excess_episodes": f"episodes_vs_{other}"}
            table = table.join(paired[[*names]].rename(columns=names))
        revision = {"references_revision": self.about.get("revision", REVISION)}
        return table.join(pd.DataFrame(revision, table.index)).astype({"stored": bool})

    def _source(self) -> list[str]:
        if not self.about:
            return [f"flexenv's references of revision {REVISION}."]
        return ["{task}, {split} split; references of revision {revision}.".format_map(self.about)]

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"references": dict(self.about)}


def beside(references: References | None, fresh: Result | None = None) -> Scores:
    """A reference controller that was run now takes the place of its stored rows."""
    if references is None:
        assert fresh is not None
        tables = fresh.episodes.assign(stored=False), fresh.bounds.assign(stored=False)
        return Scores(*tables, fresh.trajectories, fresh.remarks)
    kept = references.result
    episodes, bounds = kept.episodes.assign(stored=True), kept.bounds.assign(stored=True)
    if fresh is None:
        return Scores(episodes, bounds, {}, kept.remarks, references.about)
    if len(fresh.episodes):
        others = episodes[~episodes["controller"].isin(fresh.episodes["controller"])]
        both = pd.concat([fresh.episodes.assign(stored=False), others])
        episodes = both.sort_values("episode", kind="stable", ignore_index=True)
    if len(fresh.bounds):
        bounds = fresh.bounds.assign(stored=False)
    return Scores(episodes, bounds, fresh.trajectories, kept.remarks, references.about)


class Scoring:
    """Checks all that it is given when it is made."""

    def __init__(
        self,
        task: str,
        controllers: Controllers,
        config: ConfigLike | None,
        split: str,
        seed: int,
        action: str,
        decide_every_minutes: int | None,
        wrappers: Wrappers | None = None,
    ) -> None:
        found, given = find_task(task), labelled(controllers)
        if split not in SPLITS:
            raise unknown("split", split, SPLITS)
        system = load_config(found.config if config is None else config)
        stored = found.name in tasks_with_references(split)
        self._references = References.load(found.name, split) if stored else None
        if cause := self._why_not(found, fingerprint(system), seed):
            raise InputError(f"{cause}. {_bench_command(found, given, config, split, seed)}")
        taken = {ZERO, HUNDRED, "bound"}
        if self._references:
            taken |= {*self._references.result.episodes["controller"]}
        for label, controller in given.items():
            if label in taken and not (isinstance(controller, str) and controller == label):
                raise InputError(f"{label!r} is a stored controller's name; give yours another")
        if not stored:
            given |= {ZERO: ZERO, HUNDRED: HUNDRED}
        common = system, split, None, SEED, SolverOptions(), action, decide_every_minutes
        self.evaluation = Evaluation(task, given, *common, wrappers)

    def _why_not(self, task: Task, system: str, seed: int) -> str | None:
        if task.revised_as:
            return f"results are not stored for {task.id}, but for {task.revised_as}"
        about = self._references.about if self._references else {}
        if system != (
            about.get("fingerprint") or fingerprint(load_config(TASKS[task.name].config))
        ):
            return f"the stored results are for {task.name}'s own config, and this one differs"
        return None if seed == SEED else f"the stored results are for seed {SEED}, not {seed!r}"

    def run(
        self, workers: Workers, out: str | os.PathLike[str] | None, track: Track = untracked
    ) -> Scores:
        evaluation = self.evaluation
        if not self._references:
            logging.getLogger("flexenv").warning(
                f"note: no results are stored for the {evaluation.split} split of "
                f"{evaluation.task.name}, so {ZERO} and {HUNDRED} are run too, on its "
                f"{len(evaluation.days)} episodes. {HUNDRED} takes some seconds for each, unless "
                "the result folder has it already."
            )
        scores = beside(self._references, run_evaluation(evaluation, workers, out, track))
        if out is not None:
            write_csv(Path(out, "scores.csv"), scores.summary)
        return scores


def _bench_command(
    task: Task, given: Mapping[str, object], config: ConfigLike | None, split: str, seed: int
) -> str:
    own = [str(c) if isinstance(c, str | os.PathLike) else "POLICY" for c in given.values()]
    words = ["flexenv", "bench", task.name]
    if config is not None or task is not TASKS[task.name]:
        words += ["--config", str(config) if isinstance(config, str | os.PathLike) else "CONFIG"]
    words += ["--controllers", ",".join(dict.fromkeys([*own, ZERO, HUNDRED]))]
    words += ["--split", split] * (split != SPLIT)
    words += ["--seed", str(seed)] * (seed != SEED)
    words += ["--episodes", "10", "--out", "runs/comparison"]
    return f"To compare on what you asked for, run: {shlex.join(words)}"


def score(
    task: str,
    controllers: Controllers,
    *,
    config: ConfigLike | None = None,
    split: str = SPLIT,
    seed: int = SEED,
    action: str = "compact",
    decide_every_minutes: int | None = None,
    jobs: int = 1,
    ray: str | None = None,
    out: str | os.PathLike[str] | None = None,
    wrappers: Wrappers | None = None,
) -> Scores:
    """Run controllers on a whole split of a `-v1` task, and set them beside the stored references.

    Args:
        task: A name such as "TightBalance-v1", or its environment ID.
        controllers: A mapping from labels to controllers, or a list of names, as for `evaluate`.
        config: Only the task's own is taken, since the references were run on it.
        split: Results are stored for "test" and "unseen". On another, such as "validation",
            `rule` and `mpc` are run too.
        seed: Only the references' own, 0, is taken.
        action: What a callable returns: "compact", "units", "commit" or "full".
        decide_every_minutes: Holds every action for so long, unless it is "full" or a team's. By
            default, a policy keeps the pace at which it was trained.
        jobs: How many processes run episodes. -1 uses every core.
        ray: The address of a running Ray cluster, to use in their place.
        out: A folder that keeps each episode that is run, as for `evaluate`.
        wrappers: The Gymnasium wrappers that a policy was trained behind, as for `evaluate`.

    Returns:
        A result like `evaluate`'s. Rows that were not run now have `stored` true, and the summary
        has each one's cost against `mpc`'s, as `above_mpc`.
    """
    workers = Workers(jobs, ray)
    scoring = Scoring(
        task, controllers, config, split, seed, action, decide_every_minutes, wrappers
    )
    return scoring.run(workers, out)
