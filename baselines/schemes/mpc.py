"""Our rolling MILP: what a learned policy has to beat."""

import math
from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import fields, replace
from typing import Any

import numpy as np

from flexenv.arrays import Flags, Floats
from flexenv.control.decision import Decision
from flexenv.control.hooks import Hook
from flexenv.control.solving import SolverOptions
from flexenv.control.view import View
from flexenv.errors import InputError, unknown
from flexenv.plant.tables import EXPORT, IMPORT, TOLERANCE_MW

from ..model.horizon import Horizon
from ..model.plan import Plan
from .hooks import with_forecast
from .levels import CommitmentLevel, DispatchLevel
from .planner import Planner
from .tuning import Tuning

NODES = 200
_BELOW_ONE = 0.99  # without losses, spending saved energy early would tie with keeping it
_SOME = 1e-6  # of the load
_SHED_CHANCE = 0.5  # assumed, that planned shedding comes; under 1, so none is brought forward


class Mpc(Planner):
    """Commits at every chance, looking a day ahead, and re-dispatches in every step."""

    _commitment = CommitmentLevel

    def __init__(
        self,
        options: SolverOptions | None = None,
        tuning: Mapping[str, Any] | None = None,
        forecast: Callable[[View], Any] | None = None,
        extend: Callable[[Any], Any] | None = None,
    ) -> None:
        """`tuning` has the fields of `Tuning` that differ from its defaults."""
        super().__init__(options)
        known = [field.name for field in fields(Tuning) if field.name != "extend"]
        for name in {*(tuning or ())} - {*known}:
            raise unknown("setting in tuning", name, known)
        self._forecast = None if forecast is None else Hook("forecast", forecast)
        self.tuning = Tuning(
            **tuning or {}, extend=None if extend is None else Hook("extend", extend)
        )
        if type(self) is Mpc:  # what a team makes the planner of its layers from
            self.layer_settings: dict[str, Any] = {"options": self.options, "tuning": tuning}
            self.layer_settings |= {"forecast": forecast, "extend": extend}

    def reset(self, view: View, seed: int) -> None:
        if view.step:
            raise InputError(
                f"a MILP plays from an episode's first step, not from step {view.step}"
            )
        super().reset(view, seed)
        if extend := self.tuning.extend:  # it may have learnt since, so no model is used again
            self.tuning = replace(self.tuning, extend=copy(extend))

    def act(self, view: View) -> Decision | Floats:
        view = with_forecast(view, self._forecast)
        if view.step == 0:
            self._take_models(view, self.tuning)
        if view.step % view.plant.rules.commit_every[0] == 0:
            self._commit(view)
        plan = self._dispatch(
            view, self._status_ahead(view, self._plan), self.tuning.dispatch_steps
        )
        if view.steps_left == 1:
            self._leave_models(view, self.tuning)
        return plan.decision(view.step)

    def _dispatch(self, view: View, status: Flags, steps: int) -> Plan:
        """The next `steps`, for units that run as in `status` [step, unit]."""
        if view.step == 0:
            view = replace(view, prices=self._plan.prices)
        steps = min(steps, len(status))
        level = self._model(DispatchLevel, view, steps, self.tuning)
        level.fixed.planned = status
        level.load_level(view)
        if steps < view.steps_left:
            self._steer_reservoirs(view, level, steps)
        self._solve(level.problem, nodes=NODES)
        return level.plan()

    def _commit(self, view: View) -> None:
        horizon = self._relaxed_later(coarsening(view, self.tuning.hourly_blocks))
        level = self._model(self._commitment, view, horizon, self.tuning)
        self._load_commitment(level, view)
        self._solve(level.problem, nodes=NODES)
        self._plan: Plan = level.plan()

    def _relaxed_later(self, horizon: Horizon) -> Horizon:
        return replace(horizon, whole_blocks=self.tuning.whole_blocks if self.options.gap else None)

    def _load_commitment(self, level: CommitmentLevel, view: View) -> None:
        level.load_level(view)

    def _steer_reservoirs(self, view: View, level: DispatchLevel, steps: int) -> None:
        """Ending behind the day's plan costs what the dearest source in the rest of it does."""
        plan = self._plan
        at = min(view.step - plan.first_step + steps, len(plan.online)) - 1
        dearest, sheds = _dearest_price(view, plan, at), (plan.shed_share[at:] > _SOME).any()
        for reservoir, levels in zip(level.reservoirs, plan.levels_mwh, strict=True):
            specs = reservoir.specs
            saved = view.plant.rules.shed_price[0] * specs.discharge_efficiency.min()
            reservoir.target_mwh.value = levels[at]
            reservoir.target_price.value = max(
                dearest / min(*specs.charge_efficiency, _BELOW_ONE), sheds * _SHED_CHANCE * saved
            )


def _dearest_price(view: View, plan: Plan, at: int) -> float:
    """Among the units that run from step `at` of the plan on, and the trades still to come."""
    plant = view.plant
    prices = [plant.providers.offer[: len(view.online)][plan.online[at:].any(axis=0)]]
    if len(plant.interconnectors):
        traded = plan.set_point_mw[view.step - plan.first_step :, plant.interconnectors.provider]
        rates = view.trade_prices[: len(traded)]
        prices += [
            rates[:, IMPORT][traded > TOLERANCE_MW],
            rates[:, EXPORT][traded < -TOLERANCE_MW],
        ]
    return float(np.concatenate(prices).max(initial=0))


def coarsening(
    view: View, hourly_blocks: int, decided_steps: int = 1, paired_blocks: float = math.inf
) -> Horizon:
    """Single steps for one block, then a period per block, per two and per four, for up to a day.

    The orders of `decided_steps` are taken from it, so blocks stay short as far as those reach.
    """
    rules = view.plant.rules[0]
    every, notice = int(rules.commit_every), int(rules.longest_notice)
    hourly_blocks = max(hourly_blocks, -(-(decided_steps + notice) // every))
    # A start that is ordered now must have time to pay for itself.
    day = max(int(rules.steps_per_day), every, decided_steps, 2 * notice + decided_steps)
    left = min(view.steps_left, day)
    blocks: list[tuple[int, ...]] = []
    while left > 0:
        index = len(blocks)
        size = 1 if index < hourly_blocks else 2 if index < hourly_blocks + paired_blocks else 4
        steps = min(left, every * size)
        blocks.append((1,) * steps if index < 1 else (steps,))
        left -= steps
    return Horizon(tuple(blocks), float(rules.step_hours), decided_steps=decided_steps)
