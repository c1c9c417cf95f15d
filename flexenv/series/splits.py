"""Train, validation and test: disjoint whole weeks, interleaved through the year.

The stress split is the hardest episodes of the test split.
"""

import math

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..errors import unknown
from ..loading.gaps import whole_episodes
from ..loading.signals import Signal
from ..system.config import Time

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


def episode_origins(split: str, usable: Flags, time: Time) -> Ints:
    """The first step of each episode: one a day, wherever a whole one fits in the split.

    "all" is in date order. The others are ordered so that the first few episodes already spread
    over the year: the middle day, then the quartiles, then the eighths, and so on.
    """
    if split == "all":
        return whole_episodes(usable, time)
    member = in_split(split, len(usable), time.steps_per_day) & usable
    origins = whole_episodes(member, time, split, _HINT)
    if split != "train" and not time.overlapping_tests:
        apart = origins[:1].tolist()
        for origin in origins:
            if origin >= apart[-1] + time.steps:
                apart.append(origin)
        origins = np.array(apart)
    return origins[_spread(len(origins))]


def training_steps(signal: Signal, time: Time) -> Flags:
    """The steps that a fit may use: no gap, and nothing from outside the training weeks."""
    train = in_split("train", len(signal.actual_mw), time.steps_per_day)
    return np.asarray(train & np.roll(train, signal.lag) & signal.known())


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
