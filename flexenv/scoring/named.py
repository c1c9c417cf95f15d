"""A controller that has a name, as an object."""

from collections.abc import Mapping
from inspect import signature
from typing import Any

from ..control.controller import Controller
from ..control.solving import SolverOptions
from ..envs.single import DispatchEnv
from ..errors import InputError, unknown
from ..registry import find_task, mention_revision
from .policies import with_settings
from .team import for_the_whole_system


def controller(name: str, task: str, **settings: Any) -> Controller:
    """A controller from `flexenv list`, for `evaluate`, a `Team`, or a loop of your own.

    Args:
        name: Such as "mpc", "stochastic" or "ppo".
        task: A name such as "TightBalance-v1", or an environment ID, also one that you registered.
        settings: Those that differ from the task's. MILPs take `options`, a `SolverOptions`. `mpc`
            and `stochastic` take `forecast`, a function from a view to load and wind by lead, and
            `extend`, a function that adds to a model's `cost` and `constraints`. `mpc` also takes
            `tuning`, and `stochastic` the number of its `scenarios`.

    Returns:
        A `Controller`, with `reset(view, seed)` and `act(view)`.
    """
    mention_revision(task)
    found = find_task(task)
    if name not in found.controllers:
        raise unknown("controller", name, found.controllers)
    if name == "bound":
        raise InputError("bound takes no actions, so it is no controller; name it in evaluate")
    factory, offered = found.controllers[name].load(), found.settings_of(name)
    known = signature(factory).parameters
    for key, value in settings.items():
        if key not in known:
            if not known:
                raise InputError(f"{name} has no settings, but {key} is given")
            raise unknown(f"setting of {name}", key, known)
        if key == "options" and not isinstance(value, SolverOptions):
            raise InputError(f"options is {value!r}, but must be a flexenv.SolverOptions")
        if isinstance(own := offered.get(key), Mapping) and not isinstance(value, Mapping):
            raise InputError(f"{key} is {value!r}, but must be a mapping")
        offered[key] = {**own, **value} if isinstance(own, Mapping) else value
    env = DispatchEnv(found.config, "all")
    env.reset(seed=0)
    made = with_settings(factory, offered)
    return for_the_whole_system(made, found, env.view(), "compact", SolverOptions())
