"""Controllers in their layers, and the whole action that they make together."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints, Observation
from ..control.controller import Controller, LayerPlanner, Observer
from ..control.decision import Decision
from ..control.view import View
from ..errors import InputError
from ..plant.tables import Plant
from .full import encode
from .layers import DISPATCH, Layer, layers_of


class Seat(NamedTuple):
    """A controller and its layers. It has a copy for each environment, unless it takes batches."""

    layers: Sequence[str]
    copies: Sequence[Controller]


def plans_dispatch(seats: Sequence[Seat]) -> bool:
    return any(DISPATCH in own and isinstance(copies[0], LayerPlanner) for own, copies in seats)


def _takes_batches(controller: Controller) -> bool:
    return isinstance(controller, Observer) and controller.takes_batches


class Lineup:
    """Asks each layer when its period begins, and holds its answer until the next.

    The columns of a layer that has no seat stay as they are: zero, which is the rule.
    """

    def __init__(self, plant: Plant, seats: Sequence[Seat], count: int) -> None:
        self._plant, self.layers = plant, layers_of(plant)
        self._planners = next((c for _, c in seats if isinstance(c[0], LayerPlanner)), ())
        self._seats = [seat for seat in seats if seat.copies is not self._planners]
        self._with_memory = [copies for _, copies in seats if not _takes_batches(copies[0])]
        self.held = np.zeros((count, self.layers[DISPATCH].whole_size))  # `units` actions

    def begin(self, chosen: Ints, view_of: Callable[[int], View], seeds: Sequence[int]) -> None:
        self.held[chosen] = 0.0
        for copies in self._with_memory:
            for n, seed in zip(chosen.tolist(), seeds, strict=True):
                copies[n].reset(view_of(n), seed)

    def actions(
        self,
        running: Ints,
        steps: Ints,
        observations: Observation,
        masks: Callable[[], Flags],
        view_of: Callable[[int], View],
    ) -> Floats:
        """For the `running` environments: `full` if a planner plays dispatch, and else `units`."""
        for names, copies in self._seats:
            layers = [self.layers[name] for name in names]
            due = np.array([steps[running] % layer.every == 0 for layer in layers])
            if len(rows := running[due.any(axis=0)]):
                values = self._ask(copies, layers, rows, observations, masks, view_of)
                for layer, own in zip(layers, due[:, due.any(axis=0)], strict=True):
                    self._hold(layer, rows[own], values[own], copies[0].action, len(layers) == 1)
        if not self._planners:
            return self.held[running]
        each = (self._planners[n].play(view_of(n), self.held[n].copy()) for n in running.tolist())
        return np.array([encode(self._plant, a) if isinstance(a, Decision) else a for a in each])

    def _ask(
        self,
        copies: Sequence[Controller],
        layers: list[Layer],
        rows: Ints,
        observations: Observation,
        masks: Callable[[], Flags],
        view_of: Callable[[int], View],
    ) -> Floats:
        first, answers = copies[0], list[Any]()
        if isinstance(first, Observer) and first.takes_batches:
            return np.asarray(first.choose(observations[rows], masks()[rows]))
        for n in rows.tolist():
            if isinstance(one := copies[n], Observer) and type(one).act is Observer.act:
                own = layers[0].masks(masks()[n]) if one.layer else masks()[n]
                answers.append(one.choose(observations[n].copy(), own))
            else:
                answers.append(one.act(view_of(n)))
        try:
            return np.array(answers, float).reshape(len(rows), -1)
        except (TypeError, ValueError):
            raise InputError(
                f"the controller of {layers[0].name} gave {answers[0]!r}, not an array of numbers"
            ) from None

    def _hold(self, layer: Layer, rows: Ints, values: Floats, action: str, alone: bool) -> None:
        if (own := layer.own_part(values, action, alone)) is None:
            needed = f"that layer's {action} action has {layer.size(action)}"
            if not alone:
                needed = f"it plays several layers, and so must give a whole {action} action"
            raise InputError(
                f"the controller of {layer.name} gave {values.shape[1]} values, but {needed}"
            )
        if not np.isfinite(own).all():
            raise InputError(f"the controller of {layer.name} gave NaN or infinity")
        layer.write(self.held, rows, own, action)
