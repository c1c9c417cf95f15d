"""What a user's policy remembers, which must not reach from one episode into the next."""

import hashlib
import logging
import pickle
from collections.abc import Callable
from copy import deepcopy
from functools import partial
from inspect import ismethod, signature
from types import SimpleNamespace
from typing import Any

import cloudpickle
from gymnasium.utils.env_checker import data_equivalence


class Memory:
    """Calls a policy's `reset`. If it has none, but its first episode changes its mind, says so.

    It is not copied for each episode, since its owner may read afterwards what it has gathered.
    """

    def __init__(self, policy: Any, watched: bool = True) -> None:
        self._policy, self._watched = policy, watched
        self._first: tuple[Callable[[Any], Any], Any, bytes] | None = None

    def ask(self, question: Callable[[Any], Any]) -> Any:
        """The action that `question` gets from the policy."""
        action = question(self._policy)
        if self._watched and self._first is None:
            self._first = question, deepcopy(action), _digest(self._policy)
        return action

    def clear(self, seed: int) -> None:
        if _reset(self._policy, seed):
            self._watched = False
        elif self._watched and self._first is not None:
            self._watched = False
            if self._answers_otherwise(*self._first):
                logging.getLogger("flexenv").warning(
                    "warning: the policy %s remembers earlier episodes, and has no method reset() "
                    "or reset(seed). Its results depend on the order of the episodes.",
                    getattr(self._policy, "__name__", type(self._policy).__name__),
                )

    def _answers_otherwise(
        self, question: Callable[[Any], Any], action: Any, digest: bytes
    ) -> bool:
        """A change alone may be a cache or a log, so a copy is asked the first question again."""
        if _digest(self._policy) == digest:
            return False
        try:
            return not data_equivalence(
                question(pickle.loads(cloudpickle.dumps(self._policy))), action
            )
        except Exception:  # such as an iterator over planned actions that has run out
            return True


def _reset(policy: object, seed: int) -> bool:
    """Call `reset()` on the policy, or on the object that it is a method of. False if it cannot."""
    if ismethod(policy) or isinstance(policy, partial):
        return _reset(policy.func if isinstance(policy, partial) else policy.__self__, seed)
    method: Any = getattr(policy, "reset", None)
    try:
        accepts = signature(method)
        arguments = {"seed": seed} if "seed" in accepts.parameters else {}
        accepts.bind(**arguments)
    except (TypeError, ValueError):
        return False
    method(**arguments)
    return True


def _digest(policy: object) -> bytes:
    digest = hashlib.sha256()
    try:
        cloudpickle.dump(policy, SimpleNamespace(write=digest.update))
    except Exception:  # it may hold anything, such as an open file, and then cannot be compared
        return b""
    return digest.digest()
