"""Policy gradient in plain PyTorch, on the vector environment. Pass the updates to make."""

import sys

import gymnasium as gym
import torch
from gymnasium.vector import AutoresetMode

import flexenv

DAYS, TRIES, SPREAD, DISCOUNT = 32, 8, 0.15, 0.8
updates = int(sys.argv[1]) if len(sys.argv) > 1 else 200
torch.manual_seed(0)
torch.set_num_threads(1)

envs = gym.make_vec("flexenv/DeepPeak-v1", DAYS * TRIES, autoreset_mode=AutoresetMode.DISABLED)
(inputs,), (knobs,) = envs.single_observation_space.shape, envs.single_action_space.shape
actor = torch.nn.Sequential(
    torch.nn.Linear(inputs, 64), torch.nn.Tanh(), torch.nn.Linear(64, knobs)
)
for weights in actor[-1].parameters():
    torch.nn.init.zeros_(weights)  # the zero action is a sensible rule
optimiser = torch.optim.Adam(actor.parameters(), lr=2e-3)

for update in range(updates):
    # Environments with one seed live the same day, so each try is judged against the others.
    observations, _ = envs.reset(seed=[update * DAYS + n // TRIES for n in range(envs.num_envs)])
    chances, returns, ended = [], [], [False]
    while not ended[0]:
        choice = torch.distributions.Normal(actor(torch.from_numpy(observations)), SPREAD)
        actions = choice.sample()
        observations, rewards, ended, _, _ = envs.step(actions.clamp(-1, 1).numpy())
        chances.append(choice.log_prob(actions).sum(dim=1))
        returns.append(torch.from_numpy(rewards))
    for step in reversed(range(len(returns) - 1)):
        returns[step] += DISCOUNT * returns[step + 1]
    by_day = torch.stack(returns).view(-1, DAYS, TRIES)
    advantages = (by_day - by_day.mean(dim=2, keepdim=True)).flatten(1)
    optimiser.zero_grad()
    (-(torch.stack(chances) * advantages).mean()).backward()
    optimiser.step()


@torch.no_grad()
def policy(observation):
    return actor(torch.tensor(observation)).clamp(-1, 1).numpy()


result = flexenv.evaluate("DeepPeak-v1", {"mine": policy, "rule": "rule"}, episodes=10)
print(result.summary[["total_cost", "shed_mwh", "urc"]])
