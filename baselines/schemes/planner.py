"""What the optimising controllers share."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from flexenv.arrays import Flags
from flexenv.control.controller import Controller
from flexenv.control.solving import Solve, SolverOptions
from flexenv.control.view import View

from ..model.plan import Plan
from ..model.units.fixed_status import achievable
from ..solving.solver import Problem, solver_name

T = TypeVar("T")
_spare = threading.local()  # the models of the last episode that ended, and what they are for


class Planner(Controller):
    """Keeps, through an episode, one compiled model per horizon and the record of its solves."""

    def __init__(self, options: SolverOptions | None = None) -> None:
        self.options = options or SolverOptions()
        solver_name(self.options.solver)
        self._models: dict[Hashable, Any] = {}
        self._solves: list[Solve] = []
        self._fallbacks = 0

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_models": {}}  # solver objects do not pickle; they are rebuilt

    def reset(self, view: View, seed: int) -> None:
        self._models, self._solves, self._fallbacks = {}, [], 0

    def solves(self) -> list[Solve]:
        return self._solves

    def fallbacks(self) -> int:
        return self._fallbacks

    def work_for(self, other: "Planner") -> None:
        """For this episode, keep models and solves with those of another planner."""
        self._models, self._solves = other._models, other._solves

    def _model(self, build: Callable[..., T], view: View, *key: Hashable) -> T:
        """`build(plant, *key)`, made once."""
        if (build, key) not in self._models:
            self._models[build, key] = build(view.plant, *key)
        model: T = self._models[build, key]
        return model

    def _leave_models(self, view: View, settings: Hashable) -> None:
        """At an episode's end, leave the models for the next, which may be a copy's in a worker."""
        _spare.models = {_purpose(view, settings): self._models}
        self._models = {}

    def _take_models(self, view: View, settings: Hashable) -> None:
        """Compiling takes as long as solving. Results are the same whether any were left or not."""
        self._models = vars(_spare).get("models", {}).pop(_purpose(view, settings), {})
        for model in self._models.values():
            model.problem.forget()

    def _solve(self, problem: Problem, **limits: Any) -> Solve:
        self._solves.append(problem.solve(self.options, **limits))
        return self._solves[-1]

    def _status_ahead(self, view: View, commitment: Plan) -> Flags:
        """The plan's status from the coming step on."""
        return self._granted(view, commitment.online[view.step - commitment.first_step :])

    def _granted(self, view: View, planned: Flags, own: Flags | bool = True) -> Flags:
        """What the plant would grant. An `own` unit that must wait is a fallback, unless out."""
        granted = achievable(view, planned)
        self._fallbacks += bool((granted[0] != planned[0])[view.available[0] & own].any())
        return granted


def _purpose(view: View, settings: Hashable) -> Hashable:
    return settings, *(repr(table.tolist()) for table in view.plant)
