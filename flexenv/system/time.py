"""A system's clock and calendar: its steps, its layers' periods, and its splits by date."""

import math
from datetime import date
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from .base import Count, Positive, PositiveCount, Spec

MINUTES_PER_DAY = 1440
MOST_STEPS = 10_000


class Time(Spec):
    step_minutes: PositiveCount = 15
    episode_hours: Positive = 24.0
    commit_every_minutes: PositiveCount = 60
    start_hour: Annotated[Count, Field(lt=24)] = 0
    overlapping_tests: bool = True  # whether validation and test episodes may share steps

    @property
    def step_hours(self) -> float:
        return self.step_minutes / 60

    @property
    def steps(self) -> int:
        return round(self.episode_hours / self.step_hours)

    @property
    def steps_per_day(self) -> int:
        return MINUTES_PER_DAY // self.step_minutes

    @property
    def first_step(self) -> int:
        """Of the day."""
        return self.start_hour * 60 // self.step_minutes

    @model_validator(mode="after")
    def _check(self) -> Self:
        step = self.step_minutes
        if 60 % step:
            raise ValueError(f"step_minutes is {step}, but must divide an hour")
        if self.episode_hours * 60 / step > MOST_STEPS:
            raise ValueError(
                f"episode_hours is {self.episode_hours:g}, above the limit of {MOST_STEPS:,} steps"
            )
        for name, minutes in (
            ("commit_every_minutes", self.commit_every_minutes),
            ("episode_hours", self.episode_hours * 60),
        ):
            if round(minutes / step) < 1 or abs(minutes / step - round(minutes / step)) > 1e-6:
                raise ValueError(
                    f"{name} is {getattr(self, name):g}, not a whole number of {step}-minute steps"
                )
        return self


class Layers(Spec):
    """How often each layer decides. It matters only where layers are played apart."""

    slow_units_minutes: PositiveCount | None = None
    quick_units_minutes: PositiveCount | None = None
    dispatch_minutes: PositiveCount | None = None

    def steps(self, time: Time) -> dict[str, int]:
        """By default 4 hours, 1 hour and a step, with the first two on chances to commit."""
        every = time.commit_every_minutes
        minutes = {
            "slow_units": self.slow_units_minutes or every * math.ceil(240 / every),
            "quick_units": self.quick_units_minutes or every * math.ceil(60 / every),
            "dispatch": self.dispatch_minutes or time.step_minutes,
        }
        for layer, period in minutes.items():
            if period % time.step_minutes:
                raise ValueError(
                    f"layers.{layer}_minutes is {period}, but must be a multiple of this system's "
                    f"step, which is {time.step_minutes} minutes"
                )
        return {
            layer: min(period // time.step_minutes, MOST_STEPS) for layer, period in minutes.items()
        }


class Splits(Spec):
    """Each split's first and last day, in place of weeks that take turns."""

    train: tuple[date, date]
    validation: tuple[date, date] | None = None
    test: tuple[date, date] | None = None

    def given(self) -> dict[str, tuple[date, date]]:
        return {name: days for name, days in self if days}

    @model_validator(mode="before")
    @classmethod
    def _check_form(cls, data: Any) -> Any:
        """A number would be taken for seconds since 1970."""
        for name in cls.model_fields if isinstance(data, dict) else ():
            if (days := data.get(name)) is None:
                continue
            is_pair = isinstance(days, list | tuple) and len(days) == 2
            if not is_pair or not all(isinstance(day, date | str) for day in days):
                raise ValueError(
                    f"{name} should be a first and a last day, as in [2018-01-01, 2021-12-31]"
                )
        return data

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name, (first, last) in self.given().items():
            if last < first:
                raise ValueError(f"{name} is empty: it ends on {last}, before it begins on {first}")
        in_order = sorted(self.given().items(), key=lambda item: item[1])
        for (earlier, (_, end)), (later, (first, last)) in pairwise(in_order):
            if first <= end:
                raise ValueError(
                    f"{later} overlaps {earlier} from {first} to {min(end, last)}; "
                    "a range includes its last day"
                )
        return self
