"""Controllers that need no solver."""

from collections.abc import Mapping, Sequence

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


class Constant(Rule):
    """The one setting of the knobs that was cheapest on the task's train split.

    On another system they are no longer the best, and a knob that the task lacks is zero.
    """

    def __init__(self, knobs: Mapping[str, float | Sequence[float]]) -> None:
        self._knobs = dict(knobs)
        self.digest = f"constant {self._knobs}"

    def act(self, view: View) -> Floats:
        sizes = compact_sizes(view.plant).items()
        return np.concatenate([np.resize(self._knobs.get(name, 0.0), n) for name, n in sizes])


class Random(Rule):
    """Every knob drawn afresh in each step."""

    def reset(self, view: View, seed: int) -> None:
        self._rng = np.random.default_rng(seed)

    def act(self, view: View) -> Floats:
        return self._rng.uniform(-1, 1, super().act(view).shape)
