"""What users may put into `mpc` and `stochastic`: their own forecast, and terms of their own."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np

from flexenv.control.hooks import Hook
from flexenv.control.view import View
from flexenv.errors import InputError

from ..model.system import Schedule


def with_forecast(view: View, forecast: Hook | None) -> View:
    """The requirements stay those of the plant's own forecast, which is what it settles against."""
    if forecast is None:
        return view
    shape = 2, view.steps_left
    wanted = f"load and wind in MW, each for the {view.steps_left} steps that are left"
    load, wind = forecast.numbers(shape, wanted, view)
    # Below zero there is nothing to spill, so the rest is load.
    return replace(view, load_mw=load - wind.clip(max=0), wind_mw=wind.clip(0))


class Extension:
    """A user's terms in one model."""

    def __init__(self, extend: Hook, model: Schedule) -> None:
        self._name, ours = extend.name, {row.id for row in model.constraints}
        before = {id(one) for part in (model.cost, *model.constraints) for one in part.parameters()}
        update: Callable[[View], Any] | None = extend(model)
        if update is not None and not callable(update):
            raise InputError(
                f"{self._name} returned {type(update).__name__}; add to model.cost and "
                "model.constraints, and return nothing, or a function of the view"
            )
        self._update = update and Hook(f"{self._name}: its function", update)
        cost, rows = model.cost, model.constraints
        if not isinstance(cost, cp.Expression) or cost.shape != () or not cost.is_convex():
            shape = (
                f"has the shape {np.shape(cost)}" if np.shape(cost) else "is not convex in CVXPY"
            )
            raise InputError(f"{self._name} left a cost that {shape}; it must be one convex number")
        if not isinstance(rows, list) or not all(
            isinstance(row, cp.Constraint) and (row.id in ours or row.is_dcp()) for row in rows
        ):
            raise InputError(
                f"{self._name} left model.constraints with more than convex ones in it"
            )
        parts = [cost, *(row for row in rows if row.id not in ours)]
        self._require_numbers([constant for part in parts for constant in part.constants()])
        self._parameters = [p for part in parts for p in part.parameters() if id(p) not in before]

    def load(self, view: View) -> None:
        """After the model's own parameters are set."""
        if self._update:
            self._update(view)
        self._require_numbers(self._parameters)

    def _require_numbers(self, leaves: list[Any]) -> None:
        for leaf in leaves:
            if (value := leaf.value) is None:
                raise InputError(f"{self._name} left the parameter {leaf.name()} without a value")
            if not np.isfinite(np.sum(value)):
                raise InputError(f"{self._name} put NaN or infinity into the model")
