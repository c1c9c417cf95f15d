"""The form that every paper's study takes: cases run through the plant, and claims judged."""

from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ..control.controller import Controller
from ..control.solving import SolverOptions
from ..system.as_text import as_text
from ..system.config import Config
from .evaluation import Job, Key
from .result import plain
from .rollout import Outcome
from .running import Track, run_jobs, untracked
from .store import Store
from .workers import Workers


@dataclass(frozen=True)
class Claim:
    """What the paper says, its figure and ours, and whether the statement is true here."""

    claim: str
    paper: float | str
    here: float | str
    holds: bool


@dataclass
class Findings:
    title: str
    cases: dict[str, dict[str, Any]]  # metrics by case
    claims: list[Claim]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # by file name
    figures: dict[str, Figure] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def to_json(self) -> dict[str, Any]:
        claims = [asdict(claim) for claim in self.claims]
        return dict(plain({"cases": self.cases, "claims": claims, "notes": self.notes}))


@dataclass(frozen=True)
class Case:
    config: Config
    controller: Controller
    episode: int = 0
    split: str = "test"


class _OnCopy(Job):
    """A study's cases outlive their runs. The models that each controller compiles should not."""

    def __call__(self) -> tuple[Key, Outcome]:
        return Job.__call__(replace(self, actor=deepcopy(self.actor)))


@dataclass
class Lab:
    """Where a study runs its cases."""

    options: SolverOptions
    quick: bool = False
    workers: Workers = field(default_factory=Workers)
    store: Store | None = None
    track: Track = untracked

    def run(self, cases: Mapping[str, Case]) -> dict[str, Outcome]:
        """Each case's outcome. A store keeps each as it ends, and spares running it again."""
        jobs: list[Job] = [
            _OnCopy((name, c.episode), c.controller, as_text(c.config), c.split, 0, self.options)
            for name, c in cases.items()
        ]
        outcomes = run_jobs(jobs, self.workers, self.store, self.track)
        return {name: outcomes[name, case.episode] for name, case in cases.items()}


def percent_cut(before: float, after: float) -> float:
    """How much lower `after` is, in percent. Nothing cut from nothing is 0."""
    return 100 * (before - after) / before if before > 1e-6 else 0.0


def cut_claim(
    claim: str, paper: float, before: Mapping[str, Any], after: Mapping[str, Any], key: str
) -> Claim:
    """A claimed fall in a metric holds if it is more than the two cases' solver gaps explain."""
    cut = percent_cut(before[key], after[key])
    return Claim(f"{claim} (%)", paper, cut, cut > _noise_percent(before, after))


def too_close(
    cases: Mapping[str, Mapping[str, Any]], pairs: Iterable[tuple[str, str]], key: str
) -> list[str]:
    """A note on the pairs whose costs differ by no more than their solves' gaps explain."""
    close = [
        f"{first} and {second}"
        for first, second in pairs
        if abs(percent_cut(cases[first][key], cases[second][key]))
        <= _noise_percent(cases[first], cases[second])
    ]
    return [f"Within the solves' gaps, {key} cannot tell apart {'; '.join(close)}."] * bool(close)


def _noise_percent(*cases: Mapping[str, Any]) -> float:
    """A case of many solves gives `summed_gap`: all that they left unproven, over its cost."""
    gaps = (case.get("summed_gap", case["worst_gap"]) for case in cases)
    return float(100 * max(SolverOptions.gap, *gaps))


def case_table(
    cases: Mapping[str, Mapping[str, Any]], rows: Iterable[str], columns: Sequence[str]
) -> pd.DataFrame:
    return pd.DataFrame(
        [{"case": row, **{key: cases[row][key] for key in columns}} for row in rows]
    )
