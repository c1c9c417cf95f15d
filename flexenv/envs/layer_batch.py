"""A batch in which the agent plays one layer, and controllers play the others."""

from collections.abc import Mapping
from functools import cache, partial
from pkgutil import resolve_name
from typing import Any

import numpy as np
from gymnasium.spaces import Space

from ..arrays import Flags, Floats, Ints
from ..errors import InputError
from ..loading.config import ConfigLike, load_config
from ..registry import SEATS
from .actions import as_numbers, not_finite
from .batch import DRAWN, Batch, action_masks, slices
from .layers import LAYERS, check_layer
from .lineup import Lineup, plans_dispatch
from .rewards import Reward
from .viewing import make_view


def make_batch(
    count: int,
    config: ConfigLike,
    split: str,
    action: str,
    reward: Reward,
    fleet: str | None,
    threads: int,
    decide_every_minutes: int | None,
    layer: str | None,
    others: object,
) -> Batch:
    if layer is None:
        if others is not None:
            raise InputError(f"others is given, but no layer; choose from: {', '.join(LAYERS)}")
        return Batch(count, config, split, action, reward, fleet, threads, decide_every_minutes)
    check_layer(layer)
    if decide_every_minutes is not None:
        raise InputError(
            f"a layer decides at its own period; set layers.{layer}_minutes in the config, in "
            "place of decide_every_minutes"
        )
    return LayerBatch(count, config, split, action, reward, fleet, threads, layer, others)


def other_layers(layer: str, others: object) -> dict[str, object]:
    """`others` by layer. Those that are left out are the rule's."""
    if not isinstance(others, Mapping):
        return {} if others is None else {name: others for name in LAYERS if name != layer}
    if layer in [*map(check_layer, others)]:
        raise InputError(f"others has a controller for {layer}, which is the agent's own layer")
    return dict(others)


class LayerBatch(Batch):
    def __init__(
        self,
        count: int,
        config: ConfigLike,
        split: str,
        action: str,
        reward: Reward,
        fleet: str | None,
        threads: int,
        layer: str,
        others: object,
    ) -> None:
        config, players = load_config(config), other_layers(layer, others)
        seats = resolve_name(SEATS)(players, config, split, action, count)
        whole = "full" if plans_dispatch(seats) else "units"
        super().__init__(count, config, split, whole, reward, fleet, threads)
        self._lineup = Lineup(self.plant, seats, count)
        self.layer, self._form = self._lineup.layers[layer], action
        self.action_slices = slices(self.layer.sizes(action))
        self.action_size, self.held_steps = self.layer.size(action), self.layer.every

    def action_space(self) -> Space[Any]:
        return self.layer.space(self._form)

    def action_masks(self) -> Flags:
        return self.layer.masks(self._all_masks())

    def _all_masks(self) -> Flags:
        return action_masks(self.plant, self.state, layered=True)

    def begin(self, chosen: Ints, numbers: Ints, episodes: Ints | int = DRAWN) -> None:
        super().begin(chosen, numbers, episodes)
        self._lineup.begin(chosen, partial(make_view, self), (numbers % 2**32).tolist())

    def _take(self, actions: Any, shape: tuple[int, ...]) -> Floats:
        array = as_numbers(actions, shape, f"{self.layer.name} layer's {self._form}")
        if not np.isfinite(array).all():
            raise not_finite(array)
        held = self._lineup.held
        self.layer.write(held, np.arange(len(held)), array.reshape(len(held), -1), self._form)
        return array

    def _step(self) -> bool:
        steps = self.state.system["step"][:, 0]
        if len(running := np.flatnonzero(steps < self.steps)):
            masks, view_of = cache(self._all_masks), cache(partial(make_view, self))
            self.buffers.actions[running] = self._lineup.actions(
                running, steps, self.buffers.observations, masks, view_of
            )
        return super()._step()
