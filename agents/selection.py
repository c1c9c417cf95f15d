"""What a policy is set beside on the validation split."""

from collections.abc import Callable

import numpy as np

from flexenv.plant.build import build_plant
from flexenv.rule.knobs import compact_sizes
from flexenv.system.config import Config

from .policy import Policy, mean_cost


def rule_cost(config: Config) -> float:
    knobs = sum(compact_sizes(build_plant(config)).values())
    return mean_cost(lambda seen: np.zeros((len(seen), knobs)), config, "validation")


def without_knob(policy: Policy, knob: int) -> Policy:
    *hidden, (weight, bias) = policy.layers
    kept = np.arange(len(bias)) != knob
    return Policy([*hidden, (weight * kept, bias * kept)], policy.about, policy.switching)


def with_idle_knobs_zeroed(
    policy: Policy, cost: float, cost_of: Callable[[Policy], float]
) -> tuple[Policy, float, list[int]]:
    """Zero the knob that saves most, until none saves anything; return those too.

    A knob that hardly moves the reward drifts, and then costs a little for nothing.
    """
    knobs, idle = range(len(policy.layers[-1][1])), list[int]()
    while left := [knob for knob in knobs if knob not in idle]:
        costs = {k: cost_of(without_knob(policy, k)) for k in left}
        if costs[best := min(left, key=costs.__getitem__)] >= cost:
            break
        policy, cost = without_knob(policy, best), costs[best]
        idle.append(best)
    return policy, cost, idle
