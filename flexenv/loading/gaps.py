"""Where whole episodes fit between the gaps of a series."""

import numpy as np

from ..arrays import Flags, Ints
from ..errors import InputError
from ..system.config import Config
from ..system.time import Time


def spans_within(member: Flags, first: Ints, last: Ints) -> Flags:
    """Whether every step from `first` to `last` exists and is a member."""
    counted = np.concatenate([[0], np.cumsum(member)])
    inside = counted[np.clip(last + 1, 0, len(member))] - counted[np.clip(first, 0, len(member))]
    return np.asarray(inside == last + 1 - first)


def usable_steps(known: Flags, config: Config) -> Flags:
    """The steps with values, as far ahead as a ramp product looks from them."""
    step, beyond = np.arange(len(known)), config.leads - config.time.steps
    return spans_within(known, step, np.minimum(step + beyond, len(known) - 1))


def whole_episodes(usable: Flags, time: Time, split: str = "all", hint: str = "") -> Ints:
    """Each episode's first step, in date order: one a day, wherever all its steps are usable."""
    daily = np.arange(time.first_step, len(usable), time.steps_per_day)
    origins = daily[spans_within(usable, daily, daily + time.steps - 1)]
    if not len(origins):
        raise InputError(
            f"the {split} split of {len(usable) * time.step_hours:g} hours of load holds no "
            f"episode of {time.episode_hours:g} hours without a gap{hint}"
        )
    return origins
