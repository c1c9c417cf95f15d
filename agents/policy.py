"""A policy as plain arrays that NumPy runs."""

import hashlib
import os
from collections.abc import Callable
from copy import copy
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any, Self

import numpy as np

from flexenv.arrays import Flags, Floats, Observation
from flexenv.control.controller import Observer
from flexenv.control.view import View
from flexenv.envs.layers import LAYERS, check_layer
from flexenv.envs.vector import DispatchVectorEnv
from flexenv.errors import PolicyMismatchError
from flexenv.loading.config import ConfigLike, load_config
from flexenv.plant.build import build_plant
from flexenv.registry import find_task
from flexenv.scoring.team import Team

from . import policy_file
from .fitting import Fit, Marks, marks
from .switching import Layer, Switching

_ACTIVATIONS: dict[str, Callable[[Floats], Floats]] = {
    "tanh": np.tanh,
    "relu": lambda x: np.maximum(x, 0.0),
    "clip": lambda x: np.minimum(np.maximum(x, -1.0), 1.0),
    "step": lambda x: (x > 0.0).astype(float),
}
_FORM = ("action", "decide_every_minutes", "layer")


class Policy(Observer):
    """A multilayer perceptron from observation to action. It takes batches too.

    With `switching`, that gives the units' part of the action, and the perceptron the knobs.
    """

    takes_batches = True

    def __init__(
        self, layers: list[Layer], about: dict[str, Any], switching: Switching | None = None
    ) -> None:
        """`about` has `layout`, `activations` (one per layer) and notes on the training."""
        self.layers, self.about, self.source = layers, about, "the policy"
        self.switching, self.action = switching, about.get("action", "compact")
        self.decide_every_minutes = about.get("decide_every_minutes")
        self.layer = about.get("layer") and check_layer(about["layer"])
        self._activations = list(about["activations"])
        self._fitted: Policy | None = None

    def __call__(self, observation: Observation) -> Floats:
        """The action, without noise, on the system that it was trained for.

        Args:
            observation: One observation, or a batch with a row for each.
        """
        values = np.asarray(observation, dtype=float)
        if values.shape[-1:] != (width := self.layers[0][0].shape[:1]):
            raise PolicyMismatchError(
                f"{self.source} takes observations of {width[0]} values, not of shape "
                f"{values.shape}. On another system than its own, give it to flexenv.evaluate"
            )
        for (weight, bias), activation in zip(self.layers, self._activations, strict=True):
            values = _ACTIVATIONS[activation](values.dot(weight) + bias)
        if self.switching is None:
            return values
        online = self.switching(np.atleast_2d(observation)).reshape(*values.shape[:-1], -1)
        if self.action == "commit":
            return online.astype(float)
        return np.concatenate([values, np.where(online, 1.0, -1.0)], axis=-1)

    @property
    def digest(self) -> str:
        arrays = policy_file.as_arrays(self.layers, self.switching).values()
        held = f" every {self.decide_every_minutes}" if self.decide_every_minutes else ""
        held += f" as {self.layer}" if self.layer else ""
        return f"sha256:{hashlib.sha256(b''.join(a.tobytes() for a in arrays)).hexdigest()}{held}"

    def reset(self, view: View, seed: int) -> None:
        """As a controller it runs on the view's system, if all that it reads and sets is there."""
        self._fitted = None
        fit, fitted = Fit(self.about, self.switching, view.plant), copy(self)
        try:
            fitted.layers = fit.perceptron(self.layers)
            fitted.switching = self.switching and fit.switching(self.switching)
        except PolicyMismatchError as error:
            own = f" It is for {self.about['task']}." if "task" in self.about else ""
            raise PolicyMismatchError(
                f"{self.source} {error}.{own} `flexenv train TASK`, or `flexenv train --config "
                "FILE`, makes one that fits"
            ) from None
        self._fitted = fitted

    def choose(self, observation: Observation, masks: Flags) -> Floats:
        return (self._fitted or self)(observation)

    def save(self, path: Path) -> None:
        policy_file.write(path, self.layers, self.about, self.switching)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a policy file. It holds no pickle, so loading it runs no code.

        Args:
            path: A `policy.npz`, as `flexenv train` writes it.
        """
        with policy_file.reading(path) as parts:
            policy = cls(*parts)
            sizes = {part: sum(own.values()) for part, own in policy.about["layout"].items()}
            if (given := len(policy(np.ones(sizes["observation"], np.float32)))) != sizes["action"]:
                raise ValueError(f"it gives {given} values, but its layout has {sizes['action']}")
        policy.source = str(path)
        return policy


def shipped(policy: str) -> Policy:
    """A policy that comes with the package, by its file's name."""
    loaded = Policy.load(Path(str(files("flexenv.agents"))) / "policies" / policy)
    loaded.source = f"the shipped {Path(policy).stem} policy"
    loaded.about.setdefault("marks", _marks_of(loaded.about["task"]))
    return loaded


@cache
def _marks_of(task: str) -> Marks:
    """A shipped policy was trained on its task's own system."""
    return marks(build_plant(load_config(find_task(task).config)))


def shipped_units(unit_policy: str) -> Policy:
    return shipped(unit_policy)


def shipped_team(team: str) -> Team:
    return Team(**{layer: shipped(f"{team}-{layer}.npz") for layer in LAYERS})


def mean_cost(
    policy: Callable[[Any], Any], config: ConfigLike, split: str, others: object = None
) -> float:
    """The mean cost over a whole split, in one batch. A plain function gives compact actions.

    `others` play beside a policy for one layer.
    """
    count = DispatchVectorEnv(1, config, split).episodes
    form = {name: getattr(policy, name) for name in _FORM if hasattr(policy, name)}
    envs, info = DispatchVectorEnv(count, config, split, others=others, **form), dict[str, Any]()
    observations, _ = envs.reset(seed=[0] * count, options={"episode": range(count)})
    while "metrics" not in info:
        observations, _, _, _, info = envs.step(policy(observations))
    return float(info["metrics"]["total_cost"].mean())
