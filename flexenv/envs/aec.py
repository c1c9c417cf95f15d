"""The layers as agents that take turns: a PettingZoo AEC environment."""

import logging
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Space
from pettingzoo import AECEnv

from ..arrays import Flags, Observation
from ..errors import InputError
from ..plant.build import build_plant
from .actions import as_numbers, not_finite
from .batch import action_masks, slices, summed_signals
from .layers import DISPATCH, check_layer, layers_of
from .single import DispatchEnv


class LayersEnv(AECEnv):  # type: ignore[misc]
    """The layers whose periods begin act in turn, slowest first. Then the plant moves on.

    All agents see the same observation, and get the same reward.
    """

    _observation: Observation | None = None
    _waiting: list[str]  # the agents whose turns come before the plant moves
    metadata: dict[str, Any] = {  # noqa: RUF012
        **DispatchEnv.metadata,
        "name": "flexenv_layers_v1",
        "is_parallelizable": False,
    }

    def __init__(self, action: str = "compact", **arguments: Any) -> None:
        super().__init__()
        for name in arguments.keys() & {"layer", "others", "decide_every_minutes"}:
            raise InputError(f"aec_env takes no {name}: every layer is an agent, at its own period")
        self._env, self._form = DispatchEnv(action="units", **arguments), action
        layers = layers_of(build_plant(self._env.config))
        self._layers = {name: layer for name, layer in layers.items() if layer.size(action)}
        if not self._layers:
            raise InputError("no layer has anything to decide in this system")
        self._held = np.zeros((1, layers[DISPATCH].whole_size))
        self.render_mode, self.config = self._env.render_mode, self._env.config
        self.possible_agents, self.agents = list(self._layers), list[str]()
        self.agent_selection = self.possible_agents[0]
        self.action_spaces = {name: layer.space(action) for name, layer in self._layers.items()}
        self.observation_spaces = dict.fromkeys(self._layers, self._env.observation_space)
        self.action_slices = {name: slices(own.sizes(action)) for name, own in self._layers.items()}
        self.observation_slices, self.episodes = self._env.observation_slices, self._env.episodes

    def observation_space(self, agent: str) -> Space[Any]:
        return self.observation_spaces[self._known(agent)]

    def action_space(self, agent: str) -> Space[Any]:
        return self.action_spaces[self._known(agent)]

    def action_masks(self, agent: str) -> Flags:
        """Two flags for each of an agent's units: whether it may be off, and on, at this turn.

        Args:
            agent: The name of a layer, such as "slow_units".
        """
        self._seen("action_masks")
        masks = action_masks(self._env._batch.plant, self._env._batch.state, layered=True)
        return self._layers[self._known(agent)].masks(masks[0])

    def observe(self, agent: str) -> Observation:
        return self._seen("observe").copy()

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> None:
        options = options or {}
        for name in options.keys() - {"episode"}:  # PettingZoo's API wants any option taken
            logging.getLogger("flexenv").warning(
                "warning: the reset option %r is ignored; only 'episode' is known.", name
            )
        known = {"episode": options.get("episode")}
        self._observation, info = self._env.reset(seed=seed, options=known)
        self.agents, self._step, self._held[:] = list(self.possible_agents), 0, 0.0
        self.rewards = dict.fromkeys(self.agents, 0.0)
        self._cumulative_rewards = dict.fromkeys(self.agents, 0.0)
        self.terminations = dict.fromkeys(self.agents, False)
        self.truncations = dict.fromkeys(self.agents, False)
        self._begin_turns(info)

    def step(self, action: Any) -> None:
        if not self.agents:
            raise ResetNeeded("call reset() before step()")
        if self.terminations[agent := self.agent_selection]:
            self._was_dead_step(action)
            return
        layer = self._layers[agent]
        array = as_numbers(action, (layer.size(self._form),), f"{agent} layer's {self._form}")
        if not np.isfinite(array).all():
            raise not_finite(array)
        layer.write(self._held, np.zeros(1, int), array[None], self._form)
        self._cumulative_rewards[agent] = 0.0
        self._clear_rewards()
        if self._waiting:
            self.agent_selection = self._waiting.pop(0)
        else:
            self._move()
        self._accumulate_rewards()

    def render(self) -> Any:
        return self._env.render()

    def close(self) -> None:
        self._env.close()

    def _move(self) -> None:
        """Until some layer's period begins. `info` then has the sums of those steps."""
        reward, ended, infos = 0.0, False, list[dict[str, Any]]()
        while not ended and not (infos and self._due()):
            self._observation, gained, ended, _, info = self._env.step(self._held[0])
            reward, self._step = reward + gained, self._step + 1
            infos.append(info)
        self.rewards = dict.fromkeys(self.agents, reward)
        self.terminations = dict.fromkeys(self.agents, ended)
        self._begin_turns(summed_signals(infos))

    def _due(self) -> list[str]:
        return [name for name, layer in self._layers.items() if self._step % layer.every == 0]

    def _begin_turns(self, info: dict[str, Any]) -> None:
        self.infos = {agent: dict(info) for agent in self.agents}
        ended = all(self.terminations.values())
        self.agent_selection, *self._waiting = self.agents if ended else self._due()
        for agent in self.agents if self._form == "commit" else ():
            if agent != DISPATCH:  # as MultiBinary.sample takes it: 0 or 1 if forced, and else 2
                may_be_off, may_be_on = self.action_masks(agent).reshape(-1, 2).T
                self.infos[agent]["action_mask"] = (may_be_on * (1 + may_be_off)).astype(np.int8)

    def _seen(self, call: str) -> Observation:
        if self._observation is None:
            raise ResetNeeded(f"call reset() before {call}()")
        return self._observation

    def _known(self, agent: str) -> str:
        if check_layer(agent) not in self._layers:
            raise InputError(f"the {agent} layer has nothing to decide in this system")
        return agent
