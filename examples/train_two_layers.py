"""Two layers, each with a policy of its own, trained in turn. Pass the decisions to train on."""

import sys

from stable_baselines3 import PPO

import flexenv
from flexenv.agents.sb3 import NativeVecEnv

TASK = "MultiTimescale-v1"
steps = int(sys.argv[1]) if len(sys.argv) > 1 else 200_000

models = {}
for layer, decisions_a_day in (("slow_units", 6), ("quick_units", 24)):
    # The layers that have been trained play beside this one. The rule plays the rest.
    envs = NativeVecEnv(TASK, 64, layer=layer, others=dict(models), reward="relative")
    model = PPO(
        "MlpPolicy",
        envs,
        n_steps=decisions_a_day,
        batch_size=384,
        policy_kwargs={"log_std_init": -2.0},
        seed=0,
    )
    models[layer] = model.learn(steps)

teams = {"mine": flexenv.Team(**models), "rule": "rule"}
result = flexenv.evaluate(TASK, teams, split="validation", episodes=10)
print(result.summary[["total_cost", "shed_mwh", "urc"]])
