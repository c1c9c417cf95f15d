"""A cost that no controller can beat: the plant, relaxed, with the future known."""

from dataclasses import replace

import numpy as np

from flexenv.control.solving import Solve, SolverOptions
from flexenv.control.view import Foresight, View
from flexenv.series.scenarios import Scenarios

from ..model.uncertainty.two_stage import TwoStage
from ..model.units.outages import steps_and_outages
from ..solving.solver import Problem

_FEW_PERIODS = 48  # with more, the root's cuts give nearly all that minutes of search would
_NODES = 2000


def lower_bound(view: View, future: Foresight, options: SolverOptions) -> Solve:
    """The two-stage model with the truth as its one scenario, from an episode's first view.

    Its first stage has the forecasts and requirements that the plant will settle each step
    against. The record's `lower_bound` is the proven one.
    """
    settled = replace(
        view,
        load_mw=future.load_forecast_mw,
        wind_mw=future.wind_forecast_mw,
        required_mw=future.required_mw,
    )
    truth = Scenarios(np.ones(1), future.load_mw[None], future.wind_mw[None], future.present[None])
    horizon, outages = steps_and_outages(view, future.available)
    model = TwoStage(
        settled,
        horizon,
        truth,
        firm=horizon.periods,
        stop_guard=False,
        outages=outages,
        vehicles=future.vehicles,
        site_shares=future.site_shares,
    )
    searches = horizon.periods <= _FEW_PERIODS
    problem = Problem("bound", model, reused=False, dives=searches)
    return problem.solve(options, nodes=_NODES if searches else 1)
