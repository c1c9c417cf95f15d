"""A study's main cases on several test episodes, and on how many of them each claim holds."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from ..envs.single import DispatchEnv
from ..errors import InputError
from ..system.config import Config
from .study import Claim, Findings


@dataclass(frozen=True)
class Tally(Claim):
    """`here` is the range over the episodes, and the claim `holds` if it does on every one."""

    held_on: int
    episodes: int


def from_different_weeks(config: Config, count: int) -> dict[int, str]:
    """Test episodes with their days: in the split's order, the first of each week."""
    env = DispatchEnv(config, "test")
    firsts: dict[int, int] = {}
    for episode in range(env.episodes):
        firsts.setdefault(env.episode_week(episode), episode)
    if not 1 <= count <= len(firsts):
        raise InputError(
            f"episodes is {count}, but must be from 1 to {len(firsts)}: "
            "each comes from another week of the test split"
        )
    return {episode: env.episode_day(episode) for episode in [*firsts.values()][:count]}


def repeated(config: Config, count: int, main: Callable[[int], Findings]) -> Findings:
    """`main` gives the same cases, claims and tables for each episode."""
    found = {day: main(episode) for episode, day in from_different_weeks(config, count).items()}
    first = next(iter(found.values()))
    tables = {
        name: pd.concat({day: one.tables[name] for day, one in found.items()}, names=["day"])
        .reset_index("day")
        .reset_index(drop=True)
        for name in first.tables
    }
    each = list(zip(*(one.claims for one in found.values()), strict=True))
    tables["claims_by_day"] = pd.DataFrame(
        [
            {"claim": claim.claim, "day": day, "here": claim.here, "holds": claim.holds}
            for same in each
            for day, claim in zip(found, same, strict=True)
        ],
        dtype=object,
    )
    return Findings(
        title=f"{first.title} on {count} test episodes from different weeks",
        cases={f"{day} {n}": case for day, one in found.items() for n, case in one.cases.items()},
        claims=[_tally(same) for same in each],
        tables=tables,
        notes=[
            "A claim holds if it does on every episode; held_on counts those on which it does.",
            *(f"{day}: {note}" for day, one in found.items() for note in one.notes),
        ],
    )


def _tally(claims: tuple[Claim, ...]) -> Tally:
    figures, held = [claim.here for claim in claims], sum(bool(claim.holds) for claim in claims)
    if any(isinstance(figure, str) for figure in figures):
        here = "; ".join(map(str, figures))
    else:
        here = f"{min(figures):,.2f} to {max(figures):,.2f}"
    return Tally(claims[0].claim, claims[0].paper, here, held == len(claims), held, len(claims))
