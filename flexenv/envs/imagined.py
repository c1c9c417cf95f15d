"""A world that is made of a view alone: its past, and futures side by side."""

from typing import NamedTuple

import numpy as np

from ..arrays import Ints, Table
from ..control.view import View
from ..plant.tables import ISSUE, SITE_SHARE, World
from ..series.scenarios import Scenarios


class Imagined(NamedTuple):
    world: World
    origins: Ints  # [future]: where its episode would have begun


def forecast_future(view: View) -> Scenarios:
    """The forecast comes true, and all the vehicles that are expected turn up."""
    present = np.full((1, *view.envelopes.shape), np.inf, view.scenario_model.present.dtype)
    return Scenarios(np.ones(1), view.load_mw[None], view.wind_mw[None], present)


def imagine(view: View, futures: Scenarios, *, foreseen: bool) -> Imagined:
    """Each future has whole days of the world's time, so that it keeps its time of day.

    If it is `foreseen`, later forecasts are the future itself. Else they are made as the plant's.
    """
    plant, known, state = view.for_the_rule
    day, count, left = int(plant.rules["steps_per_day"][0]), len(futures.load_mw), view.steps_left
    now = 2 * day + view.series_step % day
    length = -(-(now - 2 * day + view.samples.shape[1]) // day) * day
    leads = np.arange(length) - now

    def in_each(by_lead: Table) -> Table:
        return np.concatenate([by_lead.take(leads, axis=0, mode="clip")] * count)

    one = view.samples.take(leads + 2 * day, axis=1, mode="clip")
    one["actual_mw"][:, now:] = one["day_ahead_mw"][:, now:]  # beyond the episode's end
    series = np.tile(one.view(np.uint8), count).view(one.dtype)  # quicker than field by field
    actual = series.reshape(2, count, length)["actual_mw"][:, :, now : now + left]
    actual[:] = futures.load_mw, futures.wind_mw

    shares = np.zeros(view.site_shares.shape, SITE_SHARE)
    shares["day_ahead"] = shares["actual"] = view.site_shares
    present = np.zeros((count, view.step + left, len(plant.fleets)), futures.present.dtype)
    present[:, view.step :] = futures.present
    draws = np.full(count, state.system["draw"][0, 0])
    starts = np.arange(count) * length + now
    issues = np.zeros((2, count * length if foreseen else 0), ISSUE)
    if foreseen:
        issues["row"] = np.arange(2 * count).repeat(length).reshape(2, -1)
        issues["time"] = starts.repeat(length)
    world = known._replace(
        series=series,
        envelopes=known.envelopes.take(draws, axis=0),
        present=present,
        even_pace_mw=known.even_pace_mw[draws],
        trade_prices=in_each(view.trade_prices),
        site_shares=shares[:1] if (shares == shares[0]).all() else in_each(shares),
        base_flow_mw=in_each(flows)
        if np.ptp(flows := view.base_flow_mw, axis=0).any()
        else flows[:1],
        latest_issue=issues,
        issued_mw=actual.reshape(-1, left)[: 2 * count * foreseen].copy(),
    )
    return Imagined(world, starts - view.step)
