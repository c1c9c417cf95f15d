"""Stable-Baselines3's networks: their input stage, and their actors as plain arrays."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import torch
from gymnasium import Space
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from torch import nn

from flexenv.arrays import Floats

from .switching import Layer, Switching
from .switching_policy import SwitchingPolicy


class Standardised(BaseFeaturesExtractor):
    """Picks `columns` of the observation, and shifts and scales them by fixed amounts.

    Users' `model.zip` files name this module and class, and its arguments and buffers, and their
    checkpoints the buffers. None of those may change; another input stage is another class.
    """

    mean: torch.Tensor
    gain: torch.Tensor
    columns: torch.Tensor

    def __init__(
        self,
        space: Space[Any],
        columns: Sequence[int],
        mean: Sequence[float],
        gain: Sequence[float],
    ) -> None:
        super().__init__(space, len(columns))
        self.width = len(mean)
        self.register_buffer("columns", torch.tensor(columns))
        self.register_buffer("mean", torch.tensor(mean)[self.columns])
        self.register_buffer("gain", torch.tensor(gain)[self.columns])

    def forward(self, observations: torch.Tensor) -> torch.Tensor:
        return (observations.index_select(1, self.columns) - self.mean) * self.gain


def _array(tensor: torch.Tensor) -> Floats:
    return tensor.detach().cpu().numpy().astype(float)


def _layers(modules: Sequence[nn.Module], inputs: Any = None) -> list[Layer]:
    """The linear ones. With `inputs`, the first takes the observation as it comes."""
    layers = [(_array(m.weight).T, _array(m.bias)) for m in modules if isinstance(m, nn.Linear)]
    if inputs is not None:
        scaled = _array(inputs.gain)[:, None] * layers[0][0]
        weight = np.zeros((inputs.width, scaled.shape[1]))
        weight[inputs.columns.numpy()] = scaled
        layers[0] = weight, layers[0][1] - _array(inputs.mean) @ scaled
    return layers


def actor_layers(model: Any) -> tuple[list[Layer], list[str]]:
    """A PPO or SAC model's deterministic actor: its layers, and the activation after each."""
    policy = model.policy
    if hasattr(policy, "actor"):
        actor = policy.actor
        inputs, modules, last = actor.features_extractor, [*actor.latent_pi, actor.mu], "tanh"
    else:
        modules = [*policy.mlp_extractor.policy_net, policy.action_net]
        inputs, last = policy.pi_features_extractor, "clip"
    layers = _layers(modules, inputs)
    if isinstance(policy, SwitchingPolicy):
        weight, bias = layers[-1]
        layers[-1] = weight[:, : policy.knobs], bias[: policy.knobs]
    hidden = [type(m).__name__.lower() for m in modules if not isinstance(m, nn.Linear)]
    return layers, [*hidden, last]


def switching_arrays(model: Any) -> Switching | None:
    if not isinstance(policy := model.policy, SwitchingPolicy):
        return None
    summary = _layers([*policy.summary], policy.features_extractor)
    return Switching(policy.reader, summary, _layers([policy.unit_input, *policy.unit_output]))


@contextmanager
def zeroed(model: Any, knobs: list[int]) -> Iterator[None]:
    """For a while, the model's deterministic action has these knobs at zero."""
    last = model.actor.mu if hasattr(model.policy, "actor") else model.policy.action_net
    kept = {name: values.clone() for name, values in last.state_dict().items()}
    last.weight.data[knobs], last.bias.data[knobs] = 0.0, 0.0
    try:
        yield
    finally:
        last.load_state_dict(kept)
