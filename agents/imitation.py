"""Teaching the switching network another controller's commitments."""

from collections.abc import Mapping

import numpy as np
import torch
from torch.nn.functional import binary_cross_entropy_with_logits

from flexenv.arrays import Flags, Observation
from flexenv.envs.vector import DispatchVectorEnv
from flexenv.system.config import Config

from .switching_policy import SwitchingPolicy
from .teacher import SEED

Commitments = Mapping[int, Flags]  # by episode of the train split: online [step, unit]
_SLIPS = (0.0, 0.01, 0.03, 0.1)  # in each replay, the chance that a unit goes against the teacher
_BATCH, _RATE = 256, 2e-3


def demonstrations(
    config: Config, commitments: Commitments, rng: np.random.Generator
) -> tuple[Observation, Flags]:
    """Observations in which a unit may switch, and the teacher's statuses for them.

    The commitments are replayed with the rule's dispatch, which is what the pupil will see.
    Slips show it how to get back.
    """
    episodes = [*commitments] * len(_SLIPS)
    taught = np.array([commitments[episode] for episode in episodes])
    slips = np.repeat(_SLIPS, len(commitments))[:, None]
    envs = DispatchVectorEnv(len(episodes), config, action="commit")
    observations, _ = envs.reset(seed=[SEED] * len(episodes), options={"episode": episodes})
    seen, answers = [], []
    for online in taught.swapaxes(0, 1):
        may_be_off, may_be_on = envs.action_masks().reshape(*online.shape, 2).transpose(2, 0, 1)
        free = may_be_off & may_be_on
        seen.append(observations[free.any(axis=1)])
        answers.append(online[free.any(axis=1)])
        slipped = online ^ (rng.random(online.shape) < slips)
        observations = envs.step(np.where(free, slipped, may_be_on))[0]
    return np.vstack(seen), np.vstack(answers)


def imitate(
    policy: SwitchingPolicy, config: Config, commitments: Commitments, updates: int, seed: int
) -> None:
    rng = np.random.default_rng(seed)
    seen, answers = demonstrations(config, commitments, rng)
    optimiser = torch.optim.AdamW(policy.parameters(), _RATE, weight_decay=0.1)
    for update in range(updates if len(seen) else 0):
        optimiser.param_groups[0]["lr"] = _RATE * (1 - update / updates)
        batch = rng.integers(len(seen), size=_BATCH)
        choices = policy.reader(seen[batch])
        scores = policy.scores(policy.features_extractor(torch.as_tensor(seen[batch])), choices)
        wanted = torch.as_tensor(answers[batch][choices.rows, choices.units], dtype=torch.float32)
        optimiser.zero_grad()
        binary_cross_entropy_with_logits(scores, wanted).backward()  # type: ignore[no-untyped-call]
        optimiser.step()
