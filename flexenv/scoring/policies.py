"""Whatever a user calls a policy, as a Controller."""

import os
from collections.abc import Callable, Mapping
from inspect import signature
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, cast

from ..arrays import Flags, Observation
from ..control.controller import Controller, Observer
from ..control.solving import SolverOptions
from ..control.view import View
from ..errors import InputError, unknown
from ..registry import POLICY_FILES, Task
from .models import Model
from .policy_memory import Memory


class Function(Observer):
    def __init__(self, policy: Callable[[Observation], Any], action: str) -> None:
        self.action, self._memory = action, Memory(policy)

    def reset(self, view: View, seed: int) -> None:
        self._memory.clear(seed)

    def choose(self, observation: Observation, masks: Flags) -> Any:
        return self._memory.ask(lambda policy: policy(observation))


def as_controller(
    policy: object,
    task: Task,
    view: View,
    action: str,
    options: SolverOptions,
    layer: str | None = None,
) -> Controller:
    """`view` is any view of the system, and shows at once whether the policy fits it.

    `layer` is the one that it is to play, if it is not to play all.
    """
    if isinstance(policy, str | os.PathLike):
        controller = _named(str(policy), task, view, options, layer)
    elif isinstance(policy, Controller):
        return policy
    elif isinstance(policy, type):
        raise InputError(f"{policy.__name__} is a class; pass an instance of it")
    elif hasattr(policy, "predict"):
        controller = Model(policy, action, view, layer)
    elif callable(policy):
        controller = Function(policy, action)
    else:
        raise InputError(
            f"{policy!r} is no controller: give a name, module:attribute, a policy file, "
            "an SB3 model, a flexenv.Controller, or a function from observation to action"
        )
    controller.reset(view, 0)
    return controller


def read_policy(name: str) -> object:
    """What a policy file or a saved model holds. None for a name that is no such file's."""
    loaders = (loader for suffix, loader in POLICY_FILES.items() if name.lower().endswith(suffix))
    return next((resolve_name(loader)(name) for loader in loaders), None)


def _named(
    name: str, task: Task, view: View, options: SolverOptions, layer: str | None
) -> Controller:
    if (loaded := read_policy(name)) is not None:
        return loaded if isinstance(loaded, Controller) else Model(loaded, "compact", view, layer)
    if name not in task.controllers:
        if (inside := Path(name, "policy.npz")).is_file():
            raise InputError(f"{name} is a training folder; give its policy, {inside}")
        raise unknown("controller", name, task.controllers)
    offered = {"options": options, **task.settings_of(name)}
    return with_settings(task.controllers[name].load(), offered)


def with_settings(factory: Callable[..., Any], offered: Mapping[str, Any]) -> Controller:
    """It is given those that it has an argument for."""
    taken = {key: value for key, value in offered.items() if key in signature(factory).parameters}
    return cast(Controller, factory(**taken))
