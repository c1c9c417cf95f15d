"""A thermal unit."""

import math
from itertools import pairwise
from typing import Annotated, Self, TypeAlias

import numpy as np
from pydantic import Field, model_validator

from .base import Bus, NonNegative, Number, Positive, PositiveCount, Spec

_ROUNDING = 1e-6
_DENT = 1e-3  # of the hourly cost: what writing it in three or four digits can do

Curve: TypeAlias = tuple[tuple[float, float], ...]


class Initial(Spec):
    """A unit's state just before the episode."""

    online: bool
    output_mw: NonNegative = 0.0
    hours: NonNegative  # how long it has been on, or off
    ramp_free: bool = False  # it may rise by any amount in the first step


class Polynomial(Spec):
    """Hourly cost as constant + linear * MW + quadratic * MW^2, cut into equal pieces."""

    constant: Number = 0.0
    linear: Number
    quadratic: NonNegative = 0.0
    pieces: Annotated[PositiveCount, Field(le=1000)] = 3


class Blocks(Spec):
    """An hourly cost while online, and a price for each equal block of output from zero."""

    constant: Number = 0.0
    prices: Annotated[tuple[Number, ...], Field(min_length=1)]


class Rotor(Spec):
    """What an hour of deep peaking costs in rotor life (Che et al. 2019, Eqs. 2-3)."""

    unit_cost: NonNegative
    elastic_modulus_mpa: Positive
    section_shrinkage: Annotated[Number, Field(gt=0, lt=1)]
    stress_mpa: NonNegative
    fatigue_limit_mpa: NonNegative

    def life_loss(self) -> float:
        strength = self.elastic_modulus_mpa * math.log(1 / (1 - self.section_shrinkage))
        return (
            self.unit_cost * (4 * max(self.stress_mpa - self.fatigue_limit_mpa, 0) / strength) ** 2
        )


class Deep(Spec):
    """Under `regular_min_mw` a unit loses life, and under `oil_below_mw` it burns oil too."""

    regular_min_mw: NonNegative
    oil_below_mw: NonNegative | None = None
    life_loss_per_hour: NonNegative | None = None
    rotor: Rotor | None = None
    oil_per_hour: NonNegative = 0.0

    def life_loss(self) -> float:
        return self.rotor.life_loss() if self.rotor else self.life_loss_per_hour or 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._require_order("oil_below_mw", "regular_min_mw")
        if (self.life_loss_per_hour is None) == (self.rotor is None):
            raise ValueError("life_loss_per_hour or rotor must be given, and not both")
        if self.oil_per_hour and self.oil_below_mw is None:
            raise ValueError("oil_below_mw is missing, but oil_per_hour is given")
        return self


class Outage(Spec):
    """Mean times, which pass whether the unit runs or not."""

    hours_to_failure: Positive
    hours_to_repair: Positive


def _without_dents(curve: Curve) -> Curve:
    """Without the corners that only rounding has lifted above the line between their neighbours."""
    kept = list(curve[:1])
    for mw, cost in curve[1:]:
        while len(kept) > 1 and kept[-2][0] < kept[-1][0] < mw:
            (mw0, cost0), (mw1, cost1) = kept[-2:]
            fall = (cost1 - cost0) / (mw1 - mw0) - (cost - cost1) / (mw - mw1)
            lifted = cost1 - np.interp(mw1, [mw0, mw], [cost0, cost])
            if fall <= _ROUNDING or lifted > _DENT * max(abs(cost0), abs(cost)):
                break
            kept.pop()
        kept.append((mw, cost))
    return tuple(kept)


