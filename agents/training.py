"""Training on the train split, with selection on validation."""

import math
import tomllib
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.utils import LinearSchedule
from stable_baselines3.common.vec_env import VecNormalize

from flexenv.errors import InputError, unknown
from flexenv.files import write_json, writing
from flexenv.plant.build import build_plant
from flexenv.registry import Task
from flexenv.system.config import Config
from flexenv.system.loading import ConfigLike, load_config

from .policy import Policy, layout, mean_cost
from .sb3 import NativeVecEnv, actor_layers

Report = Callable[[int, int, float | None], None]  # steps done, steps in all, validation cost
_VALIDATIONS = 20


class _KeepBest(BaseCallback):
    """Validates at even intervals, and writes the policy whenever it is the best so far."""

    def __init__(self, config: Config, about: dict[str, Any], folder: Path, report: Report) -> None:
        super().__init__()
        self._config, self._about, self._folder, self._report = config, about, folder, report
        self.history: list[dict[str, float]] = []

    def _on_step(self) -> bool:
        return True

    def _on_rollout_start(self) -> None:
        if self.num_timesteps * _VALIDATIONS >= len(self.history) * self._about["steps"]:
            self._validate()
        else:
            self._report(self.num_timesteps, self._about["steps"], None)

    def _on_training_end(self) -> None:
        self._validate()

    def _validate(self) -> None:
        layers, activations = actor_layers(self.model)
        policy = Policy(layers, {**self._about, "activations": activations})
        cost = mean_cost(policy, self._config, "validation")
        self.logger.record("validation/total_cost", cost)
        if all(cost < earlier["validation_cost"] for earlier in self.history):
            policy.about.update(validation_cost=cost, selected_at=self.num_timesteps)
            policy.save(self._folder / "unfinished-policy.npz")
            with writing(self._folder / "unfinished-model.zip") as file:
                self.model.save(file)  # type: ignore[arg-type]
        self.history.append({"steps": self.num_timesteps, "validation_cost": cost})
        self._report(self.num_timesteps, self._about["steps"], cost)


def train(
    task: Task,
    algo: str,
    steps: int | None,
    seed: int,
    config: ConfigLike | None,
    folder: Path,
    report: Report,
) -> dict[str, Any]:
    """Write policy.npz, model.zip and training.json into `folder`; return a summary."""
    path = files("flexenv.configs") / "training" / f"{task.name}.toml"
    by_algo = tomllib.loads(path.read_text("utf-8"))
    if algo not in by_algo:
        raise unknown("algorithm", algo, by_algo)
    if (folder / "policy.npz").exists() or (folder / "model.zip").exists():
        raise InputError(f"{folder}: already holds a policy; choose another --out, or delete it")
    system, settings = load_config(task.config if config is None else config), by_algo[algo]
    total = steps or settings["steps"]
    # A short run takes fewer environments, so that it stays near the steps asked for.
    count = min(settings["envs"], math.ceil(total / settings["model"]["n_steps"]))
    envs = NativeVecEnv(task.name, count, config=system, reward="relative")
    arguments = dict(settings["model"])
    arguments["learning_rate"] = LinearSchedule(arguments["learning_rate"], 0.0, 1.0)
    if count < settings["envs"]:
        arguments["batch_size"] = count * arguments["n_steps"]
    torch.set_num_threads(1)  # small networks gain nothing from more, and runs repeat
    scaled = VecNormalize(envs, norm_obs=False, gamma=arguments["gamma"], clip_reward=np.inf)
    model = PPO("MlpPolicy", scaled, seed=seed, device="cpu", **arguments)
    about = {"task": task.id, "algo": algo, "seed": seed, "steps": total}
    keeper = _KeepBest(system, {**about, "layout": layout(build_plant(system))}, folder, report)
    model.learn(total, keeper)
    for name in ("policy.npz", "model.zip"):
        (folder / f"unfinished-{name}").replace(folder / name)
    best = min(entry["validation_cost"] for entry in keeper.history)
    summary = {**about, "policy": str(folder / "policy.npz"), "validation_cost": best}
    record = {
        "settings": settings,
        "history": keeper.history,
        "config": system.model_dump(mode="json"),
    }
    write_json(folder / "training.json", {"format": 1, **summary, **record})
    return summary
