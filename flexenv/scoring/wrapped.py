"""A policy behind the Gymnasium wrappers that it was trained with."""

import logging
import os
from collections.abc import Callable, Container, Mapping, Sequence
from typing import Any, TypeAlias

import gymnasium as gym

from ..arrays import Flags
from ..control.controller import Controller, Observer
from ..control.hooks import Hook, checked
from ..control.view import View
from ..envs.actions import ACTIONS
from ..envs.single import DispatchEnv
from ..errors import InputError, PolicyMismatchError, unknown
from ..system.config import Config
from .importing import import_attribute, imported
from .labels import Seeds
from .models import Model
from .policies import Function, read_policy

Env: TypeAlias = gym.Env[Any, Any]
Chain: TypeAlias = Callable[[Env], Env] | str | Sequence[Callable[[Env], Env] | str]
Wrappers: TypeAlias = Chain | Mapping[str, Chain]


class Wrapped(Observer):
    """Its wrappers are made anew for each episode, the first of them innermost."""

    def __init__(self, policy: Any, chain: Chain, view: View, config: Config, action: str) -> None:
        self._hooks = [
            Hook("wrappers", import_attribute(one) if isinstance(one, str) else one)
            for one in _listed(chain)
        ]
        self.action, env = self._fitting_env(policy, config, action)
        self._policy: Observer = Function(policy, self.action)
        if hasattr(policy, "predict"):
            self._policy = Model(policy, self.action, view, behind=env)
        self.decide_every_minutes = self._policy.decide_every_minutes
        self._warn_of_statistics(env)

    def wrap(self, env: Env) -> Env:
        for hook in self._hooks:
            if not isinstance(env := hook(env), gym.Env):
                raise InputError(
                    f"{hook.name} returned {type(env).__name__}, but must give a Gymnasium "
                    "environment"
                )
            env = _Named(env, hook)
        return env

    def reset(self, view: View, seed: int) -> None:
        self._policy.reset(view, seed)

    def choose(self, observation: Any, masks: Flags) -> Any:
        return self._policy.choose(observation, masks)

    def _fitting_env(self, policy: Any, config: Config, action: str) -> tuple[str, Env]:
        """The form of action that the wrappers make the model's of; `action` if that does."""
        own, found = getattr(policy, "action_space", None), []
        if getattr(own, "layer", None):
            raise InputError("wrappers are for a policy of the whole system, and not of one layer")
        for name in dict.fromkeys([action, *ACTIONS]):
            try:
                env = self.wrap(DispatchEnv(config, "all", name))
            except InputError:
                if name == action:
                    raise
                continue  # a wrapper need not take every form
            found.append(space := env.action_space)
            if own is None or own == space:
                return name, env
        raise PolicyMismatchError(
            f"the model gives actions in {own}, but behind its wrappers the task takes {found[0]}"
        )

    def _warn_of_statistics(self, env: Env) -> None:
        while isinstance(env, gym.Wrapper):
            if isinstance(env, gym.wrappers.NormalizeObservation) and env.update_running_mean:
                logging.getLogger("flexenv").warning(
                    "warning: NormalizeObservation starts anew in each episode, and not from what "
                    "it learnt in training. Give a function that makes it, sets its obs_rms, and "
                    "sets update_running_mean to False."
                )
            env = env.env


class _Named(gym.Wrapper[Any, Any, Any, Any]):
    """Says in which wrapper an error arose."""

    def __init__(self, env: Env, hook: Hook) -> None:
        super().__init__(env)
        self._hook = hook

    def reset(self, **arguments: Any) -> Any:
        return self._checked(lambda: self.env.reset(**arguments))

    def step(self, action: Any) -> Any:
        return self._checked(lambda: self.env.step(action))

    def _checked(self, call: Callable[[], Any]) -> Any:
        try:
            answer = call()
        except InputError:
            raise
        except Exception as error:
            raise self._hook.failure(error) from error
        if isinstance(space := self.observation_space, gym.spaces.Box):
            wanted = f"observations of shape {space.shape}"
            checked(f"{self._hook.name} returned", answer[0], space.shape, wanted)
        return answer


def _listed(chain: Chain) -> list[Any]:
    return list(chain) if isinstance(chain, list | tuple) else [chain]


def wrappable(policy: object, built_in: Container[str]) -> Any:
    """The function or model that reads observations, or None for any other controller."""
    policy = imported(policy)
    if isinstance(policy, str | os.PathLike):
        policy = None if str(policy) in built_in else read_policy(str(policy))
    is_policy = hasattr(policy, "predict") or callable(policy)
    return policy if is_policy and not isinstance(policy, Controller | type) else None


def chains_by_label(
    wrappers: Wrappers | None, given: Mapping[str, object], seeds: Seeds, built_in: Container[str]
) -> dict[str, Chain]:
    """One chain is for all of the user's functions and models. A mapping has one for each label."""
    if wrappers is None or (isinstance(wrappers, list | tuple | Mapping) and not wrappers):
        return {}
    names = {label: seeds.get(label, [label])[0] for label in given}
    able = {label for label, policy in given.items() if wrappable(policy, built_in) is not None}
    rule = "wrappers are for functions and SB3 models"
    if not isinstance(wrappers, Mapping):
        if not able:
            raise InputError(f"{rule}, and none of the controllers is one")
        return dict.fromkeys(able, wrappers)
    for name in wrappers.keys() - {*names.values()}:
        raise unknown("label in wrappers", name, dict.fromkeys(map(str, names.values())))
    chains = {label: wrappers[name] for label, name in names.items() if name in wrappers}
    for label in chains.keys() - able:
        raise InputError(f"{rule}, and {label!r} is neither")
    return chains
