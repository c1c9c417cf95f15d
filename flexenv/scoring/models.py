"""A Stable-Baselines3 model, or anything with its `predict`, as a Controller."""

from copy import deepcopy
from inspect import signature
from typing import Any

import numpy as np
from gymnasium.spaces import Box, MultiBinary, Space

from ..arrays import Flags, Observation
from ..control.controller import Observer
from ..control.view import View
from ..envs.actions import ACTIONS, action_space
from ..envs.layers import LAYER_ACTIONS, layers_of
from ..envs.observation import looks_raw
from ..errors import InputError, PolicyMismatchError
from .policy_memory import Memory


class Model(Observer):
    """It acts deterministically. A recurrent one keeps its state, and a maskable one gets masks."""

    def __init__(
        self, model: Any, action: str, view: View, layer: str | None = None, behind: Any = None
    ) -> None:
        """`behind` is the environment in its wrappers, if it has any. Their `action` is known."""
        self._model, self._source = model, getattr(model, "source", "the model")
        self.digest = getattr(model, "digest", None)
        # SB3 keeps the lengths of the last episodes that it trained on, in a zip too.
        trained = getattr(model, "ep_info_buffer", None)
        self.trained_decisions = int(trained[-1]["l"]) if trained else None
        self.decide_every_minutes = _decision_minutes(model, self.trained_decisions)
        # An SB3 model is handed its memory with each call, and keeps none.
        self._own_memory = Memory(model, watched=not hasattr(model, "ep_info_buffer"))
        takes = signature(model.predict).parameters
        self._maskable, self._is_recurrent = "action_masks" in takes, "episode_start" in takes
        given = view.observation if behind is None else behind.observation_space
        if (space := getattr(model, "observation_space", given)).shape != given.shape:
            raise PolicyMismatchError(
                f"{self._source} takes observations of shape {space.shape}, but this task and "
                f"config give {given.shape}. If it was trained behind wrappers, give the same ones "
                "as `wrappers`, or --wrapper"
            )
        space = getattr(model, "action_space", None) if behind is None else None
        self.action = action if space is None else self._action_of(space, view, layer)
        self._normaliser = self._find_normaliser(is_raw=behind is None)

    def _action_of(self, space: Any, view: View, layer: str | None) -> str:
        """Its form. A model that was trained on a layer has that noted on its space."""
        spaces, trained = list[tuple[str, Space[Any]]](), getattr(space, "layer", None)
        if not trained:
            spaces += [(name, action_space(view.plant, name)) for name in ACTIONS]
        if layer := trained or layer:
            own = layers_of(view.plant)[layer]
            forms = (name for name in LAYER_ACTIONS if own.form(name) == name and own.size(name))
            spaces += [(name, own.space(name)) for name in forms]
        for name, ours in spaces:
            if space.shape == ours.shape and isinstance(space, MultiBinary) == (name == "commit"):
                self.layer = getattr(ours, "layer", None)
                if isinstance(space, Space) and not _same_values(space, ours):
                    raise PolicyMismatchError(
                        f"{self._source} gives actions in {space}, but a {name} action is in "
                        f"{ours}. If it was trained behind a wrapper such as RescaleAction, give "
                        "that as `wrappers`, or --wrapper"
                    )
                return name
        taken = ", ".join(f"{ours.shape} ({name})" for name, ours in spaces)
        raise PolicyMismatchError(
            f"{self._source} gives actions of shape {space.shape}, but this task and config take "
            f"{taken}; commit is MultiBinary"
        )

    def _find_normaliser(self, is_raw: bool) -> Any:
        """Its `VecNormalize` as it is now. A copy of one leaves the environments behind."""
        wrapper = getattr(self._model, "get_vec_normalize_env", lambda: None)()
        if wrapper is not None and wrapper.norm_obs:
            return deepcopy(wrapper)
        seen = getattr(self._model, "_last_obs", None)  # SB3 keeps it, and saves it in a zip
        if is_raw and isinstance(seen, np.ndarray) and not looks_raw(seen):
            raise InputError(
                f"{self._source}: was trained on changed observations, as behind VecNormalize, and "
                "lacks the statistics. Load it with that wrapper as its `env`, or give "
                "Gymnasium's as `wrappers`, or --wrapper"
            )
        return None

    def reset(self, view: View, seed: int) -> None:
        self._memory: dict[str, Any] = {}
        self._own_memory.clear(seed)

    def choose(self, observation: Observation, masks: Flags) -> Any:
        if self._normaliser is not None:
            observation = self._normaliser.normalize_obs(observation)
        more: dict[str, Any] = ({"action_masks": masks} if self._maskable else {}) | self._memory
        if self._is_recurrent:
            more["episode_start"] = np.array([not self._memory])
        action, state = self._own_memory.ask(
            lambda model: model.predict(observation, deterministic=True, **more)
        )
        self._memory = {} if state is None else {"state": state}
        return action


def _same_values(space: Space[Any], ours: Space[Any]) -> bool:
    if not isinstance(ours, Box):
        return True
    return isinstance(space, Box) and np.allclose([space.low, space.high], [ours.low, ours.high])


def _decision_minutes(model: Any, trained_decisions: int | None) -> Any:
    """That of the environments that it trains on; else what its zip has kept.

    `flexenv train` saves it on the model. A user's model has it on its action space, which is
    out of date if the model has since been trained on episodes of another length.
    """
    name, envs = "decide_every_minutes", getattr(model, "env", None)
    if envs is not None and hasattr(envs, "has_attr") and envs.has_attr(name):
        return envs.get_attr(name, 0)[0]
    space = getattr(model, "action_space", None)
    is_current = trained_decisions in (None, getattr(space, "decisions_per_episode", None))
    return getattr(model, name, None) or (getattr(space, name, None) if is_current else None)
