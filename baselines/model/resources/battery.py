"""What fleets and storage share: they lose energy each way, so each needs a mode."""

from typing import Self

import cvxpy as cp

from ...solving.expressions import Expr, scaled
from ..component import named
from .resource import Reservoir


class Battery(Reservoir):
    """It charges with `taken` and discharges with `given`. Doing both at once would burn energy."""

    def fit_power(self, up: Expr, down: Expr) -> list[Expr]:
        return self.one_mode(up, down)

    def one_mode(self, up: Expr = 0.0, down: Expr = 0.0, *, per_block: bool = False) -> list[Expr]:
        """Never charge and discharge at once. With awards, Yang et al. 2023, Eqs. 11-13."""
        modes = self.horizon.binary(len(self.specs), per_block=per_block)
        self._giving = giving = modes[self.horizon.block] if per_block else modes
        return [
            named("discharge_mode", self.given + up <= cp.multiply(self.most_given_mw, giving)),
            named("charge_mode", self.taken + down <= cp.multiply(self.most_taken_mw, 1 - giving)),
        ]

    def keep_mode_of(self, scheduled: Self) -> list[Expr]:
        """Discharge or charge, as the schedule does."""
        giving = scheduled._giving
        return [
            named("discharge_mode", self.given <= cp.multiply(self.most_given_mw, giving)),
            named("charge_mode", self.taken <= cp.multiply(self.most_taken_mw, 1 - giving)),
        ]

    def deploy_from(self, scheduled: Self, up: Expr, down: Expr) -> list[Expr]:
        """Awards, called, only add to the scheduled discharge or to the scheduled charge.

        That keeps the mode. Limits on the net power would do so too, but let the relaxation burn
        energy by doing both at once, with no award.
        """
        more_given = self.given - scheduled.given
        more_taken = self.taken - scheduled.taken
        return [
            named("deployment_up", more_given >= 0),
            named("deployment_up", more_given <= up),
            named("deployment_down", more_taken >= 0),
            named("deployment_down", more_taken <= down),
        ]

    def _fit(self, up: Expr, down: Expr, scheduled: Expr, stock: Expr, room: Expr) -> list[Expr]:
        """Awards fit the chargers, and the energy in stock covers a call for one step."""
        specs, step_hours = self.specs, self.horizon.step_hours
        through = scaled(self.horizon.steps[:, None], scheduled)
        drawn = scaled(step_hours / specs.discharge_efficiency, through + up)
        added = scaled(step_hours * specs.charge_efficiency, down - through)
        return [
            named("resource_headroom", scheduled + up <= self.most_given_mw),
            named("resource_footroom", down - scheduled <= self.most_taken_mw),
            named("energy_headroom", drawn <= stock),
            named("energy_footroom", added <= room),
        ]
