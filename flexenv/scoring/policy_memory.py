"""What a user's policy remembers, which must not reach from one episode into the next."""

import hashlib
import logging
from inspect import signature
from typing import Any

import cloudpickle


class Memory:
    """Calls a policy's `reset`. If it has none, but changes as it acts, says so.

    It is not copied for each episode, since its owner may read afterwards what it has gathered.
    """

    def __init__(self, policy: object) -> None:
        self._policy, self.used = policy, False
        # After each of its first two episodes. The first call alone may fill a harmless cache.
        self._states: list[bytes | None] = []

    def clear(self, seed: int) -> None:
        if reset(self._policy, seed) or not self.used or len(self._states) == 2:
            return
        self._states.append(_digest(self._policy))
        if len(set(self._states)) == 2:
            logging.getLogger("flexenv").warning(
                "warning: the policy %s changes as it acts, and has no reset() method. If it acts "
                "on what it remembers, its results depend on the order of the episodes.",
                getattr(self._policy, "__name__", type(self._policy).__name__),
            )


def reset(policy: object, seed: int) -> bool:
    """Call `policy.reset()`, with `seed` if it takes one. False if there is none to call so."""
    method: Any = getattr(policy, "reset", None)
    try:
        accepts = signature(method)
        arguments = {"seed": seed} if "seed" in accepts.parameters else {}
        accepts.bind(**arguments)
    except (TypeError, ValueError):
        return False
    method(**arguments)
    return True


def _digest(policy: object) -> bytes | None:
    try:
        return hashlib.sha256(cloudpickle.dumps(policy)).digest()
    except Exception:  # it may hold anything, such as an open file, and then cannot be compared
        return None
