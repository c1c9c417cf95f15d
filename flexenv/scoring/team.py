"""A controller for each layer, as one controller or beside an agent."""

import os
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np

from ..arrays import Floats
from ..control.controller import Controller, Observer
from ..control.solving import Solve, SolverOptions
from ..control.view import View
from ..envs.layers import LAYERS, check_layer, layered_masks, playable_layers
from ..envs.lineup import Lineup, Seat, plans_dispatch
from ..envs.single import DispatchEnv
from ..errors import InputError, PolicyMismatchError, locate
from ..plant.tables import Plant
from ..registry import LAYERED_MPC, Task, nearest_task
from ..system.config import Config
from .importing import imported
from .policies import as_controller, with_settings


class Team(Controller):
    """A controller made of one for each layer, for `flexenv.evaluate` and `flexenv.score`.

    Each member is "rule", "mpc", or any other controller that `evaluate` takes and that returns an
    array. If a member returns an action for the whole system, only its layer's part is used.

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
        self._labels = ["_and_".join(seat.layers) for seat in seats]
        self.action = "full" if plans_dispatch(seats) else "units"
        self.digest = "team " + ", ".join(
            f"{'+'.join(layers)}: {getattr(one, 'digest', None) or type(one).__name__}"
            for layers, (one,) in seats
        )

    def reset(self, view: View, seed: int) -> None:
        self._lineup = Lineup(view.plant, self._seats, 1)
        self._lineup.begin(np.zeros(1, int), lambda _: view, [seed])

    def act(self, view: View) -> Floats:
        seen = np.array([view.step]), view.observation[None], lambda: layered_masks(view)
        action: Floats = self._lineup.actions(np.zeros(1, int), *seen, lambda _: view)[0]
        return action

    def solves(self) -> list[Solve]:
        return [solve for member in self._members for solve in member.solves()]

    def fallbacks(self) -> int:
        return sum(member.fallbacks() for member in self._members)

    def metrics(self) -> dict[str, float]:
        return self._by_layer([member.metrics() for member in self._members])

    def traces(self) -> dict[str, Floats]:
        return self._by_layer([member.traces() for member in self._members])

    def _by_layer(self, each: list[dict[str, Any]]) -> dict[str, Any]:
        pairs = zip(self._labels, each, strict=True)
        return {f"{label}_{name}": value for label, own in pairs for name, value in own.items()}


def for_the_whole_system(
    policy: object, task: Task, view: View, action: str, options: SolverOptions
) -> Controller:
    """As `as_controller`, and teams too. A policy for one layer has the rule in the others."""
    controller = as_controller(_or_team(policy, task, view.plant), task, view, action, options)
    if isinstance(controller, Observer) and controller.layer:
        controller = Team(**{controller.layer: controller})
    if not isinstance(controller, Team):
        return controller
    return Seated(_Seating(task, view, action, options).seats(controller.members))


def seats_beside_an_agent(
    members: Mapping[str, object], config: Config, split: str, action: str, count: int
) -> list[Seat]:
    if all(_is_named(member, "rule") for member in members.values()):
        return []
    env = DispatchEnv(config, split)
    env.reset(seed=0)
    return _Seating(nearest_task(config), env.view(), action, SolverOptions(), count).seats(members)


def _is_named(member: object, name: str) -> bool:
    return isinstance(member, str) and member == name


def _or_team(policy: object, task: Task, plant: Plant) -> object:
    """A folder that `flexenv train --layer all` wrote stands for its team."""
    policy = imported(policy)
    if not isinstance(policy, str | os.PathLike) or str(policy) in task.controllers:
        return policy
    if not any(Path(policy, name).is_dir() for name in LAYERS):
        return policy
    files = {name: Path(policy, name, "policy.npz") for name in playable_layers(plant)}
    if missing := [name for name, file in files.items() if not file.is_file()]:
        raise InputError(
            f"{policy}: this team has no policy for {' and '.join(missing)}. The command that "
            "began its training resumes it. To leave a layer to the rule, use flexenv.Team"
        )
    return Team(**files)


def in_layer(member: object, layer: str, task: Task, plant: Plant) -> object:
    """Who plays a layer that is given to `member`, which may be a team or a team's folder."""
    while isinstance(member := _or_team(member, task, plant), Team):
        member = member.members[layer]
    return member


@dataclass(frozen=True)
class _Seating:
    task: Task
    view: View
    action: str
    options: SolverOptions
    environments: int | None = None  # how many there are, if an agent plays a layer in them

    def seats(self, members: Mapping[str, object]) -> list[Seat]:
        """One controller that is given several layers plays them together."""
        loaded = {own: imported(own) for own in members.values() if isinstance(own, str)}
        members = {
            layer: loaded[member] if isinstance(member, str) else member
            for layer, member in members.items()
        }
        members = {
            layer: in_layer(member, layer, self.task, self.view.plant)
            for layer, member in members.items()
        }
        shared: dict[object, list[str]] = {}
        for layer, member in members.items():
            if not _is_named(member, "rule"):
                key = member if isinstance(member, str) else id(member)
                shared.setdefault(key, []).append(layer)
        seats = []
        for layers in shared.values():
            try:
                seats += self._seats_of(members[layers[0]], layers)
            except InputError as error:
                locate(error, " and ".join(layers))
                raise
        return seats

    def _seats_of(self, member: object, layers: list[str]) -> list[Seat]:
        count = self.environments or 1
        if _is_named(member, "bound"):
            raise InputError("bound takes no actions, so it cannot play a layer")
        if (own := getattr(member, "layer_settings", {})) or _is_named(member, "mpc"):
            settings = {**self.task.settings, "options": self.options, "layers": layers, **own}
            settings["shared_models"] = {} if count > 1 else None
            planner = resolve_name(LAYERED_MPC)
            return [Seat(layers, [with_settings(planner, settings) for _ in range(count)])]
        if isinstance(first := self._made(member, layers[0]), Team):
            return self.seats({layer: first.members[layer] for layer in layers})
        if isinstance(first, Observer) and first.layer:
            if first.layer not in layers or (len(layers) > 1 and not self.environments):
                raise PolicyMismatchError(f"its controller was trained for the {first.layer} layer")
            layers = [first.layer]  # as the `others` of an agent, it leaves the rest to the rule
        self._check(first, member if isinstance(member, str) else type(member).__name__, layers)
        if isinstance(first, Observer) and first.takes_batches:
            first.reset(self.view, 0)
            return [Seat(layers, [first])]
        return [Seat(layers, [first, *(self._made(member, layers[0]) for _ in range(1, count))])]

    def _made(self, member: object, layer: str) -> Controller:
        """Each environment has a copy. A model is handed its memory, and needs none."""
        own = deepcopy(member) if self.environments and not hasattr(member, "predict") else member
        return as_controller(own, self.task, self.view, self.action, self.options, layer)

    def _check(self, controller: Controller, name: str, layers: list[str]) -> None:
        if controller.action == "full":
            raise InputError(
                f"{name} makes whole decisions, and of such controllers only mpc can play a layer"
            )
        rules, own = self.view.plant.rules[0], controller.decide_every_minutes
        for layer in layers:
            if own and own > (period := round(60 * rules.step_hours * rules[f"{layer}_every"])):
                raise InputError(
                    f"{name} decides every {own} minutes, but {layer} is asked every {period}; "
                    f"set layers.{layer}_minutes in the config"
                )
