"""Unit status as data, for the dispatch levels under a commitment."""

from itertools import pairwise

import numpy as np

from flexenv.arrays import Flags, Floats, Table
from flexenv.control.view import View
from flexenv.plant.tables import TOLERANCE_MW, Plant

from ...solving.expressions import Expr, scaled
from ..component import Component, named
from ..horizon import Horizon
from .notice import wanted
from .trajectories import Bands


class FixedStatus(Component):
    """Takes the place of `Commitment`, with its stop guard, over periods of one step."""

    tripped = None

    def __init__(self, plant: Plant, horizon: Horizon) -> None:
        super().__init__()
        self._units, self._periods = plant.units, horizon.periods
        self.on, self.start, self.stop, self._ceiling, self._reach = (
            horizon.parameter(len(plant.units)) for _ in range(5)
        )
        self.planned: Flags  # [step, unit], from the coming step; stops after the horizon count

    def piece_limits(self, loading: Expr, pieces: Bands) -> list[Expr]:
        width = scaled(pieces.to_mw - pieces.from_mw, self.on[:, pieces.unit])
        return [named("piece_limit", loading <= width)]

    def headroom_limits(self, with_all: Expr, with_sharing: Expr) -> list[Expr]:
        """A start limits output and the awards that share ramp, and no others."""
        limits = [with_sharing <= self._reach]
        limits += [] if with_all is with_sharing else [with_all <= self._ceiling]
        return [named("maximum_output", row) for row in limits]

    def load(self, view: View) -> None:
        units, planned = self._units, self.planned
        on = planned[: self._periods]
        before = np.vstack([view.online, on[:-1]])
        highest = stop_ceilings(units, planned)[: self._periods]
        reach = np.where(on & ~before, np.minimum(highest, units.startup_mw), highest)
        # The plant lets a unit be a hair above its way down, so the model must too.
        lowest = view.output_mw - units.ramp_down_mw * np.arange(1, self._periods + 1)[:, None]
        self._ceiling.value, self._reach.value = (
            (np.maximum(mw, lowest) - units.min_mw) * on for mw in (highest, reach)
        )
        self.on.value = on.astype(float)
        self.start.value, self.stop.value = (on & ~before) * 1.0, (before & ~on) * 1.0

    def last_output_mw(self, view: View) -> Floats:
        """As the ramps see it: a unit that is a hair above its way down counts as on it."""
        highest = stop_ceilings(self._units, np.vstack([view.online, self.planned]))[0]
        near = view.output_mw <= highest + TOLERANCE_MW
        return np.where(near, np.minimum(view.output_mw, highest), view.output_mw)

    def online(self) -> Flags:
        """Beyond the horizon too, since later starts may have to be ordered now."""
        return self.planned


def stop_ceilings(units: Table, planned: Flags) -> Floats:
    """The highest output [step, unit] from which each planned stop can still be made."""
    step = np.arange(len(planned))[:, None]
    next_off = np.minimum.accumulate(np.where(planned, 2**31, step)[::-1])[::-1]
    way_down = units.shutdown_mw + units.ramp_down_mw * (next_off - 1 - step)
    return np.asarray(np.minimum(np.where(next_off < 2**31, way_down, np.inf), units.max_mw))


def achievable(view: View, planned: Flags, available: Flags | None = None) -> Flags:
    """`planned` [step, unit], with each switch put off until the plant would grant it.

    A unit on forced outage stays out, unless `available` [step, unit] says otherwise.
    """
    units, every = np.asarray(view.plant.units), view.plant.rules.commit_every[0]
    online, held, lowest = view.online, view.status_steps, view.output_mw
    granted, left, leads = np.empty_like(planned), view.starts_left, np.arange(len(planned))
    never_switch = units["must_run"].all() and online.all() and planned.all()
    if never_switch and view.available[0].all() and available is None:
        return planned
    # Status holds from each chance to commit, or change in what is available, until the next.
    changes = (view.step + leads) % every == 0
    if available is not None:
        changes[1:] |= np.diff(available[: len(planned)], axis=0).any(axis=1)
    asked, notice, due = wanted(view, planned), units["start_notice"], view.starts_in
    for lead, end in pairwise([*np.flatnonzero(changes | (leads == 0)), len(planned)]):
        before = online
        if (view.step + lead) % every == 0:
            may_stop = (held >= units["min_up"]) & (lowest <= units["shutdown_mw"] + TOLERANCE_MW)
            stays = (asked[lead] | ~may_stop) & (held + every <= units["max_up"])
            starts = asked[lead] & ~online & (held + notice >= units["min_down"]) & (left > 0)
            due = np.where(starts, np.where(due >= lead, due, lead + notice), -1)
            online = np.where(online, stays, due == lead)
            left = left - (online & ~before)
        works = view.available[0] if available is None else available[lead]
        online, due = online & works, np.where(works, due, -1)
        held = held * (online == before) + (end - lead)
        lowest = np.maximum(lowest - units["ramp_down_mw"] * (end - lead), units["min_mw"]) * online
        granted[lead:end] = online
    return granted
