"""A Stable-Baselines3 model that learns in stages, and can be put down between any two."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import torch
from stable_baselines3 import PPO, SAC
from stable_baselines3.common.save_util import load_from_zip_file

from flexenv.envs.actions import held_steps
from flexenv.errors import InputError
from flexenv.files import writing
from flexenv.plant.build import build_plant
from flexenv.system.config import Config

from .networks import Standardised
from .rewards import AgainstPeers, calibrate
from .sb3 import NativeVecEnv
from .settings import Settings
from .switching_policy import SwitchingPolicy, system_arguments

_STAGES = 20
_LEAST_DEVIATION = 0.05  # an input that hardly varies is not blown up
_CALIBRATION_SPREAD = 0.3
_ACTIVATIONS = {"tanh": torch.nn.Tanh, "relu": torch.nn.ReLU}
_REPLAY = ("observations", "next_observations", "actions", "rewards", "dones")


def _keep_near_rule(actor: Any, spread: float) -> None:
    """Measure SAC's entropy against a normal prior around zero, and not a uniform one.

    A free actor strays from the rule, and ends with a more expensive policy.
    """
    draw = actor.action_log_prob

    def against_prior(observations: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        actions, log_prob = draw(observations)
        prior: Any = torch.distributions.Normal(0.0, spread, validate_args=False)
        return actions, log_prob - prior.log_prob(actions).sum(dim=1)

    actor.action_log_prob = against_prior


class Learner:
    """Each stage is whole episodes from a seed of its own, so a resumed run repeats exactly."""

    def __init__(
        self,
        task: str,
        config: Config,
        algo: str,
        settings: Settings,
        seed: int,
        first_step: int = 0,
        others: object = None,
    ) -> None:
        """`first_step` is how many steps a finished run has taken, if this goes on from one."""
        torch.set_num_threads(1)  # small networks gain nothing from more, and runs repeat
        form: dict[str, Any] = {"decide_every_minutes": settings.decide_every_minutes}
        held = held_steps(config, settings.action, **form)
        if settings.layer:
            held = config.layers.steps(config.time)[settings.layer]
            form |= {"layer": settings.layer, "others": others}
        episode = math.ceil(config.time.steps / held)
        arguments, steps = dict(settings.model), settings.steps - first_step
        # A short run takes fewer environments, so that it stays near the steps asked for.
        groups = min(settings.envs, math.ceil(steps / episode)) / settings.group
        count = math.ceil(groups) * settings.group
        rounds = math.ceil(steps / (count * episode))
        self.stages = min(_STAGES, rounds)
        ends = np.linspace(0, rounds, self.stages + 1).round().astype(int)
        self._ends: list[int] = (first_step + ends * count * episode).tolist()
        self.first_step, self.steps, self._seed = first_step, self._ends[-1], seed

        form |= {"config": config, "action": settings.action, "reward": "relative"}
        native = NativeVecEnv(task, count, metrics=False, **form)
        self._envs = AgainstPeers(native, settings.group)
        mean, deviation = calibrate(self._envs, episode, arguments["gamma"], _CALIBRATION_SPREAD)
        used = np.ones(len(mean), bool)
        for name, columns in native.envs.unwrapped.observation_slices.items():
            used[columns] = name not in settings.ignore
        arguments["policy_kwargs"] = {
            **arguments["policy_kwargs"],
            "activation_fn": _ACTIVATIONS[settings.activation],
            "features_extractor_class": Standardised,
            "features_extractor_kwargs": {
                "columns": np.flatnonzero(used).tolist(),
                "mean": mean.tolist(),
                "gain": (1 / np.maximum(deviation, _LEAST_DEVIATION)).tolist(),
            },
            "optimizer_class": torch.optim.AdamW,
            "optimizer_kwargs": {"eps": 1e-5, "fused": True, "weight_decay": settings.weight_decay},
        }
        self._first_rate = arguments["learning_rate"]
        if algo == "ppo":  # a rollout is one episode, in equal batches
            batches = math.ceil(count * episode / arguments["batch_size"])
            batches = next(n for n in range(batches, 0, -1) if count * episode % n == 0)
            arguments |= {"n_steps": episode, "batch_size": count * episode // batches}
        kind = {"ppo": PPO, "sac": SAC}[algo]
        network: Any = "MlpPolicy"
        if settings.action != "compact":
            network = SwitchingPolicy
            arguments["policy_kwargs"] |= system_arguments(build_plant(config), settings.layer)
        self.model: Any = kind(network, self._envs, seed=seed, device="cpu", **arguments)
        self.model.num_timesteps = first_step
        self.model.decide_every_minutes = settings.decide_every_minutes  # which its zip keeps
        if algo == "sac":  # start at the rule, as PPO does, and not all over the action space
            actor = self.model.actor
            for layer, bias in ((actor.mu, 0.0), (actor.log_std, actor.log_std_init)):
                torch.nn.init.zeros_(layer.weight)
                torch.nn.init.constant_(layer.bias, bias)
            if settings.prior_spread:
                _keep_near_rule(actor, settings.prior_spread)
        self._noise_decay = (
            0.0 if first_step or settings.action == "commit" else settings.noise_decay
        )

    def learn(self, stage: int) -> None:
        """The learning rate and the noise fall in even steps, from stage to stage."""
        model, rate = self.model, self._first_rate * (1 - stage / self.stages)
        model.learning_rate, model.lr_schedule = rate, lambda _: rate
        if self._noise_decay:  # a policy that has learned to lean on its noise fails without it
            model.policy.log_std.data -= self._noise_decay / self.stages
        seed = np.random.SeedSequence([self._seed, self.first_step + stage]).generate_state(1)[0]
        model.set_random_seed(int(seed))
        model.set_env(self._envs)  # which starts new episodes
        model.learn(self._ends[stage + 1] - self._ends[stage], reset_num_timesteps=False)

    def save(self, path: Path, notes: dict[str, Any]) -> None:
        model = self.model
        state = {"notes": notes, "steps": model.num_timesteps, "weights": model.get_parameters()}
        if replay := getattr(model, "replay_buffer", None):
            arrays = {name: getattr(replay, name)[: replay.size()] for name in _REPLAY}
            state["replay"] = {name: torch.from_numpy(array) for name, array in arrays.items()}
            state |= {"at": replay.pos, "full": replay.full, "entropy": model.log_ent_coef}
        with writing(path) as file:
            torch.save(state, file)

    def take_weights(self, path: Path) -> None:
        """Those of a finished run's model. Only its tensors are read, which runs no code."""
        _, weights, others = load_from_zip_file(path, load_data=False, device="cpu")
        self.model.set_parameters(weights)
        if (entropy := (others or {}).get("log_ent_coef")) is not None:
            self.model.log_ent_coef.data.copy_(entropy)

    def restore(self, path: Path) -> dict[str, Any]:
        """Go on from a checkpoint, and return its notes. Loading runs no code."""
        model = self.model
        try:
            state = torch.load(path, weights_only=True)
        except Exception:  # torch raises a dozen kinds
            raise InputError(f"{path}: is damaged; delete it to train from the start") from None
        model.set_parameters(state["weights"])
        model.num_timesteps = state["steps"]
        if replay := getattr(model, "replay_buffer", None):
            for name, tensor in state["replay"].items():
                getattr(replay, name)[: len(tensor)] = tensor.numpy()
            replay.pos, replay.full = state["at"], state["full"]
            if state["entropy"] is not None:
                model.log_ent_coef.data.copy_(state["entropy"])
        return dict(state["notes"])
