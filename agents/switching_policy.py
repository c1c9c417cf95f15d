"""The network of `switching` as a Stable-Baselines3 policy, for the units and commit actions."""

from typing import Any

import numpy as np
import torch
from stable_baselines3.common.policies import ActorCriticPolicy
from torch import Tensor, nn
from torch.distributions import Bernoulli, Normal

from flexenv.envs.observation import observation_sizes
from flexenv.plant.tables import Plant

from .switching import Choices, UnitReader, as_table, lead_hours, unit_facts


def system_arguments(plant: Plant, layer: str | None) -> dict[str, Any]:
    """What the policy must be told of a system, as plain data."""
    facts = unit_facts(plant, layer)
    return {
        "facts": {name: facts[name].tolist() for name in facts.dtype.names or ()},
        "lead_hours": lead_hours(plant).tolist(),
        "sizes": observation_sizes(plant),
    }


class SwitchingPolicy(ActorCriticPolicy):
    """Knobs are Gaussian, and each unit that may switch is a coin. The others add no noise.

    Users' `model.zip` files name this module and class, and its arguments and parameters.
    """

    def __init__(
        self,
        *arguments: Any,
        facts: dict[str, list[float]],
        lead_hours: list[float],
        sizes: dict[str, int],
        width: int,
        **options: Any,
    ) -> None:
        table = as_table(facts)
        self.reader, self._width = UnitReader(table, np.array(lead_hours), sizes), width
        super().__init__(*arguments, **options)
        self.knobs = int(np.prod(self.action_space.shape or ())) - int(self.reader.own.sum())
        self._places = self.reader.own.cumsum() - 1  # of each unit among those of the action
        self._off = -1.0 if hasattr(self, "log_std") else 0.0  # a Box's, or MultiBinary's

    def _build_mlp_extractor(self) -> None:
        super()._build_mlp_extractor()
        width = self._width
        self.summary = nn.Sequential(
            nn.Linear(self.features_dim, width), nn.ReLU(), nn.Linear(width, width)
        )
        self.unit_input = nn.Linear(self.reader.inputs, width)
        self.unit_output = nn.Sequential(
            nn.ReLU(), nn.Linear(width, width), nn.ReLU(), nn.Linear(width, 1)
        )

    def scores(self, features: Tensor, choices: Choices) -> Tensor:
        rows, at = np.unique(choices.rows, return_inverse=True)
        summary = self.summary(features[rows]).index_select(0, torch.as_tensor(at))
        own = self.unit_input(torch.as_tensor(choices.inputs, dtype=torch.float32))
        scores: Tensor = self.unit_output(own + summary)[:, 0]
        return scores

    def _judge(
        self, obs: Any, actions: Tensor | None, deterministic: bool = False
    ) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        """The actions, drawn unless given; then values, log-probabilities and entropies."""
        features: Any = self.extract_features(obs)
        choices, count = self.reader(obs.numpy()), self.knobs
        rows, units = torch.as_tensor(choices.rows), torch.as_tensor(self._places[choices.units])
        coins: Any = Bernoulli(logits=self.scores(features, choices), validate_args=False)
        actor, critic = self.mlp_extractor(features)
        spread = self.log_std[:count].exp() if count else torch.ones(0)
        knobs: Any = Normal(self.action_net(actor)[:, :count], spread, validate_args=False)
        if actions is None:
            online = torch.as_tensor(choices.held[:, self.reader.own])
            online[rows, units] = (coins.logits if deterministic else coins.sample()) > 0
            settings = knobs.mean if deterministic else knobs.sample()
            actions = torch.hstack([settings, torch.where(online, 1.0, self._off)])
        thrown = coins.log_prob((actions[rows, count + units] > 0).float())
        log_prob = knobs.log_prob(actions[:, :count]).sum(1).index_add(0, rows, thrown)
        entropy = knobs.entropy().sum(1).index_add(0, rows, coins.entropy())
        return actions, self.value_net(critic), log_prob, entropy

    def forward(self, obs: Tensor, deterministic: bool = False) -> tuple[Tensor, Tensor, Tensor]:
        return self._judge(obs, None, deterministic)[:3]

    def evaluate_actions(self, obs: Any, actions: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        return self._judge(obs, actions)[1:]

    def _predict(self, observation: Any, deterministic: bool = False) -> Tensor:
        return self._judge(observation, None, deterministic)[0]