class Unit(Spec):
    """Limits and costs. A ramp that is left out does not bind."""

    name: str
    bus: Bus | None = None
    fuel: str | None = None  # a label, for reports and `fuel_prices`
    min_mw: NonNegative = 0.0
    max_mw: NonNegative
    ramp_mw_per_min: NonNegative | None = None
    ramp_down_mw_per_min: NonNegative | None = None  # if it differs from the ramp up
    startup_mw: NonNegative | None = None  # most output in the first step online
    shutdown_mw: NonNegative | None = None  # most output in the last step online
    min_up_hours: NonNegative = 0.0
    min_down_hours: NonNegative = 0.0
    start_notice_hours: Annotated[NonNegative, Field(le=168)] = 0.0  # from order to first output
    must_run: bool = False
    cost: Polynomial | None = None
    cost_curve: tuple[tuple[NonNegative, Number], ...] | None = None  # (MW, $/h)
    cost_blocks: Blocks | None = None
    offer_per_mwh: NonNegative | None = None  # what awards are priced on; else the dearest piece
    start_costs: tuple[tuple[NonNegative, NonNegative], ...] = ()  # (least hours off, $)
    stop_cost: NonNegative = 0.0
    co2_kg_per_dollar: NonNegative = 0.0  # of fuel
    deep: Deep | None = None
    initial: Initial | None = None
    outage: Outage | None = None

    def curve(self) -> Curve:
        """Corners (MW, $/h) of the piecewise linear cost that plant and MILP both charge."""
        if self.cost_blocks:
            edges = np.linspace(0, self.max_mw, len(self.cost_blocks.prices) + 1)
            costs = np.cumsum(
                [self.cost_blocks.constant, *(np.diff(edges) * self.cost_blocks.prices)]
            )
            outputs = np.unique([self.min_mw, *edges[edges > self.min_mw + _ROUNDING]])
            return tuple((float(mw), float(np.interp(mw, edges, costs))) for mw in outputs)
        if self.cost is None:
            return _without_dents(self.cost_curve or ())
        pieces = self.cost.pieces if self.cost.quadratic else 1
        corners = np.unique(np.linspace(self.min_mw, self.max_mw, pieces + 1))
        terms = [self.cost.quadratic, self.cost.linear, self.cost.constant]
        return tuple((float(mw), float(np.polyval(terms, mw))) for mw in corners)

    def marginal_costs(self) -> list[float]:
        """The slope of each piece, in $/MWh."""
        return [(c1 - c0) / (mw1 - mw0) for (mw0, c0), (mw1, c1) in pairwise(self.curve())]

    def offer(self) -> float:
        given = self.offer_per_mwh
        return max([0.0, *self.marginal_costs()]) if given is None else given

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        for limit in ("max_mw", "startup_mw", "shutdown_mw"):
            self._require_order("min_mw", limit)
        for name in ("oil_below_mw", "regular_min_mw"):
            border = getattr(self.deep, name, None)
            if border is not None and not self.min_mw <= border <= self.max_mw:
                raise ValueError(
                    f"deep.{name} is {border:g}, outside min_mw to max_mw "
                    f"({self.min_mw:g} to {self.max_mw:g})"
                )
        for (hours0, cost0), (hours1, cost1) in pairwise(self.start_costs):
            if hours1 <= hours0 or cost1 < cost0:
                raise ValueError(
                    f"start_costs has [{hours1:g}, {cost1:g}] after [{hours0:g}, {cost0:g}]; "
                    "hours off must rise and costs must not fall"
                )
        return self

    @model_validator(mode="after")
    def _check_cost(self) -> Self:
        if [self.cost, self.cost_curve, self.cost_blocks].count(None) != 2:
            raise ValueError("cost or cost_curve must be given, or cost_blocks, but only one")
        outputs = [mw for mw, _ in self.curve()]
        ends = outputs[:1] + outputs[-1:]
        if not ends or not np.allclose(ends, [self.min_mw, self.max_mw], rtol=0, atol=_ROUNDING):
            raise ValueError(
                f"cost_curve covers {ends} MW, but must run from min_mw ({self.min_mw:g}) "
                f"to max_mw ({self.max_mw:g})"
            )
        if any(later <= earlier for earlier, later in pairwise(outputs)):
            raise ValueError(f"cost_curve has outputs {outputs}, which must rise")
        for earlier, later in pairwise(self.marginal_costs()):
            if later < earlier - _ROUNDING:
                raise ValueError(
                    f"cost_curve is not convex: its slope falls from {earlier:g} to {later:g} $/MWh"
                )
        return self

    @model_validator(mode="after")
    def _check_initial(self) -> Self:
        start = self.initial
        if start is None:
            return self
        low, high = (self.min_mw, self.max_mw) if start.online else (0.0, 0.0)
        if not low - _ROUNDING <= start.output_mw <= high + _ROUNDING:
            raise ValueError(
                f"initial.output_mw is {start.output_mw:g}, but a unit that is "
                f"{'on' if start.online else 'off'} gives {low:g} to {high:g} MW"
            )
        if self.must_run and not start.online and start.hours < self.min_down_hours:
            raise ValueError(
                f"must_run is set, but the unit has been off for {start.hours:g} of its "
                f"{self.min_down_hours:g} min_down_hours"
            )
        return self
