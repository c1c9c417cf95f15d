"""Train, validation and test: disjoint whole weeks, interleaved through the year.

The stress split is the hardest episodes of the test split.
"""

import math

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..errors import InputError, unknown
from ..system.config import Config, Time

SPLITS = ("train", "validation", "test", "stress", "all")
_WEEKS = np.array(["train", "train", "test", "train", "validation"])
_HINT = '; splits need five whole weeks, and an episode must fit in one. Or use split="all"'


def in_split(split: str, length: int, steps_per_day: int) -> Flags:
    """Which of `length` steps belong to the split. A last, partial week is only in "all"."""
    if split not in SPLITS:
        raise unknown("split", split, SPLITS)
    if split == "all":
        return np.ones(length, dtype=bool)
    week = np.arange(length) // (7 * steps_per_day)
    whole = week < length // (7 * steps_per_day)
    return np.asarray((_WEEKS[week % len(_WEEKS)] == {"stress": "test"}.get(split, split)) & whole)


def spans_within(member: Flags, first: Ints, last: Ints) -> Flags:
    """Whether every step from `first` to `last` exists and is a member."""
    counted = np.concatenate([[0], np.cumsum(member)])
    inside = counted[np.clip(last + 1, 0, len(member))] - counted[np.clip(first, 0, len(member))]
    return np.asarray(inside == last + 1 - first)


def usable_steps(known: Flags, config: Config) -> Flags:
    """The steps with values, as far ahead as a ramp product looks from them."""
    step, beyond = np.arange(len(known)), config.leads - config.time.steps
    return spans_within(known, step, np.minimum(step + beyond, len(known) - 1))


def episode_origins(split: str, usable: Flags, time: Time) -> Ints:
    """The first step of each episode: one a day, wherever a whole one fits in the split.

    "all" is in date order. The others are ordered so that the first few episodes already spread
    over the year: the middle day, then the quartiles, then the eighths, and so on.
    """
    length = len(usable)
    daily = np.arange(time.first_step, length, time.steps_per_day)
    member = in_split(split, length, time.steps_per_day) & usable
    origins = daily[spans_within(member, daily, daily + time.steps - 1)]
    if not len(origins):
        hint = "" if split == "all" else _HINT
        raise InputError(
            f"the {split} split of {length * time.step_hours:g} hours of load holds no episode "
            f"of {time.episode_hours:g} hours without a gap{hint}"
        )
    return origins if split == "all" else origins[_spread(len(origins))]


def hardest(origins: Ints, net_mw: Floats, day_ahead_net_mw: Floats, time: Time) -> Ints:
    """The hardest fifth of these episodes, hardest first, judged by the series alone.

    Ranks are summed over three things: the peak of net load, its largest change within an hour,
    and the mean square error of its day-ahead forecast.
    """
    steps = origins[:, None] + np.arange(time.steps)
    net, hour = net_mw[steps], max(round(1 / time.step_hours), 1)
    measures = (
        net.max(axis=1),
        np.abs(net[:, hour:] - net[:, :-hour]).max(axis=1, initial=0.0),
        np.square(net - day_ahead_net_mw[steps]).mean(axis=1),
    )
    ranks = np.sum([np.searchsorted(np.sort(measure), measure) for measure in measures], axis=0)
    return origins[np.argsort(-ranks, kind="stable")[: math.ceil(len(origins) / 5)]]


def _spread(count: int) -> list[int]:
    order = []
    ranges = [(0, count)]
    for low, high in ranges:
        if low < high:
            middle = (low + high) // 2
            order.append(middle)
            ranges += [(low, middle), (middle + 1, high)]
    return order
