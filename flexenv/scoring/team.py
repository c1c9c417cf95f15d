"""A controller for each layer, as one controller or beside an agent."""

import os
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from functools import cache
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np

from ..arrays import Floats
from ..control.controller import Controller, Observer
from ..control.solving import Solve, SolverOptions
from ..control.view import View
from ..envs.layers import LAYERS, check_layer
from ..envs.lineup import Lineup, Seat, plans_dispatch
from ..envs.single import DispatchEnv
from ..errors import InputError, PolicyMismatchError, locate
from ..registry import LAYERED_MPC, Task, nearest_task
from ..system.config import Config
from .policies import as_controller, with_settings


class Team(Controller):
    """A controller made of one for each layer, for `flexenv.evaluate` and `flexenv.score`.

    Each is "rule", "mpc", or anything else that `evaluate` takes and that gives an array. One that
    gives an action for the whole system plays only its layer's part of it.

    Args:
        slow_units: Starts and stops the slow units.
        quick_units: Starts and stops the other units, and calls interruptible loads.
        dispatch: Sets the power and the reserve of everything that runs.
        unknown: Is refused, with the names of the layers.
    """

    def __init__(
        self,
        *,
        slow_units: object = "rule",
        quick_units: object = "rule",
        dispatch: object = "rule",
        **unknown: object,
    ) -> None:
        for name in unknown:
            check_layer(name)
        self.members = dict(zip(LAYERS, (slow_units, quick_units, dispatch), strict=True))

    def act(self, view: View) -> Any:
        raise InputError("a Team needs a task to find its members in; give it to flexenv.evaluate")


class Seated(Controller):
    """A team whose members are ready to play one system."""

    def __init__(self, seats: Sequence[Seat]) -> None:
        self._seats, self._members = seats, [seat.copies[0] for seat in seats]
        self.action = "full" if plans_dispatch(seats) else "units"
        self.digest = "team " + ", ".join(
            f"{'+'.join(layers)}: {getattr(one, 'digest', None) or type(one).__name__}"
            for layers, (one,) in seats
        )

    def reset(self, view: View, seed: int) -> None:
        self._lineup = Lineup(view.plant, self._seats, 1)
        self._lineup.begin(np.zeros(1, int), lambda _: view, [seed])

    def act(self, view: View) -> Floats:
        seen = np.array([view.step]), view.observation[None], lambda: view.action_masks[None]
        action: Floats = self._lineup.actions(np.zeros(1, int), *seen, lambda _: view)[0]
        return action

    def solves(self) -> list[Solve]:
        return [solve for member in self._members for solve in member.solves()]

    def fallbacks(self) -> int:
        return sum(member.fallbacks() for member in self._members)


def for_the_whole_system(
    policy: object, task: Task, view: View, action: str, options: SolverOptions
) -> Controller:
    """As `as_controller`, and teams too. A policy for one layer has the rule in the others."""
    if isinstance(policy, str | os.PathLike) and _is_team_folder(folder := Path(policy), task):
        policy = _team_in(folder)
    controller = as_controller(policy, task, view, action, options)
    if isinstance(controller, Observer) and controller.layer:
        controller = Team(**{controller.layer: controller})
    if not isinstance(controller, Team):
        return controller
    return Seated(_seats(controller.members, lambda: task, view, action, options, 1))


def _is_team_folder(path: Path, task: Task) -> bool:
    return str(path) not in task.controllers and any((path / name).is_dir() for name in LAYERS)


def seats_beside_an_agent(
    members: Mapping[str, object], config: Config, split: str, action: str, count: int
) -> list[Seat]:
    if all(map(_is_rule, members.values())):
        return []
    env = DispatchEnv(config, split)
    env.reset(seed=0)
    task = cache(lambda: nearest_task(config))
    return _seats(members, task, env.view(), action, SolverOptions(), count)


def _is_rule(member: object) -> bool:
    return isinstance(member, str) and member == "rule"


def _seats(
    members: Mapping[str, object],
    task: Callable[[], Task],
    view: View,
    action: str,
    options: SolverOptions,
    count: int,
) -> list[Seat]:
    """One controller that is given several layers plays them together."""
    shared: dict[object, list[str]] = {}
    for layer, member in members.items():
        if not _is_rule(member):
            shared.setdefault(member if isinstance(member, str) else id(member), []).append(layer)
    seats = []
    for layers in shared.values():
        try:
            seats += _seats_of(members[layers[0]], layers, task(), view, action, options, count)
        except InputError as error:
            locate(error, " and ".join(layers))
            raise
    return seats


def _seats_of(
    member: object,
    layers: list[str],
    task: Task,
    view: View,
    action: str,
    options: SolverOptions,
    count: int,
) -> list[Seat]:
    def made() -> Controller:
        if isinstance(member, str) and member == "mpc":
            settings = {**task.settings, "options": options, "layers": layers}
            return with_settings(resolve_name(LAYERED_MPC), settings)
        # A model keeps no memory itself, and may hold environments that cannot be copied.
        own = member if count == 1 or hasattr(member, "predict") else deepcopy(member)
        return as_controller(own, task, view, action, options, layers[0])

    if isinstance(member, str) and member == "bound":
        raise InputError("bound takes no actions, so it cannot play a layer")
    if isinstance(member, str | os.PathLike) and _is_team_folder(Path(member), task):
        member = _team_in(Path(member))
    if isinstance(first := made(), Team):
        own = {layer: first.members[layer] for layer in layers}
        return _seats(own, lambda: task, view, action, options, count)
    if first.action == "full" and not (isinstance(member, str) and member == "mpc"):
        raise InputError(
            f"{member if isinstance(member, str) else type(member).__name__} makes whole "
            "decisions, and of such controllers only mpc can play a layer"
        )
    if isinstance(first, Observer) and first.layer and [first.layer] != layers:
        raise PolicyMismatchError(f"its controller was trained for the {first.layer} layer")
    if isinstance(first, Observer) and first.takes_batches:
        first.reset(view, 0)
        return [Seat(layers, [first])]
    return [Seat(layers, [first, *(made() for _ in range(1, count))])]


def _team_in(folder: Path) -> Team:
    """As `flexenv train --layer all` writes it."""
    trained = (name for name in LAYERS if (folder / name).is_dir())
    return Team(**{name: folder / name / "policy.npz" for name in trained})
