"""The wrapper that a recorded data set's environment is recovered with."""

from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.spaces import Box


class Float64Actions(gym.Wrapper[Any, Any, Any, Any], gym.utils.RecordConstructorArgs):
    """Declares a `Box` of actions as float64, in which a plan on its limits stays on them.

    Users' data sets name this module and class, so neither may change.
    """

    def __init__(self, env: gym.Env[Any, Any]) -> None:
        gym.utils.RecordConstructorArgs.__init__(self)
        gym.Wrapper.__init__(self, env)
        if isinstance(env.action_space, Box):
            self.action_space = Box(-1.0, 1.0, env.action_space.shape, np.float64)
