"""Unit commitment with MaskablePPO. It needs `pip install sb3-contrib`. Pass the steps to take."""

import sys

from sb3_contrib import MaskablePPO
from stable_baselines3.common.vec_env import VecNormalize

import flexenv
from flexenv.agents.sb3 import NativeVecEnv

steps = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
# Once an hour the agent says which units run, and the rule dispatches them.
envs = NativeVecEnv("DeepPeak-v1", 128, action="commit", decide_every_minutes=60, reward="relative")
model = MaskablePPO(
    "MlpPolicy",
    VecNormalize(envs),
    n_steps=24,
    batch_size=1024,
    n_epochs=4,
    learning_rate=1e-3,
    seed=0,
)
model.learn(steps)

result = flexenv.evaluate("DeepPeak-v1", {"mine": model, "rule": "rule"}, episodes=10)
print(result.summary[["total_cost", "shed_mwh", "urc"]])
