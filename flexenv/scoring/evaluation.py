"""Controllers side by side, on the same days and the same draws."""

import logging
from collections.abc import Callable, Iterable, Mapping
from contextlib import chdir
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..control.controller import Controller
from ..control.solving import SolverOptions
from ..envs.actions import held_steps
from ..envs.single import DispatchEnv
from ..errors import InputError, locate, require_count
from ..loading.config import ConfigLike
from ..loading.signals import first_day
from ..registry import find_task
from ..system.as_text import as_text, from_text
from ..system.config import Config
from .labels import Controllers, Seeds, labelled, with_seeds_apart
from .recipes import Recipe
from .result import RESERVED, Result
from .rollout import Outcome, renamed, run_episode, solver_metrics
from .team import Seated
from .wrapped import Wrappers, chains_by_label

Key = tuple[str, int]  # a controller's label and an episode


@dataclass(frozen=True)
class Job:
    """One episode of one controller, or of a bound. It can be sent to another process."""

    key: Key
    actor: Controller | Recipe | Callable[..., Any]
    config_text: str
    split: str
    seed: int
    options: SolverOptions
    decide_every_minutes: int | None = None
    keeps_actions: bool = False

    def __call__(self) -> tuple[Key, Outcome]:
        try:
            return self.key, self._run()
        except Exception as error:
            locate(error, "controller {!r}, episode {}".format(*self.key))
            raise

    def _run(self) -> Outcome:
        episode, config = self.key[1], from_text(self.config_text)
        if not isinstance(actor := self.actor, Controller):
            env = DispatchEnv(config, self.split)
            env.reset(seed=self.seed, options={"episode": episode})
        if isinstance(actor, Recipe):
            with chdir(actor.folder if actor.folder.is_dir() else Path()):
                actor = actor.make(config, env.view(), self.options)
        if isinstance(actor, Controller):
            env = DispatchEnv(config, self.split, actor.action)
            held = held_steps(config, actor.action, self.decide_every_minutes)
            return run_episode(env, actor, episode, self.seed, held, self.keeps_actions)
        solve = actor(env.view(), env.foresight(), self.options)
        proof = {"lower_bound": solve.lower_bound, "planned_cost": solve.objective}
        return Outcome({**proof, "solve_s": solve.seconds, **solver_metrics([solve])})


