"""Controllers that need no solver."""

import numpy as np

from flexenv.arrays import Floats
from flexenv.control.controller import Controller
from flexenv.control.view import View
from flexenv.rule.knobs import compact_sizes


class Rule(Controller):
    """The merit-order rule with every knob at zero."""

    action = "compact"

    def act(self, view: View) -> Floats:
        return np.zeros(sum(compact_sizes(view.plant).values()))


class Random(Rule):
    """Every knob drawn afresh in each step."""

    def reset(self, view: View, seed: int) -> None:
        self._rng = np.random.default_rng(seed)

    def act(self, view: View) -> Floats:
        return self._rng.uniform(-1, 1, super().act(view).shape)
