"""Which days a split's episodes begin on, and in which order.

Train, validation and test are disjoint whole weeks that take turns through the year, unless a
config gives their dates. The stress split is the hardest episodes of the test split.
"""

import math

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..loading.dated_splits import dated_steps
from ..loading.gaps import whole_episodes
from ..loading.schedules import series_steps
from ..loading.signals import Signal
from ..system.config import Config
from ..system.time import Time

SPLITS = ("train", "validation", "test", "stress", "unseen", "all")
_WEEKS = np.array(["train", "train", "test", "train", "validation"])
_HINT = '; splits need five whole weeks, and an episode must fit in one. Or use split="all"'
_DAYS_A_YEAR = 365.25
_GOLDEN = (math.sqrt(5) - 1) / 2


def in_split(split: str, length: int, steps_per_day: int) -> Flags:
    """Which of `length` steps are in the split's weeks. A last, partial week is in none."""
    week = np.arange(length) // (7 * steps_per_day)
    whole = week < length // (7 * steps_per_day)
    return np.asarray((_WEEKS[week % len(_WEEKS)] == split) & whole)


def _members(split: str, length: int, config: Config) -> Flags:
    if config.splits:
        return dated_steps(split, length, config)
    return in_split(split, length, config.time.steps_per_day)


def episode_origins(split: str, usable: Flags, config: Config) -> Ints:
    """The first step of each episode: one a day, wherever a whole one fits in the split.

    "all" is in date order. The others are ordered so that the first few episodes already spread
    over the seasons. The steps of "unseen" are those of `unseen.unseen_signals`.
    """
    time = config.time
    if split == "all":
        return whole_episodes(usable, time)
    if split == "unseen":
        return _in_turns(usable, series_steps(config), time)
    member = _members({"stress": "test"}.get(split, split), len(usable), config) & usable
    origins = whole_episodes(member, time, split, "" if config.splits else _HINT)
    if split != "train" and not time.overlapping_tests:
        apart = origins[:1].tolist()
        for origin in origins:
            if origin >= apart[-1] + time.steps:
                apart.append(origin)
        origins = np.array(apart)
    if not config.splits:
        return origins[_halving(len(origins))]
    by_season = np.argsort(origins / time.steps_per_day % _DAYS_A_YEAR, kind="stable")
    return origins[by_season[_evenly(len(origins))]]


def _in_turns(usable: Flags, year: int, time: Time) -> Ints:
    """Episodes that cover the year once, each from the next of the years that `usable` has."""
    years = len(usable) // year
    days = max(time.steps // time.steps_per_day, 1)
    origins = whole_episodes(usable[:year], time, "unseen")[::days]
    origins += np.arange(len(origins)) % years * year
    return origins[_evenly(len(origins), years)]


def training_steps(signal: Signal, config: Config) -> Flags:
    """The steps that a fit may use: no gap, and nothing from outside the train split."""
    train = _members("train", len(signal.actual_mw), config)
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


def _evenly(count: int, turns: int = 1) -> Ints:
    """An order in which each comes a golden section of the range after the one before.

    Any first few then leave no wide gap. Each keeps its place in the `turns`.
    """
    order, wanted = np.arange(count), (0.5 + _GOLDEN * np.arange(count)) % 1
    for turn in range(turns):
        order[turn::turns] = order[turn::turns][wanted[turn::turns].argsort().argsort()]
    return order


def _halving(count: int) -> list[int]:
    """The middle one, then the quartiles, then the eighths, and so on."""
    order = []
    ranges = [(0, count)]
    for low, high in ranges:
        if low < high:
            middle = (low + high) // 2
            order.append(middle)
            ranges += [(low, middle), (middle + 1, high)]
    return order
