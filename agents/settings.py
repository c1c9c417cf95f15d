"""Training settings, from configs/training/. docs/training.md explains each."""

import tomllib
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any

from flexenv.errors import unknown
from flexenv.registry import find_task


@dataclass(frozen=True)
class Settings:
    steps: int
    envs: int
    group: int  # environments that live the same days
    model: dict[str, Any]  # Stable-Baselines3's arguments
    activation: str = "tanh"
    noise_decay: float = 0.0  # taken off the logarithm of PPO's learned noise, over the run
    weight_decay: float = 0.0
    ignore: list[str] = field(default_factory=list)  # slices of the observation


def load_settings(task: str, algo: str) -> Settings:
    path = files("flexenv.configs") / "training" / f"{find_task(task).family}.toml"
    by_algo = tomllib.loads(path.read_text("utf-8"))
    if algo not in by_algo:
        raise unknown("algorithm", algo, by_algo)
    return Settings(**by_algo[algo])
