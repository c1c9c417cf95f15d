"""Training settings, from configs/training/. docs/policy-files.md explains each."""

import tomllib
from dataclasses import dataclass, field, replace
from importlib.resources import files
from typing import Any

from flexenv.envs.layers import QUICK_UNITS, SLOW_UNITS
from flexenv.errors import InputError, unknown
from flexenv.registry import Task

_ALGORITHMS = ("ppo", "sac")
_ACTIONS = ("compact", "units", "commit")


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
    zero_knobs: bool = False  # those that are better zeroed, on validation
    prior_spread: float | None = None  # of the knobs around the rule, which SAC is kept near
    action: str = "compact"
    decide_every_minutes: int | None = None
    imitate: str | None = None  # the controller whose commitments a policy starts from
    imitate_episodes: int | None = None
    imitate_updates: int = 0
    layer: str | None = None


def load_settings(
    task: Task, algo: str, action: str = "compact", layer: str | None = None
) -> Settings:
    """A task's own table, or else the one that all systems share."""
    if algo not in _ALGORITHMS:
        raise unknown("algorithm", algo, _ALGORITHMS)
    if action not in _ACTIONS:
        raise unknown("action to train", action, _ACTIONS)
    if action != "compact" and algo != "ppo":
        raise InputError(f"{algo} cannot choose between on and off; train {action} with ppo")
    tables = _tables("shared.toml") | (_tables(task.training) if task.training else {})
    settings = Settings(
        **tables[algo if action == "compact" else "units"], action=action, layer=layer
    )
    if layer in (SLOW_UNITS, QUICK_UNITS):  # each decision lasts several of the plant's steps
        settings = replace(settings, steps=settings.steps // 4)
    return settings


def _tables(name: str) -> dict[str, Any]:
    return tomllib.loads((files("flexenv.configs") / "training" / name).read_text("utf-8"))
