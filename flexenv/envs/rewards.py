"""A step's ledger by name, and the rewards that are made of it outside the kernels."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np
from gymnasium.spaces import Box

from ..arrays import Floats
from ..control.hooks import Hook
from ..errors import unknown
from ..plant.tables import LINE, LINES, Plant

Ledger: TypeAlias = Mapping[str, Any]
Reward: TypeAlias = str | Callable[[Ledger], Any]
VECTOR = "vector"
_NAMED = ("cost", "relative", VECTOR)


def check_reward(reward: Reward) -> None:
    if not callable(reward) and not (isinstance(reward, str) and reward in _NAMED):
        raise unknown("reward", reward, [*_NAMED, "a function of the step's ledger"])


def is_own(reward: Reward) -> bool:
    """Whether it is not the kernels'."""
    return callable(reward) or reward == VECTOR


def by_line(ledgers: Floats) -> dict[str, Any]:
    """Of one ledger, numbers. Of a row for each environment, arrays."""
    lines = ledgers.tolist() if ledgers.ndim == 1 else ledgers.T.copy()
    named = dict(zip(LINES, lines, strict=True))
    return named | {"urc": named["urc_up"] + named["urc_down"]}


def reward_space() -> Box:
    """Exports can earn more than a step costs."""
    return Box(-np.inf, np.array([np.inf, 0, 0], np.float32), dtype=np.float32)


def own_rewards(reward: Reward, plant: Plant, ledgers: Floats) -> Floats:
    if callable(reward):
        shape = ledgers.shape[:-1]
        wanted = f"one number for each of the {shape[0]} environments" if shape else "one number"
        return Hook("reward", reward).numbers(shape, wanted, by_line(ledgers))
    lines = ledgers.T
    cost = lines[LINE.total_cost] - lines[LINE.shed_cost] - lines[LINE.urc_cost]
    cost *= plant.rules["reward_per_dollar"][0]
    parts = cost, lines[LINE.shed_mwh], lines[LINE.urc_up] + lines[LINE.urc_down]
    return np.asarray(0 - np.stack(parts, axis=-1), np.float32)
