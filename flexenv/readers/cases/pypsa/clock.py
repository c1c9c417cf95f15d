"""PyPSA's snapshots, as steps from midnight."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from ....arrays import Floats
from ....errors import InputError
from ....notes import warning

_LONGEST_EPISODE_HOURS = 168


@dataclass(frozen=True)
class Clock:
    snapshots: int
    minutes: int  # of a snapshot
    start_hour: int
    first_day: date | None

    @property
    def hours(self) -> float:
        return self.minutes / 60

    @property
    def step_minutes(self) -> int:
        return min(self.minutes, 60)

    @property
    def one_episode(self) -> bool:
        """A short network is one problem, as in PyPSA. A long one is cut into days."""
        return self.snapshots * self.hours <= _LONGEST_EPISODE_HOURS

    def by_step(self, values: Floats) -> list[float | None]:
        steps = np.repeat(np.resize(values, self.snapshots), self.minutes // self.step_minutes)
        before = self.start_hour * 60 // self.step_minutes
        return [*[None] * before, *steps.tolist()]

    def time(self) -> dict[str, Any]:
        time = {"step_minutes": self.step_minutes, "commit_every_minutes": self.minutes}
        whole = {"episode_hours": self.snapshots * self.hours, "start_hour": self.start_hour}
        return time | whole if self.one_episode else time


def read_clock(network: Any, source: str, notes: list[str]) -> Clock:
    snapshots, weights = network.snapshots, network.snapshot_weightings
    dated = isinstance(snapshots, pd.DatetimeIndex)
    if dated and len(snapshots) > 1:
        lengths = np.unique(np.diff(snapshots) / pd.Timedelta(minutes=1))
    else:
        lengths = 60 * weights.stores.unique()
    if len(lengths) > 1:
        raise InputError(
            f"{source}: its snapshots are {lengths.min():g} to {lengths.max():g} minutes long, "
            "but must follow each other evenly"
        )
    minutes = round(lengths[0])
    if minutes < 1 or (60 % minutes and minutes % 60) or abs(minutes - lengths[0]) > 1e-3:
        raise InputError(
            f"{source}: its snapshots are {lengths[0]:g} minutes long, "
            "but must divide an hour or be whole hours"
        )
    first = snapshots[0] if dated else pd.Timestamp(0)
    if first.minute or first.second:
        raise InputError(f"{source}: its first snapshot is {first}, but must be on the hour")
    clock = Clock(len(snapshots), minutes, first.hour, first.date() if dated else None)
    if not np.allclose(weights, clock.hours):
        said = f"snapshot_weightings are left out: a snapshot counts as its {clock.hours:g} hours"
        notes.append(warning(said))
    if minutes > 60:
        notes.append(warning(f"each snapshot becomes {minutes // 60} hourly steps"))
    if not clock.one_episode:
        said = "each day is an episode, which starts from the merit order and not the day before"
        notes.append(warning(f"{said}; to keep PyPSA's one problem, export a week or less"))
    return clock
