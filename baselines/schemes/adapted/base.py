"""What the adapted schemes share."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from flexenv.arrays import Floats
from flexenv.control.decision import Decision
from flexenv.control.solving import SolverOptions
from flexenv.control.view import View

from ...model.horizon import Horizon
from ...model.plan import Plan
from ..mpc_layers import MpcLayers
from ..rules import Constant

Knobs = Mapping[str, float | Sequence[float]]


def firm_wind(view: View, cover: float) -> Floats:
    """The wind to commit for: this share of the way from its forecast to its interval's low end."""
    return np.asarray(view.wind_mw + cover * (view.wind_interval_mw[0] - view.wind_mw))


class Adapted(MpcLayers):
    """Plays the layers that its paper has a model for. The rule plays the others, with `knobs`.

    Where the paper has no real-time dispatch, that is `mpc`'s, with `tuning`.
    """

    def __init__(
        self,
        options: SolverOptions | None,
        tuning: Mapping[str, Any] | None,
        knobs: Knobs | None,
        layers: Sequence[str],
    ) -> None:
        super().__init__(options, tuning, layers)
        self._rule = Constant(knobs or {})

    def _dispatch_period(self) -> int:
        """A scheme has its paper's timescales, whatever the config says of layers."""
        return 1

    def act(self, view: View) -> Decision | Floats:
        return self.play(view, np.append(self._rule.act(view), np.zeros(len(view.online))))


class DayAhead(Adapted):
    """Its paper plans a day ahead. Here that plan is made again every `replan_hours`."""

    replan_hours: float

    @abstractmethod
    def _plan_day(self, view: View, horizon: Horizon) -> Plan: ...

    def _period(self, view: View) -> int:
        steps = self.replan_hours / view.plant.rules.step_hours[0]
        return self._every * max(round(steps / self._every), 1)

    def _plans_now(self, view: View) -> bool:
        return view.step % self._period(view) == 0

    def _replan(self, view: View, others: Floats) -> None:
        """A period for each chance to commit. Units are whole as far as the plan is followed."""
        rules, period = view.plant.rules[0], self._period(view)
        steps = min(view.steps_left, max(rules.steps_per_day, period + 2 * rules.longest_notice))
        blocks = tuple((len(block),) for block in Horizon.of_steps(view.plant, int(steps)).blocks)
        whole = period // self._every + 2 if self.options.gap else None
        self._plan = self._plan_day(view, Horizon(blocks, float(rules.step_hours), whole, period))
