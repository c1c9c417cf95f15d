"""The forms that an action can take, and how long one holds."""

import textwrap
from collections.abc import Callable
from typing import Any

import numpy as np
from gymnasium.spaces import Box, MultiBinary, Space

from ..control.decision import Decision
from ..errors import InputError, unknown
from ..plant.tables import Plant
from ..rule.knobs import compact_sizes
from ..system.config import Config
from .full import full_sizes

ACTIONS: dict[str, Callable[[Plant], dict[str, int]]] = {
    "compact": compact_sizes,
    "units": lambda plant: compact_sizes(plant) | {"units": len(plant.units)},
    "commit": lambda plant: {"online": len(plant.units)},
    "full": full_sizes,
}


def action_sizes(plant: Plant, action: str) -> dict[str, int]:
    """The action's slices in order, with their sizes. Some may be empty."""
    if action not in ACTIONS:
        raise unknown("action", action, ACTIONS)
    return ACTIONS[action](plant)


def action_space(plant: Plant, action: str) -> Space[Any]:
    size = sum(action_sizes(plant, action).values())
    return MultiBinary(size) if action == "commit" else Box(-1.0, 1.0, (size,), np.float32)


def held_steps(config: Config, action: str, decide_every_minutes: object) -> int:
    """For how many of the plant's steps one action holds."""
    minutes, step = decide_every_minutes, config.time.step_minutes
    if minutes is None:
        return 1
    is_number = isinstance(minutes, int | float | np.integer) and not isinstance(minutes, bool)
    steps = float(np.asarray(minutes)) / step if is_number else 0.0
    if steps < 1 or not steps.is_integer():
        raise InputError(
            f"decide_every_minutes is {minutes!r}, but must be a multiple of this system's step, "
            f"which is {step} minutes"
        )
    if action == "full" and steps > 1:
        raise InputError(
            "a full action holds one step's set points; decide_every_minutes needs "
            'action="compact", "units" or "commit"'
        )
    return int(steps)


def as_numbers(actions: Any, shape: tuple[int, ...], action: str) -> np.ndarray[Any, Any]:
    try:
        array = np.asarray(actions)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "fiub":
        shown = textwrap.shorten(repr(actions), 160)
        if isinstance(actions, Decision):
            shown = 'a Decision; with action="full", env.unwrapped.encode makes an action of one'
        raise InputError(f"the action must be an array of numbers, not {shown}")
    if array.shape != shape:
        raise InputError(f"the action has shape {array.shape}, but a {action} action needs {shape}")
    return array


def not_finite(actions: np.ndarray[Any, Any]) -> InputError:
    index = np.argwhere(~np.isfinite(actions))[0].tolist()
    value = actions[tuple(index)]
    return InputError(f"action{index} is {'NaN' if np.isnan(value) else value}, but must be finite")
