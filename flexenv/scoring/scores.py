"""A user's controllers on the whole test split, beside the stored reference results."""

import os
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from ..control.solving import SolverOptions
from ..errors import InputError
from ..loading.config import ConfigLike, load_config
from ..registry import TASKS, Task, find_task
from .evaluation import Evaluation, labelled
from .references import SEED, SPLIT, References, fingerprint, tasks_with_references
from .result import Result
from .running import Track, run_jobs, untracked
from .statistics import paired_intervals, ratio_interval, side_by_side
from .workers import Workers

ZERO, HUNDRED = "rule", "mpc"
_COMPARED = (
    ("total_cost", "cost", HUNDRED),
    ("shed_mwh", "shed", HUNDRED),
    ("urc", "urc", HUNDRED),
    ("total_cost", "cost", ZERO),
)

Controllers = Mapping[str, object] | Iterable[str] | str


@dataclass(frozen=True)
class Scores(Result):
    """A result whose rows each say whether they are `stored`, or were run now."""

    about: Mapping[str, Any] = field(default_factory=dict)  # what made the stored ones

    @cached_property
    def summary(self) -> pd.DataFrame:
        """With `score`, and the paired differences, each with its 95% interval.

        The score's scale is fixed. So its interval is that of the cost over `mpc`'s, and holds 100
        just when the two cannot be told apart.
        """
        costs, weeks = side_by_side(self.episodes)
        base = costs[HUNDRED].to_numpy()
        ratios = pd.DataFrame(
            [ratio_interval(costs[name].to_numpy(), base, weeks, log=True) for name in costs],
            costs.columns,
            ["score", "score_high", "score_low"],
        )
        zero = ratios["score"][ZERO]
        scores = 100 * (zero - ratios[["score", "score_low", "score_high"]]) / (zero - 1)
        scores.loc[ZERO] = 0.0
        table = super().summary.join(scores)
        for metric, short, other in _COMPARED:
            paired = paired_intervals(self.episodes, metric, other)
            ends = "", "_low", "_high", "_median"
            names = {f"excess{end}": f"{short}_vs_{other}{end}" for end in ends}
            names |= {"won": f"won_vs_{other}"} if short == "cost" else {}
            table = table.join(paired[[*names]].rename(columns=names))
        return table.astype({"stored": bool})

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"references": dict(self.about)}


def beside(references: References, fresh: Result | None = None) -> Scores:
    """A reference controller that was run now takes the place of its stored rows."""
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
        seed: int,
        action: str,
        decide_every_minutes: int | None,
    ) -> None:
        found, given = find_task(task), labelled(controllers)
        system = load_config(found.config if config is None else config)
        if cause := _why_not(found, fingerprint(system), seed):
            raise InputError(f"{cause}. {_bench_command(found, given, config, seed)}")
        references = References.load(found.name)
        self._references = references
        for label, controller in given.items():
            taken = label in {*references.result.episodes["controller"], "bound"}
            if taken and not (isinstance(controller, str) and controller == label):
                raise InputError(f"{label!r} is a stored controller's name; give yours another")
        common = system, SPLIT, None, SEED, SolverOptions(), action, decide_every_minutes
        self.evaluation = Evaluation(task, given, *common)

    def run(self, workers: Workers, track: Track = untracked) -> Scores:
        outcomes = run_jobs(self.evaluation.jobs(), workers, track=track)
        return beside(self._references, self.evaluation.result(outcomes))


def _why_not(task: Task, system: str, seed: int) -> str | None:
    if task.name not in (stored := tasks_with_references()):
        meant = [name for name in stored if TASKS[name].family == task.family] or stored
        return f"results are not stored for {task.id}, but for {', '.join(meant)}"
    if system != References.load(task.name).about["fingerprint"]:
        return f"the stored results are for {task.name}'s own config, and this one differs"
    return None if seed == SEED else f"the stored results are for seed {SEED}, not {seed!r}"


def _bench_command(
    task: Task, given: Mapping[str, object], config: ConfigLike | None, seed: int
) -> str:
    own = [str(c) if isinstance(c, str | os.PathLike) else "POLICY" for c in given.values()]
    words = ["flexenv", "bench", task.name]
    if config is not None or task is not TASKS[task.name]:
        words += ["--config", str(config) if isinstance(config, str | os.PathLike) else "CONFIG"]
    words += ["--controllers", ",".join(dict.fromkeys([*own, ZERO, HUNDRED]))]
    words += ["--seed", str(seed)] * (seed != SEED)
    words += ["--episodes", "10", "--out", "runs/comparison"]
    return f"To compare on what you asked for, run: {shlex.join(words)}"


def score(
    task: str,
    controllers: Controllers,
    *,
    config: ConfigLike | None = None,
    seed: int = SEED,
    action: str = "compact",
    decide_every_minutes: int | None = None,
    jobs: int = 1,
    ray: str | None = None,
) -> Scores:
    """Run controllers on a `-v1` task's test split, and set them beside the stored references.

    Args:
        task: A name such as "TightBalance-v1", or its environment ID.
        controllers: A mapping from labels to controllers, or a list of names, as for `evaluate`.
        config: Only the task's own is taken, since the references were run on it.
        seed: Only the references' own, 0, is taken.
        action: What a callable returns: "compact", "units", "commit" or "full".
        decide_every_minutes: Holds every action for so long, unless it is "full" or a team's. By
            default, a policy keeps the pace at which it was trained.
        jobs: How many processes run episodes. -1 uses every core.
        ray: The address of a running Ray cluster, to use in their place.

    Returns:
        A result like `evaluate`'s. Rows that were not run now have `stored` true, and the summary
        has a `score` on which `rule` is 0 and `mpc` is 100.
    """
    workers = Workers(jobs, ray)
    return Scoring(task, controllers, config, seed, action, decide_every_minutes).run(workers)
