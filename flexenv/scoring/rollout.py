"""One controller through one episode."""

import time
from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import gymnasium as gym
import numpy as np

from ..arrays import Floats
from ..control.controller import Controller, Observer
from ..control.decision import Decision
from ..control.solving import Solve
from ..envs.batch import summed_ledgers, summed_signals
from ..envs.single import DispatchEnv
from ..envs.step_report import StepReport
from ..errors import InputError, locate
from .audit import audit
from .trajectory import Trajectory
from .wrapped import Wrapped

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


class _Recorded(gym.Wrapper[Any, Any, Any, Any]):
    """Holds each action for its steps, and keeps what happened in them."""

    def __init__(self, env: DispatchEnv, held_steps: int) -> None:
        super().__init__(env)
        self.own, self._held_steps = env, held_steps
        self.steps: list[StepReport] = []
        self.actions: list[Floats] = []
        self.metrics: dict[str, Any] | None = None  # once the episode has ended

    def step(self, action: Any) -> Any:
        earned, infos, ledgers = 0.0, [], []
        for _ in range(self._held_steps):
            observation, reward, ended, _, info = self.own.step(action)
            self.steps.append(self.own.last_step())
            earned += reward
            infos.append(info)
            ledgers.append(self.own._ledgers.copy())
            if ended:
                self.metrics = info["metrics"]
                break
        if len(ledgers) > 1:  # for a wrapper that reads `last_ledger`
            self.own._ledgers = summed_ledgers(ledgers)
        self.actions.append(np.array(action, float))
        return observation, earned, ended, False, summed_signals(infos)


def run_episode(
    env: DispatchEnv,
    controller: Controller,
    episode: int,
    seed: int,
    held_steps: int = 1,
    keeps_actions: bool = False,
) -> Outcome:
    """Step the environment to its end, then audit what happened. An action holds `held_steps`."""
    record = _Recorded(env, held_steps)
    outer = controller.wrap(record) if isinstance(controller, Wrapped) else record
    observation, _ = outer.reset(seed=seed, options={"episode": episode})
    first, seconds, refused, now = env.view(), 0.0, 0, 0
    controller.reset(env.view(), int(np.random.SeedSequence([seed, episode]).generate_state(1)[0]))
    try:
        if record.steps:
            raise InputError(
                "a wrapper steps the environment as it resets, so no view is the first"
            )
        while record.metrics is None:
            now = len(record.steps)
            if isinstance(controller, Observer) and type(controller).act is Observer.act:
                masks = outer.get_wrapper_attr("action_masks")()
                decide = partial(controller.choose, observation, masks)
            else:
                decide = partial(controller.act, env.view())
            began = time.perf_counter()
            action = decide()
            seconds += time.perf_counter() - began
            if planned := isinstance(action, Decision):
                if controller.action != "full":
                    raise InputError('a controller that returns a Decision needs action = "full"')
                action = env.encode(action)
            observation, _, ended, cut, _ = outer.step(action)
            if (ended or cut) and record.metrics is None:
                raise InputError("a wrapper ended the episode early; only whole ones are scored")
            if planned:
                step = record.steps[-1]
                granted = step.applied.online | (step.starts_in >= 0)
                refused += bool((step.asked.online != granted)[step.available].any())
    except Exception as error:
        locate(error, f"step {now}")
        raise
    trajectory = Trajectory.record(first, record.steps)
    metrics = {
        **record.metrics,
        "decision_s": seconds,
        "violations": len(audit(env.config, trajectory)),
        **solver_metrics(controller.solves()),
        "fallbacks": controller.fallbacks() + refused,
    }
    own = {name: _plain(value) for name, value in controller.metrics().items()}
    metrics |= renamed(own, metrics)
    kept = {ACTIONS_TRACE: np.array(record.actions)} if keeps_actions else {}
    return Outcome(metrics, trajectory, controller.traces() | kept)
