"""Futures that are made of a view alone, side by side in one world."""

import numpy as np

from ..arrays import Floats, Ints, Table
from ..control.view import View, outset
from ..plant.forecast_points import blank_outlooks, fill_outlooks
from ..plant.outages import redraw_failures
from ..plant.state import rows_of
from ..plant.tables import ISSUE, SITE_SHARE, World
from ..series.scenarios import Scenarios, spread_draws

_TABLED_AT_ONCE = 16  # steps; a planner that looks no further does not wait for the rest


class Futures:
    """One for each seed. Without seeds, the one in which the forecast comes true."""

    def __init__(self, view: View, seeds: Ints | None) -> None:
        plant, _, state = view.for_the_rule
        issued: Floats | None
        now, model = outset(view), view.scenario_model
        if seeds is None:
            there = np.full((1, *view.envelopes.shape), np.inf, model.present.dtype)
            both = np.array(now.forecasts_mw)[:, None]
            paths, issued = Scenarios(np.ones(1), both[0], both[1], there), both[:, :, None]
            if not plant.rules["outages_foreseen"][0]:
                plant = plant._replace(units=plant.units.copy())
                plant.units["failure_chance"] = plant.units["repair_chance"] = 0.0
        else:
            paths, issued = model.sample(now, seeds), model.later_issues(now, seeds)
        self.plant, self._rows = plant, np.arange(len(paths.probability))
        self.world, self._origins = _world(view, paths, issued)
        self.outlooks, self.tabled = blank_outlooks(plant, len(self._rows)), view.step + 1
        self.starts = rows_of(state, 0 * self._rows)
        system = self.starts.system[:, 0]
        system["origin"], system["outlook"], system["draw"] = self._origins, self._rows, self._rows
        if seeds is not None:
            system["outage_seed"] = spread_draws(seeds, view.series_step)[-1].view(np.int64)
            redraw_failures(plant, self.starts)

    def table_more(self) -> None:
        last = min(self.tabled + _TABLED_AT_ONCE, self.outlooks.changes.shape[1])
        tables = self.plant, self.world, self.outlooks
        fill_outlooks(*tables, self._rows, self._origins, self.tabled, last)
        self.tabled = last


def _world(view: View, paths: Scenarios, issued: Floats | None) -> tuple[World, Ints]:
    """With where each path's episode would have begun. They are whole days apart.

    `issued` is as from `ScenarioModel.later_issues`. With fewer steps, the last issue holds on.
    """
    plant, known, state = view.for_the_rule
    day, count, left = int(plant.rules["steps_per_day"][0]), len(paths.load_mw), view.steps_left
    back = max(day, 2)  # as far as a forecast looks
    length = -(-(back + view.samples.shape[1] - 2 * day) // day) * day
    first = back + (view.series_step - back) % day
    starts = first + length * np.arange(count)
    leads = (np.arange(starts[-1] - back + length) - first + back) % length - back

    def in_each(by_lead: Table) -> Table:
        return by_lead.take(leads, axis=0, mode="clip")

    def unless_constant(by_lead: Table) -> Table:
        return by_lead[:1].copy() if (by_lead == by_lead[0]).all() else in_each(by_lead)

    samples = view.samples.copy()
    samples["actual_mw"][:, 2 * day :] = samples["day_ahead_mw"][:, 2 * day :]  # beyond the end
    series = samples.take(leads + 2 * day, axis=1, mode="clip")
    actual = np.array([paths.load_mw, paths.wind_mw])
    series["actual_mw"][:, starts[:, None] + np.arange(left)] = actual

    shares = np.zeros(view.site_shares.shape, SITE_SHARE)
    shares["day_ahead"] = shares["actual"] = view.site_shares
    present = np.zeros((count, view.step + left, len(plant.fleets)), paths.present.dtype)
    present[:, view.step :] = paths.present
    issues = np.zeros((2, 0 if issued is None else len(leads)), ISSUE)
    if issued is not None:
        path = ((np.arange(len(leads)) - first + back) // length).clip(0)
        since = leads.clip(0, issued.shape[2] - 1)
        issues["row"] = (np.array([[0], [count]]) + path) * issued.shape[2] + since
        issues["time"] = starts[path] + since
    draws = np.full(count, state.system["draw"][0, 0])
    world = known._replace(
        series=series,
        envelopes=known.envelopes.take(draws, axis=0),
        present=present,
        even_pace_mw=known.even_pace_mw[draws],
        trade_prices=in_each(view.trade_prices),
        site_shares=unless_constant(shares),
        base_flow_mw=unless_constant(view.base_flow_mw),
        latest_issue=issues,
        issued_mw=known.issued_mw if issued is None else issued.reshape(-1, left),
    )
    return world, starts - view.step
