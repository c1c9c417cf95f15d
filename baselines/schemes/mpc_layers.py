"""`mpc` in some of the layers, with the others' decisions taken as given."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from flexenv.arrays import Flags, Floats, Ints
from flexenv.control.controller import LayerPlanner
from flexenv.control.decision import Decision
from flexenv.control.solving import SolverOptions
from flexenv.control.view import View
from flexenv.envs.layers import DISPATCH, LAYERS, Layer, layers_of, rule_commitment
from flexenv.rule.orders import ORDER_BEYOND

from ..model.horizon import Horizon
from ..model.units.fixed_status import achievable
from ..model.units.notice import wanted
from .hooks import with_forecast
from .levels import CommitmentLevel
from .mpc import NODES, Mpc, coarsening


class MpcLayers(Mpc, LayerPlanner):
    """When one of its unit layers is due, it fixes that layer's timetable for the whole period.

    That plan keeps every other unit as it has been decided, for as long as the decision holds, and
    is free after that. With dispatch alone, it makes one such plan a day, to value stored energy.
    """

    def __init__(
        self,
        options: SolverOptions | None = None,
        tuning: Mapping[str, Any] | None = None,
        layers: Sequence[str] = LAYERS,
        shared_models: dict[Horizon, CommitmentLevel] | None = None,
        forecast: Callable[[View], Any] | None = None,
        extend: Callable[[Any], Any] | None = None,
    ) -> None:
        """The copies in a vector environment keep their commitment models in `shared_models`.

        A day's models take hundreds of MB.
        """
        super().__init__(options, tuning, forecast, extend)
        self._names, self._shared = tuple(layers), None if extend else shared_models

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "_shared": None if self._shared is None else {}}

    def reset(self, view: View, seed: int) -> None:
        super().reset(view, seed)
        self._layers, self._every = layers_of(view.plant), int(view.plant.rules.commit_every[0])
        self._own = np.zeros(len(view.online), bool)
        for name in self._names:
            self._own[self._layers[name].units] = True
        self._commits = any(len(self._layers[name].units) for name in self._names)
        self._orders = slice(self._layers[DISPATCH].first_order, None)

    def act(self, view: View) -> Decision | Floats:
        """With the rule in the other layers."""
        return self.play(view, np.zeros(self._layers[DISPATCH].whole_size))

    def play(self, view: View, others: Floats) -> Decision | Floats:
        view = with_forecast(view, self._forecast)
        if view.step == 0:
            self._take_models(view, (type(self), self.tuning))
        if view.step % self._every == 0 and self._plans_now(view):
            self._replan(view, others)
        status = self._timetable(view)
        if self._commits:
            status = self._granted(view, status, self._own)
        action = self._with_orders(view, others, status)
        answer = self._decide(view, action, status) if DISPATCH in self._names else action
        if view.steps_left == 1:
            self._leave_models(view, (type(self), self.tuning))
        return answer

    def _is_due(self, view: View, period: int) -> bool:
        """At a chance to commit: whether a period has begun since the last."""
        return view.step == 0 or view.step // period != (view.step - self._every) // period

    def _due(self, view: View) -> list[Layer]:
        layers = (self._layers[name] for name in self._names)
        return [layer for layer in layers if len(layer.units) and self._is_due(view, layer.every)]

    def _plans_now(self, view: View) -> bool:
        if self._commits:
            return bool(self._due(view))
        return self._is_due(view, view.plant.rules.steps_per_day[0])

    def _steps_left(self, view: View, layer: Layer) -> int:
        """Until the first chance to commit in its next period."""
        following = (view.step // layer.every + 1) * layer.every
        return min(following + -following % self._every - view.step, view.steps_left)

    def _timetable(self, view: View) -> Flags:
        """[step, unit], as last planned. Without a plan, what runs or is ordered stays so."""
        if not self._commits:  # then only dispatch needs it, for a few steps
            steps = min(self._dispatch_steps + 2 * self._every, view.steps_left)
            return np.tile(self._own, (steps, 1))
        if view.step == 0 and not self._solves:
            return np.tile(view.online | (view.starts_in >= 0), (view.steps_left, 1))
        online = self._plan.online
        leads = np.arange(min(len(online), view.steps_left))
        return online.take(view.step - self._plan.first_step + leads, axis=0, mode="clip")

    def _with_orders(self, view: View, others: Floats, status: Flags) -> Floats:
        """The `units` action. Ordering a unit off before its stop has the rule ramp it down."""
        if not self._commits:
            return others
        following = status[min(-view.step % self._every, len(status) - 1)]
        asked = np.where(view.online, following, wanted(view, status)[0])
        action = others.copy()
        action[self._orders][self._own] = np.where(asked, 1.0, -1.0)[self._own]
        return action

    def _beside_others(self, view: View, action: Floats, status: Flags) -> tuple[Flags, Flags]:
        """The status [step, unit] with the others' units as decided, and what to ask for now."""
        own_asked = wanted(view, status)[0] if self._commits else self._own
        if self._commits and (self._own | view.plant.units.must_run).all():
            return status, own_asked
        asked, stopping = rule_commitment(view, action)
        planned = np.where(self._own, status, asked & ~stopping)
        return achievable(view, planned), np.where(self._own, own_asked, asked)

    def _given(self, view: View, others: Floats) -> tuple[Flags, Ints]:
        """The status [step, unit] as decided so far, and for how many steps each one holds."""
        timetable = self._timetable(view).take(np.arange(view.steps_left), axis=0, mode="clip")
        status = achievable(view, timetable)
        status, _ = self._beside_others(view, self._with_orders(view, others, status), status)
        holds, due = np.zeros(len(view.online), int), [layer.name for layer in self._due(view)]
        for layer in self._layers.values():
            holds[layer.units] = 0 if layer.name in due else self._steps_left(view, layer)
        left_to_rule = ~self._own & (np.abs(others[self._orders]) <= ORDER_BEYOND)
        holds[left_to_rule & ~view.plant.units.must_run] = np.minimum(self._every, view.steps_left)
        return status, holds

    def _replan(self, view: View, others: Floats) -> None:
        status, holds = self._given(view, others)
        due = [layer.name for layer in self._due(view)]
        # Whatever the others order, the horizon is one of few, so that its model is used again.
        left = {
            name: self._steps_left(view, own)
            for name, own in self._layers.items()
            if len(own.units)
        }
        horizon = coarsening(view, self.tuning.hourly_blocks, max(left.values(), default=1))
        decided = max((left[name] for name in due), default=1)
        horizon = self._relaxed_later(replace(horizon, decided_steps=decided))
        level = self._commitment_model(view, horizon)
        level.load_level(view)
        # A unit that is still off when its layer decides again cannot run before its notice ends.
        off = (holds > 0) & ~status[holds - 1, np.arange(len(holds))]
        level.commitment.pin(status, holds + off * view.plant.units.start_notice)
        self._solve(level.problem, nodes=NODES)
        self._plan = level.plan()

    def _commitment_model(self, view: View, horizon: Horizon) -> CommitmentLevel:
        if self._shared is None:
            return self._model(self._commitment, view, horizon, self.tuning)
        if horizon not in self._shared:
            self._shared[horizon] = self._commitment(view.plant, horizon, self.tuning)
        self._shared[horizon].problem.forget()  # so that no environment reaches another
        return self._shared[horizon]

    def _dispatch_period(self) -> int:
        return self._layers[DISPATCH].every

    @property
    def _dispatch_steps(self) -> int:
        return max(self.tuning.dispatch_steps, self._dispatch_period())

    def _decide(self, view: View, action: Floats, status: Flags) -> Decision:
        status, asked = self._beside_others(view, action, status)
        if view.step % self._dispatch_period() == 0:
            self._dispatched = self._dispatch(view, status, self._dispatch_steps)
        return replace(self._dispatched.decision(view.step), online=asked)
