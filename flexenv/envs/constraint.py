"""`info["cost"]` as safe-RL libraries read it."""

from collections.abc import Callable
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import VectorEnv, VectorWrapper

from ..control.hooks import Hook
from ..errors import InputError, locate, unknown
from ..plant.tables import LINES
from .rewards import Ledger

Cost = str | Callable[[Ledger], Any]


class _Constrained:
    unwrapped: Any

    def __init__(self, env: Any, cost: Cost) -> None:
        super().__init__(env)  # type: ignore[call-arg]
        self._cost = cost

    def step(self, action: Any) -> Any:
        *rest, info = super().step(action)  # type: ignore[misc]
        ledger = self.unwrapped.last_ledger()
        cost = ledger[self._cost] if isinstance(self._cost, str) else self._own(ledger)
        for own in (info, *filter(None, [info.get("final_info")])):
            if np.ndim(cost):  # a step in which all environments reset has no "cost"
                mask = own.setdefault("_cost", np.ones(len(cost), bool))
                own.setdefault("_dollars", mask.copy())
            shown = own.get("_cost", 1)
            own["dollars"], own["cost"] = ledger["total_cost"] * shown, cost * shown
        return *rest, info

    def _own(self, ledger: Ledger) -> Any:
        assert callable(self._cost)
        shape = getattr(ledger["urc"], "shape", ())
        try:
            cost = Hook("cost", self._cost).numbers(shape, "a number for each environment", ledger)
        except InputError as error:
            locate(error, self.unwrapped._batch.last_place())
            raise
        return cost if shape else float(cost)


class ConstraintCost(
    _Constrained, gym.Wrapper[Any, Any, Any, Any], gym.utils.RecordConstructorArgs
):
    def __init__(self, env: Any, cost: Cost) -> None:
        gym.utils.RecordConstructorArgs.__init__(self, cost=cost, _disable_deepcopy=True)
        super().__init__(env, cost)


class VectorConstraintCost(_Constrained, VectorWrapper):
    pass


def constrain(env: Any, cost: Cost) -> Any:
    """Wrap an environment, so that `info["cost"]` is the quantity to constrain.

    Safe-RL libraries read it there. The step's cost in dollars moves to `info["dollars"]`.

    Args:
        env: One of flexenv's, from `gym.make`, `gym.make_vec` or `flexenv.simulator`.
        cost: A line of the ledger, such as "urc" or "shed_mwh", or a function of the ledger.
    """
    if not hasattr(getattr(env, "unwrapped", None), "last_ledger"):
        raise InputError(
            f"{type(env).__name__} has no ledger; give one of flexenv's environments. In a "
            "SyncVectorEnv or an AsyncVectorEnv, wrap each single one"
        )
    if not callable(cost) and cost not in (*LINES, "urc"):
        raise unknown("ledger line", cost, ["urc", *LINES])
    return (VectorConstraintCost if isinstance(env, VectorEnv) else ConstraintCost)(env, cost)
