"""Lagrangian PPO, which holds URC under a budget. Pass the updates, and the test days to run.

It trains for several budgets, and draws cost against URC beside `mpc` at several prices of URC.
"""

import sys

import gymnasium as gym
import matplotlib.pyplot as plt
import pandas as pd
import torch

import flexenv

TASK, BUDGETS, PRICES = "TightBalance-v1", (40, 34, 28), (0, 300, 3000)
DAYS, TRIES, SPREAD, DISCOUNT, CLIP = 48, 4, 0.1, 0.93, 0.2
updates = int(sys.argv[1]) if len(sys.argv) > 1 else 250
days = int(sys.argv[2]) if len(sys.argv) > 2 else 20
torch.set_num_threads(1)
envs = gym.make_vec(f"flexenv/{TASK}", DAYS * TRIES, autoreset_mode="Disabled")
envs = flexenv.constrain(envs, "urc")  # info["cost"] is now the step's URC
(inputs,), (knobs,) = envs.single_observation_space.shape, envs.single_action_space.shape


@torch.no_grad()
def play(actor, seed):
    """Environments with one seed live the same day, so each try is judged against the others."""
    seen, _ = envs.reset(seed=[seed * DAYS + n // TRIES for n in range(envs.num_envs)])
    steps, ended = [], [False]
    while not ended[0]:
        observations = torch.from_numpy(seen)
        choice = torch.distributions.Normal(actor(observations), SPREAD)
        actions = choice.sample()
        actions[::TRIES] = choice.mean[::TRIES]  # noise adds URC, so one try of each day has none
        seen, rewards, ended, _, info = envs.step(actions.clamp(-1, 1).numpy())
        outcome = (torch.from_numpy(each).float() for each in (rewards, info["cost"]))
        steps.append((observations, actions, choice.log_prob(actions).sum(1), *outcome))
    return [torch.stack(part) for part in zip(*steps, strict=True)]


def train(budget):
    torch.manual_seed(0)
    layers = torch.nn.Linear(inputs, 64), torch.nn.Tanh(), torch.nn.Linear(64, knobs)
    actor, multiplier = torch.nn.Sequential(*layers), 0.0
    for weights in actor[-1].parameters():
        torch.nn.init.zeros_(weights)  # the zero action is a sensible rule
    optimiser = torch.optim.Adam(actor.parameters(), lr=1e-3)
    schedule = torch.optim.lr_scheduler.LinearLR(optimiser, 1.0, 0.1, updates)
    for update in range(updates):
        observations, actions, before, rewards, urc = play(actor, update)
        # The multiplier is a price on URC. It rises for as long as the budget is exceeded.
        multiplier = max(
            multiplier + 0.15 * (urc[:, ::TRIES].sum(0).mean().item() / budget - 1), 0.0
        )
        returns = rewards - multiplier * urc
        for step in reversed(range(len(returns) - 1)):
            returns[step] += DISCOUNT * returns[step + 1]
        by_day = returns.view(-1, DAYS, TRIES)
        advantages = (by_day - by_day.mean(2, keepdim=True)).flatten(1)
        advantages /= advantages.std()
        for batch in torch.randperm(3 * len(returns)).remainder(len(returns)).chunk(24):
            choice = torch.distributions.Normal(actor(observations[batch]), SPREAD)
            ratio = (choice.log_prob(actions[batch]).sum(2) - before[batch]).exp()
            gains = (r * advantages[batch] for r in (ratio, ratio.clamp(1 - CLIP, 1 + CLIP)))
            optimiser.zero_grad()
            (-torch.minimum(*gains).mean()).backward()
            optimiser.step()
        schedule.step()
    return torch.no_grad()(lambda seen: actor(torch.tensor(seen)).clamp(-1, 1).numpy())


def measure(controller, **arguments):
    """The cost leaves out what is charged for URC, so that all points compare."""
    rows = flexenv.evaluate(TASK, {"one": controller}, episodes=days, **arguments).episodes
    return {"cost": (rows.total_cost - rows.urc_cost).mean(), "urc": rows.urc.mean()}


points = {"rule": measure("rule")}
for budget in BUDGETS:
    points[f"budget {budget}"] = measure(policy := train(budget))
    seen = flexenv.evaluate(
        TASK, {"one": policy}, split="train", episodes=10 * min(days, 20)
    ).episodes
    points[f"budget {budget}"]["urc_on_train_days"] = seen.urc.mean()
for price in PRICES:
    priced = {"extends": "rts24-v1", "prices": {"urc": price}}
    points[f"mpc at ${price}"] = measure("mpc", config=priced, jobs=-1)
print(points := pd.DataFrame(points).T.round(1))

figure, axes = plt.subplots(figsize=(7, 4), layout="constrained")
for start, label in (("budget", "Lagrangian PPO"), ("mpc", "mpc"), ("rule", "rule")):
    own = points[points.index.str.startswith(start)]
    axes.plot(own.urc, own.cost / 1000, "o-", label=label)
    for name, point in own.iterrows():
        axes.annotate(name, (point.urc, point.cost / 1000), (5, 5), textcoords="offset points")
axes.set(xlabel="URC in a day", ylabel="Cost of a day, thousand dollars", xmargin=0.2, ymargin=0.1)
axes.legend()
figure.savefig("front.png", dpi=110)
