"""A planner that tries knobs in a simulator, and takes the best. Pass the test days to run."""

import sys

import numpy as np

import flexenv

CANDIDATES, FUTURES, SPREAD, TRIED_STEPS = 24, 16, 0.3, 3


class Rollouts(flexenv.Controller):
    """Each candidate holds for a few steps. The rule then plays the rest of the day."""

    action = "compact"

    def reset(self, view: flexenv.View, seed: int) -> None:
        self.rng = np.random.default_rng(seed)

    def act(self, view: flexenv.View) -> np.ndarray:
        # Environments with one seed share a future, so all candidates meet the same weather.
        seeds = np.tile(np.arange(FUTURES), CANDIDATES)
        envs = flexenv.simulator(view, len(seeds), seed=seeds)
        candidates = self.rng.normal(0, SPREAD, (CANDIDATES, *envs.single_action_space.shape))
        candidates[0] = 0  # the rule itself
        tried = candidates.repeat(FUTURES, axis=0)
        later = np.zeros_like(tried)
        returns = sum(
            envs.step(tried if step < TRIED_STEPS else later)[1] for step in range(view.steps_left)
        )
        return candidates[returns.reshape(CANDIDATES, FUTURES).mean(axis=1).argmax()]


days = int(sys.argv[1]) if len(sys.argv) > 1 else 70
controllers = {"mine": Rollouts(), "rule": "rule", "constant": "constant", "ppo": "ppo"}
result = flexenv.evaluate("DeepPeak-v1", controllers, episodes=days)
print(result.summary[["total_cost", "shed_mwh", "urc", "decision_s"]])
