"""Where the dates of a config's `[splits]` lie in its series."""

from datetime import timedelta

import numpy as np

from ..arrays import Flags
from ..errors import InputError
from ..notes import warning
from ..system.config import Config
from .gaps import whole_episodes
from .signals import first_day


def dated_steps(split: str, length: int, config: Config) -> Flags:
    """Which of `length` steps lie between the split's dates."""
    ranges, start = config.splits.given() if config.splits else {}, first_day(config)
    if start is None:
        raise InputError("splits has dates, but the series have none; give first_day")
    if split not in ranges:
        raise InputError(f"splits has no {split}; give splits.{split} = [first_day, last_day]")
    first, last = ((day - start).days for day in ranges[split])
    day = np.arange(length) // config.time.steps_per_day
    return np.asarray((first <= day) & (day <= last))


def split_warnings(usable: Flags, config: Config) -> list[str]:
    """Of ranges that reach beyond the series. One that holds no episode is refused."""
    notes = []
    for split, (first, last) in config.splits.given().items() if config.splits else ():
        member, start = dated_steps(split, len(usable), config), first_day(config)
        assert start is not None
        end = start + timedelta(days=(len(usable) - 1) // config.time.steps_per_day)
        said = f"splits.{split} is {first} to {last}, and the series run from {start} to {end}"
        whole_episodes(member & usable, config.time, split, f"; {said}")
        if outside := max((start - first).days, 0) + max((last - end).days, 0):
            notes.append(warning(f"{said}, so {outside:,} of its days have no values"))
    return notes
