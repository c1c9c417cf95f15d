"""Thermal output: cost pieces, ramps, and room for awards."""

import numpy as np
from scipy import sparse

from flexenv.control.view import View
from flexenv.plant.tables import Plant

from ...solving.expressions import Data, Expr, across, scaled
from ..awards import Awards
from ..component import Component, named
from ..horizon import Horizon
from .commitment import Commitment
from .fixed_status import FixedStatus
from .stages import deep_stages
from .trajectories import Bands

Status = Commitment | FixedStatus


class Thermal(Component):
    """Output is min_mw * on + q, where q is the sum of the loaded cost pieces.

    Ramps are those of Damci-Kurt et al. 2016, written only for the units that they can bind:

        q[p] - q[p-1] <= ramp_up * (on[p] - start[p]) + (startup_mw - min_mw) * start[p]
        q[p-1] - q[p] <= ramp_down * (on[p] - start[p]) + (shutdown_mw - min_mw) * stop[p]
    """

    def __init__(
        self, plant: Plant, horizon: Horizon, status: Status, *, outline: bool = False
    ) -> None:
        units = plant.units
        self._units, self._horizon, self._status = units, horizon, status
        pieces = plant.pieces[plant.pieces.provider < len(units)]
        cost, constraints = horizon.total(status.on, units.min_cost_per_hour), []
        if outline:
            self.above_min = horizon.variable(len(units))
            if not len(plant.products):  # or else the awards bound it
                constraints += status.headroom_limits(self.above_min, self.above_min)
        elif len(pieces):
            loading = horizon.variable(len(pieces))
            entries = np.ones(len(pieces)), (np.arange(len(pieces)), pieces.provider)
            self.above_min = loading @ sparse.csr_array(entries, (len(pieces), len(units)))
            cost += horizon.total(loading, pieces.price)
            bands = Bands(pieces.provider, pieces.from_mw, pieces.to_mw)
            constraints += status.piece_limits(loading, bands)
        else:
            self.above_min = horizon.variable(len(units), upper=0.0)
        stages = Component() if outline else deep_stages(units, horizon, status.on, self.above_min)
        cost, constraints = cost + stages.cost, constraints + stages.constraints
        self.least = scaled(units.min_mw, status.on)
        self.output = self.least + self.above_min
        self.capacity = across(scaled(units.max_mw, status.on))
        self._rises_from = self._was_above_min = Data(len(units))
        if units.initial_ramp_free.any():
            self._rises_from = Data(len(units))
        super().__init__(across(self.output), cost, constraints)

    def ramps(self, highest: Expr, lowest: Expr) -> list[Expr]:
        """Keep two [period, unit] levels above minimum within reach of the last period's output."""
        units, status, steps = self._units, self._status, self._horizon.steps[:, None]
        before = self._horizon.previous(self.above_min, self._was_above_min)
        rises_from = self._horizon.previous(self.above_min, self._rises_from)
        stayed = status.on - status.start
        # Between the middles of longer periods a unit has more time.
        earlier_steps = np.vstack([[1], steps[:-1]])
        between = (steps + earlier_steps) / 2
        constraints = []
        rise, fall = highest - rises_from, before - lowest
        for name, move, ramp, event, edge_mw, event_steps in (
            ("ramp_up", rise, units.ramp_up_mw, status.start, units.startup_mw, steps),
            ("ramp_down", fall, units.ramp_down_mw, status.stop, units.shutdown_mw, earlier_steps),
        ):
            binds = ramp * between < units.max_mw - units.min_mw
            edge = np.minimum(edge_mw + ramp * (event_steps - 1) / 2, units.max_mw) - units.min_mw
            if binds.any():
                allowed = scaled(ramp * between, stayed) + scaled(edge, event)
                if event is status.stop and status.tripped is not None:  # from any output
                    allowed += scaled(units.max_mw - units.min_mw - edge, status.tripped)
                constraints.append(named(name, (move - allowed)[binds] <= 0))
        return constraints

    def hold(self, awards: Awards, scheduled: Expr) -> list[Expr]:
        """Fit the awards around a schedule above minimum (Yang et al. 2023, Eqs. 30-31)."""
        count = len(self._units)

        def around(up: bool, sharing: bool) -> Expr:
            held = awards.held(up, lambda terms: terms.shares_ramp or not sharing)
            return scheduled if held is None else scheduled + (1 if up else -1) * held[:, :count]

        top, bottom = around(True, False), around(False, False)
        shared_top = around(True, True)
        if awards.held(True, lambda terms: not terms.shares_ramp) is None:
            shared_top = top
        constraints = self.ramps(shared_top, around(False, True))
        # In a commitment, the cost pieces already keep output itself under the way up.
        limited = shared_top is not self.above_min or top is shared_top
        limited |= isinstance(self._status, FixedStatus)
        constraints += self._status.headroom_limits(top, shared_top if limited else None)
        if bottom is not self.above_min:
            constraints.append(named("minimum_output", bottom >= 0))
        return constraints

    def load(self, view: View) -> None:
        status = self._status
        output = status.last_output_mw(view) if isinstance(status, FixedStatus) else view.output_mw
        self._was_above_min.value = (output - self._units.min_mw).clip(0) * view.online
        free = self._units.initial_ramp_free & view.online & (view.step == 0)
        self._rises_from.value = self._was_above_min.value + self._units.max_mw * free
