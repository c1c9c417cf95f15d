"""PPO in RLlib. It needs `pip install "ray[rllib]" torch`. Pass the iterations to make.

RLlib starts Ray with its defaults, which contact outside addresses: a public DNS server, to find
this machine's own address; cloud metadata services; and Ray's usage statistics. Where that is not
wanted, start Ray first as `loopback_ray` in tests/ray_head.py does, and run this inside it.
"""

import sys

import gymnasium as gym
import torch
from ray.rllib.algorithms.ppo import PPOConfig
from ray.tune.registry import register_env

import flexenv

iterations = int(sys.argv[1]) if len(sys.argv) > 1 else 50
# With the "flexenv:" prefix, Gymnasium imports the package in each of Ray's workers.
register_env("deep-peak", lambda options: gym.make("flexenv:flexenv/DeepPeak-v1", **options))
algorithm = (
    PPOConfig()
    .environment("deep-peak", env_config={"reward": "relative"})
    .env_runners(num_env_runners=1, num_envs_per_env_runner=8)
    .training(train_batch_size_per_learner=2048, minibatch_size=256, num_epochs=4, lr=3e-4)
    .build_algo()
)
for _ in range(iterations):
    algorithm.train()
module = algorithm.get_module()


def policy(observation):
    outputs = module.forward_inference({"obs": torch.tensor(observation)[None]})
    means, _ = outputs["action_dist_inputs"][0].chunk(2)
    return means.clamp(-1, 1).detach().numpy()


result = flexenv.evaluate("DeepPeak-v1", {"mine": policy, "rule": "rule"}, episodes=10)
print(result.summary[["total_cost", "shed_mwh", "urc"]])
algorithm.stop()
