"""Yang et al. 2023, which has no quick starts, beside turbines that the rule starts."""

from dataclasses import replace

from flexenv.arrays import Flags, Floats
from flexenv.control.solving import SolverOptions
from flexenv.control.view import View
from flexenv.envs.layers import DISPATCH, SLOW_UNITS

from ...model.plan import Plan
from .. import yang
from .base import Adapted, Knobs, firm_wind


class Yang(Adapted):
    """The 4 h level binds the slow units, and the two lower levels dispatch. See `yang.Yang`.

    The paper's margin is for 4 hours ahead, and starts reach further. So the 4 h level plans on
    less wind than is forecast, by `cover`. The ledger credits neither wind's ramp nor shedding and
    spill as flexibility, so the scheme does not count them.
    """

    def __init__(
        self,
        options: SolverOptions | None = None,
        knobs: Knobs | None = None,
        payback_hours: float = 8.0,
        urc_weight: float = 0.0,
        cover: float = 0.0,
    ) -> None:
        super().__init__(options, None, knobs, (SLOW_UNITS, DISPATCH))
        self.cover = cover
        self._levels = yang.Yang(
            options,
            credit=False,
            wind_credit=False,
            payback_hours=payback_hours,
            urc_weight=urc_weight,
        )

    def _plans_now(self, view: View) -> bool:
        return True  # the scheme knows when its window begins

    def _replan(self, view: View, others: Floats) -> None:
        self._levels.work_for(self)
        self._plan = self._levels.commit(replace(view, wind_mw=firm_wind(view, self.cover)))

    def _dispatch(self, view: View, status: Flags, steps: int) -> Plan:
        return self._levels.adjust(view, status)
