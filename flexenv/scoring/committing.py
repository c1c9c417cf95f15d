"""A controller that makes whole decisions, cut down to `commit` actions."""

import numpy as np

from ..arrays import Flags, Floats
from ..control.controller import Controller
from ..control.decision import Decision
from ..control.solving import Solve
from ..control.view import View


class Committing(Controller):
    """It sees the real state in every step. Only its commitment is taken; the rule dispatches.

    Its actions keep to the masks, so that a masked policy can give them too.
    """

    action = "commit"

    def __init__(self, whole: Controller, name: str) -> None:
        self._whole, self.digest = whole, f"commit {getattr(whole, 'digest', None) or name}"

    def reset(self, view: View, seed: int) -> None:
        self._whole.reset(view, seed)

    def act(self, view: View) -> Flags:
        answer = self._whole.act(view)
        wanted = answer.online if isinstance(answer, Decision) else answer[: len(view.online)]
        may_be_off, may_be_on = view.action_masks.reshape(-1, 2).T
        return np.where(may_be_off & may_be_on, np.asarray(wanted) > 0, may_be_on)

    def solves(self) -> list[Solve]:
        return self._whole.solves()

    def metrics(self) -> dict[str, float]:
        return self._whole.metrics()

    def traces(self) -> dict[str, Floats]:
        return self._whole.traces()

    def fallbacks(self) -> int:
        return self._whole.fallbacks()
