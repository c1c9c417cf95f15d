"""An episode's reports, worked out from its actions when they are first asked for.

Libraries set a render mode that they never use, so a step must not pay for one.
"""

from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from ..control.view import View
from ..system.config import Config
from .batch import Batch
from .step_report import StepReport, make_report
from .viewing import make_view


class Replay:
    def __init__(self, config: Config, split: str, action: str, numbers: Ints, episode: int):
        self._system, self._start = (config, split, action), (numbers, episode)
        self.actions: list[Floats] = []  # one for each of the plant's steps
        self._reports: list[StepReport] = []

    @cached_property
    def _twin(self) -> tuple[Batch, View]:
        batch = Batch(1, *self._system, reward="cost", fleet=None)
        batch.begin(np.zeros(1, np.int64), *self._start)
        return batch, make_view(batch)

    def so_far(self) -> tuple[View, list[StepReport]]:
        """The first view, and each step's report."""
        batch, first = self._twin
        for action in self.actions[len(self._reports) :]:
            batch.advance(action, action.shape)
            self._reports.append(make_report(batch))
        return first, self._reports
