"""Your own Stable-Baselines3 training on the native vector environment. Pass the steps to take."""

import sys

from stable_baselines3 import PPO

import flexenv
from flexenv.agents.sb3 import NativeVecEnv

steps = int(sys.argv[1]) if len(sys.argv) > 1 else 500_000
envs = NativeVecEnv("DeepPeak-v1", num_envs=64, reward="relative")
model = PPO(
    "MlpPolicy", envs, n_steps=48, batch_size=1024, policy_kwargs={"log_std_init": -1.5}, seed=0
)
model.learn(steps)

result = flexenv.evaluate("DeepPeak-v1", {"mine": model, "rule": "rule"}, episodes=10)
print(result.summary[["total_cost", "shed_mwh", "urc"]])