class Evaluation:
    """Checks all that it is given when it is made, before anything long has run."""

    def __init__(
        self,
        task: str,
        controllers: Controllers,
        config: ConfigLike | None,
        split: str,
        episodes: int | Iterable[int] | None,
        seed: int,
        options: SolverOptions,
        action: str = "compact",
        decide_every_minutes: int | None = None,
        wrappers: Wrappers | None = None,
    ) -> None:
        seed = require_count("seed", seed, 0)
        self.task, self.split, self.seed, self.options = find_task(task), split, seed, options
        env = DispatchEnv(self.task.config if config is None else config, split, action)
        self.task = self.task.on(env.config)
        self.config, self.decide_every_minutes = env.config, decide_every_minutes
        held_steps(self.config, action, decide_every_minutes)
        self.days = {int(e): env.episode_day(e) for e in _episodes(episodes, env.episodes, split)}
        env.reset(seed=0)
        view = env.view()
        # Workers then find the kernels compiled.
        env.step(np.zeros(env.action_space.shape or ()))
        self.actors: dict[str, Controller | Callable[..., Any]] = {}
        self.given, self.seeds = with_seeds_apart(labelled(controllers), self.task.controllers)
        chains = chains_by_label(wrappers, self.given, self.seeds, self.task.controllers)
        self.recipes: dict[str, Recipe] = {}
        for label, policy in self.given.items():
            if isinstance(policy, str) and policy == "bound":
                self.actors[label] = self.task.controllers[policy].load()
            else:
                self.recipes[label] = recipe = Recipe(policy, chains.get(label), self.task, action)
                self.actors[label] = actor = recipe.make(self.config, view, options)
                held_steps(self.config, actor.action, self.decision_minutes(actor))
                self._warn_of_another_pace(label, actor)

    def _warn_of_another_pace(self, label: str, actor: Controller) -> None:
        """A model that has not kept its pace shows it only in the length of its last episode."""
        trained, steps = getattr(actor, "trained_decisions", None), self.config.time.steps
        if trained and trained < steps and not self.decision_minutes(actor):
            logging.getLogger("flexenv").warning(
                "warning: %s was trained on episodes of %d decisions, but makes %d here. If it "
                "was trained with decide_every_minutes, give that again.",
                label,
                trained,
                steps,
            )

    def decision_minutes(self, actor: Controller | Callable[..., Any]) -> int | None:
        """How long its actions hold. A team, or what sets every power, is asked in every step."""
        if not isinstance(actor, Controller) or isinstance(actor, Seated):
            return None
        given = None if actor.action == "full" else self.decide_every_minutes
        return given or actor.decide_every_minutes

    def job(self, label: str, episode: int) -> Job:
        actor, common = self.actors[label], (self.split, self.seed, self.options)
        recipe, minutes = self.recipes.get(label), self.decision_minutes(actor)
        sent = recipe if recipe and recipe.imports() else actor
        return Job((label, episode), sent, as_text(self.config), *common, minutes)

    def jobs(self) -> list[Job]:
        # Solvers come last in a list of controllers. Starting with them keeps every core busy.
        return [
            self.job(label, episode) for label in reversed(self.actors) for episode in self.days
        ]

    def result(self, outcomes: Mapping[Key, Outcome]) -> Result:
        return tabulate(self.config, self.days, list(self.actors), outcomes, self.seeds)


def tabulate(
    config: Config,
    days: Mapping[int, str],
    labels: list[str],
    outcomes: Mapping[Key, Outcome],
    seeds: Seeds,
) -> Result:
    rows, bounds, trajectories = [], [], {}
    for episode, day in days.items():
        when = {"episode": episode, "day": day, "week": _week(day, config)}
        for label in labels:
            if (outcome := outcomes.get((label, episode))) is None:
                continue
            if outcome.trajectory is None:
                bounds.append(when | outcome.metrics)
            else:
                who = zip(("controller", "training_seed"), seeds.get(label, [label]), strict=False)
                rows.append({**when, **dict(who), **renamed(outcome.metrics, RESERVED)})
                trajectories[label, episode] = outcome.trajectory
    return Result(
        pd.DataFrame(rows, columns=None if rows else ["episode", "day", "week", "controller"]),
        pd.DataFrame(bounds, columns=None if bounds else ["episode", "day", "week", "lower_bound"]),
        trajectories,
        _bound_remarks(config) if bounds else (),
    )


def _week(day: str, config: Config) -> int:
    """Counted from the start of the series, as the splits' weeks are."""
    if (first := first_day(config)) is None:
        return (int(day.removeprefix("day ")) - 1) // 7
    return (date.fromisoformat(day) - first).days // 7


def _bound_remarks(config: Config) -> tuple[str, ...]:
    zoned = config.network and config.network.zones and config.products
    applies = {
        "It leaves out the cost of URC.": config.prices.urc,
        "It lets awards count that the lines could not deliver.": zoned,
        "It lets single vehicles share their batteries.": config.fleet == "vehicles",
        "It knows each forced outage beforehand.": config.outages
        or any(unit.outage for unit in config.units),
    }
    return tuple(remark for remark, holds in applies.items() if holds)


def _episodes(wanted: int | Iterable[int] | None, available: int, split: str) -> list[int]:
    if wanted is None:
        return list(range(available))
    if isinstance(wanted, Iterable):
        if chosen := list(wanted):
            return chosen
    elif isinstance(wanted, int | np.integer) and 1 <= wanted <= available:
        return list(range(wanted))
    raise InputError(f"episodes is {wanted!r}, but the {split} split allows 1 to {available}")
