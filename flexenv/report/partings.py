"""The decisions in which two runs of one episode part."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..scoring.trajectory import Trajectory
from ..system.config import Config
from .dispatch import pooled_kind

MATERIAL_SHARE = 0.1  # of the most that either run gave a quantity in the episode
_LEAST_MW = 0.1
_OF_A_UNIT, _OF_A_LOAD = ("off", "ordered", "on"), ("served", "ordered", "interrupted")
_KINDS = {"fleets": "fleet", "interconnectors": "interconnector"}


class Parting(NamedTuple):
    kind: str
    name: str
    steps: slice
    choices: tuple[str, str]  # each run's, in words
    more: int  # the run that had more of it: 0 or 1
    size_mwh: float  # the difference over the steps; a status counts with the unit's capacity


def partings(config: Config, first: Trajectory, second: Trajectory) -> list[Parting]:
    """The largest of each kind, and then the others from large to small."""
    found = [*_statuses(config, first, second), *_powers(config, first, second)]
    found.sort(key=lambda one: -one.size_mwh)
    leading = {one.kind: one for one in reversed(found)}
    return sorted(found, key=lambda one: one is not leading[one.kind])


def clock(config: Config, step: int) -> str:
    """When a step begins, with the day if the episode runs past midnight."""
    time = config.time
    hour, minute = divmod(time.start_hour * 60 + step * time.step_minutes, 60)
    if time.start_hour + time.episode_hours <= 24:
        return f"{hour:02}:{minute:02}"
    return f"{hour % 24:02}:{minute:02} on day {hour // 24 + 1}"


def _stretches(values: Ints) -> Iterator[tuple[slice, int]]:
    """Each run of equal values."""
    start = 0
    for value, alike in groupby(values.tolist()):
        stop = start + len([*alike])
        yield slice(start, stop), value
        start = stop


def _statuses(config: Config, first: Trajectory, second: Trajectory) -> Iterator[Parting]:
    """A forced outage stops a unit in both runs, so it is never a difference."""
    levels = [run.committed.astype(int) + run.online for run in (first, second)]
    for g, unit in enumerate(config.switched()):
        is_load = g >= len(config.units)
        kind, words = ("interruptible load", _OF_A_LOAD) if is_load else ("unit", _OF_A_UNIT)
        name = f"{unit.name} ({unit.max_mw:,.0f} MW)"
        for steps, sign in _stretches(np.sign(levels[0][:, g] - levels[1][:, g])):
            if not sign:
                continue
            told, more = [_told(config, words, own[:, g], steps) for own in levels], int(sign < 0)
            if not first.available[steps.stop : steps.stop + 1, g].all():
                told[more] += ", until a forced outage"
            size_mwh = unit.max_mw * (steps.stop - steps.start) * config.time.step_hours
            yield Parting(kind, name, steps, (told[0], told[1]), more, size_mwh)


def _told(config: Config, words: tuple[str, ...], levels: Ints, steps: slice) -> str:
    return ", ".join(
        words[level] + (f" from {clock(config, steps.start + part.start)}" if part.start else "")
        for part, level in _stretches(levels[steps])
    )


def _powers(config: Config, first: Trajectory, second: Trajectory) -> Iterator[Parting]:
    both_online = first.online & second.online
    planned = (_planned_mw(config, run, both_online) for run in (first, second))
    for (kind, name, ours), (*_, theirs) in zip(*planned, strict=True):
        apart = ours - theirs
        least = max(MATERIAL_SHARE * np.abs([ours, theirs]).max(), _LEAST_MW)
        for steps, sign in _stretches(np.sign(apart).astype(int) * (np.abs(apart) > least)):
            if sign:
                told = _mean(ours[steps]), _mean(theirs[steps])
                size_mwh = abs(apart[steps].sum()) * config.time.step_hours
                yield Parting(kind, name, steps, told, int(sign < 0), size_mwh)


def _mean(mw: Floats) -> str:
    mean = round(float(mw.mean()), 1) + 0.0
    return f"{mean:,.{int(0 < abs(mean) < 10)}f} MW"


def _planned_mw(
    config: Config, run: Trajectory, both_online: Flags
) -> Iterator[tuple[str, str, Floats]]:
    """Every decision that is a power, with its kind and name."""
    for g, unit in enumerate(config.switched()):
        yield "set point", unit.name, run.set_point_mw[:, g] * both_online[:, g]
    for section, providers in config.resources().items():
        for name, mw in zip(providers, run.set_point_mw[:, config.columns(section)].T, strict=True):
            yield _KINDS.get(section, section), name, mw
    for name, mw in zip(config.ordered_products(), run.award_mw.sum(axis=2).T, strict=True):
        yield "reserve", name, mw
    yield "demand response", "load forgone", run.ledger["response_mwh"] / config.time.step_hours
    yield "planned shedding", "load", run.shed_share * run.load_mw
    spilled = run.spill_share.reshape(len(run.load_mw), -1) * run.site_mw[:, 1]
    sites = [pooled_kind(config)] * (None in config.sites()) + [*config.renewables]
    for name, mw in zip(sites, spilled.T, strict=True):
        yield "planned spill", name, mw
