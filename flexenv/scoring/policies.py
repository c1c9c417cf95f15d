"""Whatever a user calls a policy, as a Controller."""

import os
from collections.abc import Callable
from inspect import signature
from pkgutil import resolve_name
from typing import Any, cast

from ..arrays import Observation
from ..control.controller import Controller
from ..control.solving import SolverOptions
from ..control.view import View
from ..envs.full import full_sizes
from ..errors import InputError, PolicyMismatchError, unknown
from ..registry import POLICY_FILES, Task
from ..rule.knobs import compact_sizes


class _Function(Controller):
    def __init__(self, policy: Callable[[Observation], Any], action: str) -> None:
        self._policy, self.action = policy, action

    def act(self, view: View) -> Any:
        return self._policy(view.observation)


class _Model(Controller):
    """A Stable-Baselines3 model, acting deterministically. A recurrent one keeps its state."""

    def __init__(self, model: Any, action: str, view: View) -> None:
        self._model, self.action = model, action
        self.digest = getattr(model, "digest", None)
        if (space := getattr(model, "action_space", None)) is not None:
            is_full = space.shape == (sum(full_sizes(view.plant).values()),)
            self.action = "full" if is_full else "compact"

    def reset(self, view: View, seed: int) -> None:
        self._memory: dict[str, Any] = {}
        space = getattr(self._model, "observation_space", view.observation)
        source = getattr(self._model, "source", "the model")
        if space.shape != view.observation.shape:
            raise PolicyMismatchError(
                f"{source} takes observations of shape {space.shape}, but this task and config "
                f"give {view.observation.shape}"
            )
        shapes = [(sum(sizes(view.plant).values()),) for sizes in (compact_sizes, full_sizes)]
        space = getattr(self._model, "action_space", None)
        if space is not None and space.shape not in shapes:
            raise PolicyMismatchError(
                f"{source} gives actions of shape {space.shape}, but this task and config take "
                f"{shapes[0]} (compact) or {shapes[1]} (full)"
            )

    def act(self, view: View) -> Any:
        action, state = self._model.predict(view.observation, deterministic=True, **self._memory)
        self._memory = {} if state is None else {"state": state}
        return action


def as_controller(
    policy: object, task: Task, view: View, action: str, options: SolverOptions
) -> Controller:
    """`view` is any view of the system, and shows at once whether the policy fits it."""
    if isinstance(policy, str | os.PathLike):
        controller = _named(str(policy), task, view, options)
    elif isinstance(policy, Controller):
        return policy
    elif isinstance(policy, type):
        raise InputError(f"{policy.__name__} is a class; pass an instance of it")
    elif hasattr(policy, "predict"):
        controller = _Model(policy, action, view)
    elif callable(policy):
        controller = _Function(policy, action)
    else:
        raise InputError(
            f"{policy!r} is no controller: give a name, a policy file, an SB3 model, "
            "a flexenv.Controller, or a function from observation to action"
        )
    controller.reset(view, 0)
    return controller


def _named(name: str, task: Task, view: View, options: SolverOptions) -> Controller:
    for suffix, loader in POLICY_FILES.items():
        if name.lower().endswith(suffix):
            loaded = resolve_name(loader)(name)
            return loaded if isinstance(loaded, Controller) else _Model(loaded, "compact", view)
    if name not in task.controllers:
        raise unknown("controller", name, task.controllers)
    factory = task.controllers[name].load()
    offered = {"options": options, "task": task.name}
    taken = {key: value for key, value in offered.items() if key in signature(factory).parameters}
    return cast(Controller, factory(**taken))
