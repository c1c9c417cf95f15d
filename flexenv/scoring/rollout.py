"""One controller through one episode."""

import time
from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ..control.controller import Controller, Observer
from ..control.decision import Decision
from ..control.solving import Solve
from ..envs.single import DispatchEnv
from ..errors import InputError, locate
from .audit import audit
from .trajectory import Trajectory

ACTIONS_TRACE = "recorded_actions"


@dataclass(frozen=True)
class Outcome:
    metrics: dict[str, Any]
    trajectory: Trajectory | None = None  # a bound has none
    traces: dict[str, Any] = field(default_factory=dict)


def solver_metrics(solves: list[Solve]) -> dict[str, Any]:
    return {
        "worst_gap": float(np.max([solve.gap for solve in solves], initial=0.0)),
        "solves": len(solves),
        "solves_at_limit": sum(solve.status == "limit" for solve in solves),
        "solves_retried": sum(solve.retried for solve in solves),
    }


def renamed(metrics: Mapping[str, Any], taken: Container[str]) -> dict[str, Any]:
    """A controller's metrics, with `own_` before each name that stands for something of ours."""

    def free(name: str) -> str:
        return free(f"own_{name}") if name in taken or name in metrics else name

    return {free(name) if name in taken else name: value for name, value in metrics.items()}


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def run_episode(
    env: DispatchEnv,
    controller: Controller,
    episode: int,
    seed: int,
    held_steps: int = 1,
    keeps_actions: bool = False,
) -> Outcome:
    """Step the environment to its end, then audit what happened. An action holds `held_steps`."""
    observation, _ = env.reset(seed=seed, options={"episode": episode})
    first = env.view()
    controller.reset(env.view(), int(np.random.SeedSequence([seed, episode]).generate_state(1)[0]))
    steps, actions, seconds, refused = [], [], 0.0, 0
    try:
        for now in range(0, first.steps_left, held_steps):
            if isinstance(controller, Observer) and type(controller).act is Observer.act:
                decide = partial(controller.choose, observation, env.action_masks())
            else:
                decide = partial(controller.act, env.view())
            began = time.perf_counter()
            action = decide()
            seconds += time.perf_counter() - began
            if planned := isinstance(action, Decision):
                if controller.action != "full":
                    raise InputError('a controller that returns a Decision needs action = "full"')
                action = env.encode(action)
            for _ in range(min(held_steps, first.steps_left - now)):
                observation, *_, info = env.step(action)
                steps.append(step := env.last_step())
            actions.append(np.array(action, float))
            granted = step.applied.online | (step.starts_in >= 0)
            refused += planned and bool((step.asked.online != granted)[step.available].any())
    except Exception as error:
        locate(error, f"step {len(steps)}")
        raise
    trajectory = Trajectory.record(first, steps)
    metrics = {
        **info["metrics"],
        "decision_s": seconds,
        "violations": len(audit(env.config, trajectory)),
        **solver_metrics(controller.solves()),
        "fallbacks": controller.fallbacks() + refused,
    }
    own = {name: _plain(value) for name, value in controller.metrics().items()}
    metrics |= renamed(own, metrics)
    kept = {ACTIONS_TRACE: np.array(actions)} if keeps_actions else {}
    return Outcome(metrics, trajectory, controller.traces() | kept)
