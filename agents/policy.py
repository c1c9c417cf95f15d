"""A policy as plain arrays that NumPy runs. docs/training.md gives the format."""

import hashlib
import json
import os
import zipfile
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path
from typing import Any, Self

import numpy as np

from flexenv.arrays import Floats, Observation
from flexenv.control.controller import Controller
from flexenv.control.view import View
from flexenv.envs.observation import observation_sizes
from flexenv.envs.vector import DispatchVectorEnv
from flexenv.errors import InputError, PolicyMismatchError
from flexenv.files import writing
from flexenv.loading.config import ConfigLike
from flexenv.plant.tables import Plant
from flexenv.rule.knobs import compact_sizes

FORMAT = 1
_ACTIVATIONS: dict[str, Callable[[Floats], Floats]] = {
    "tanh": np.tanh,
    "relu": lambda x: np.maximum(x, 0.0),
    "clip": lambda x: np.minimum(np.maximum(x, -1.0), 1.0),
}


def layout(plant: Plant) -> dict[str, dict[str, int]]:
    """The sizes of the slices that a policy for this plant reads and writes."""
    return {"observation": observation_sizes(plant), "action": compact_sizes(plant)}


class Policy(Controller):
    """A multilayer perceptron from observation to compact action. It takes batches too."""

    action = "compact"

    def __init__(self, layers: list[tuple[Floats, Floats]], about: dict[str, Any]) -> None:
        """`about` has `layout`, `activations` (one per layer) and notes on the training."""
        self.layers, self.about, self.source = layers, about, "the policy"
        self._activations = list(about["activations"])

    def __call__(self, observation: Observation) -> Floats:
        values = np.asarray(observation, dtype=float)
        for (weight, bias), activation in zip(self.layers, self._activations, strict=True):
            values = _ACTIVATIONS[activation](values.dot(weight) + bias)
        return values

    @property
    def digest(self) -> str:
        weights = b"".join(array.tobytes() for layer in self.layers for array in layer)
        return f"sha256:{hashlib.sha256(weights).hexdigest()}"

    def reset(self, view: View, seed: int) -> None:
        for part, sizes in layout(view.plant).items():
            trained = self.about["layout"][part]
            for name in {**sizes, **trained}:
                if trained.get(name, 0) != sizes.get(name, 0):
                    raise PolicyMismatchError(
                        f"{self.source} was trained with {trained.get(name, 0)} values in the "
                        f"{part}'s {name!r} slice, but this task and config have "
                        f"{sizes.get(name, 0)}; `flexenv train --config` makes one that fits"
                    )

    def act(self, view: View) -> Floats:
        return self(view.observation)

    def save(self, path: Path) -> None:
        arrays: dict[str, Any] = {"about": json.dumps({"format": FORMAT, **self.about})}
        for index, (weight, bias) in enumerate(self.layers):
            arrays[f"weight_{index}"] = weight.astype(np.float32)
            arrays[f"bias_{index}"] = bias.astype(np.float32)
        with writing(path) as file:
            np.savez_compressed(file, **arrays)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        try:
            if Path(path).read_bytes()[:2] != b"PK":
                raise ValueError("it is no .npz archive")
            with np.load(path, allow_pickle=False) as arrays:
                about = json.loads(arrays["about"].item())
                if (found := about.pop("format")) != FORMAT:
                    raise ValueError(f"its format is {found!r}; this flexenv reads format {FORMAT}")
                layers = [
                    (arrays[f"weight_{i}"].astype(float), arrays[f"bias_{i}"].astype(float))
                    for i in range(len(about["activations"]))
                ]
            policy = cls(layers, about)
            policy(np.zeros(sum(about["layout"]["observation"].values()), np.float32))
        except OSError as error:
            raise InputError(f"{path}: cannot be read ({error.strerror})") from None
        except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
            raise InputError(f"{path}: is not a flexenv policy: {error}") from None
        policy.source = str(path)
        return policy


def shipped(task: str) -> Policy:
    """The PPO policy that comes with a task, trained on its default config."""
    policy = Policy.load(Path(str(files("flexenv.agents"))) / "policies" / f"{task}.npz")
    policy.source = f"the shipped {task} policy"
    return policy


def mean_cost(policy: Callable[[Any], Any], config: ConfigLike, split: str) -> float:
    """A compact policy's mean cost over a whole split, in one batch."""
    count = DispatchVectorEnv(1, config, split).episodes
    envs = DispatchVectorEnv(count, config, split)
    observations, _ = envs.reset(seed=[0] * count, options={"episode": range(count)})
    for _ in range(envs.config.time.steps):
        observations, _, _, _, info = envs.step(policy(observations))
    return float(info["metrics"]["total_cost"].mean())
