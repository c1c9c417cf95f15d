"""Instances of PGLib-UC, the IEEE PES benchmark library for unit commitment."""

import json
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from ...arrays import Floats
from ...errors import InputError
from ...system.base import NonNegative, Number, Spec, validate
from ...system.config import Config
from ...text import read_text
from ..tables.names import listed

Hours = Annotated[int, Field(ge=0)]
_END_MW = 0.011  # the library rounds outputs to two decimals
_PENALTY = 1e6  # $/MWh for what an instance forbids


class _Open(Spec):
    model_config = ConfigDict(extra="ignore")


class _Start(_Open):
    lag: Hours
    cost: NonNegative


class _Point(_Open):
    mw: NonNegative
    cost: Number


class _Thermal(_Open):
    must_run: Literal[0, 1]
    power_output_minimum: NonNegative
    power_output_maximum: NonNegative
    ramp_up_limit: NonNegative
    ramp_down_limit: NonNegative
    ramp_startup_limit: NonNegative
    ramp_shutdown_limit: NonNegative
    time_up_minimum: Hours
    time_down_minimum: Hours
    power_output_t0: NonNegative
    unit_on_t0: Literal[0, 1]
    time_up_t0: Hours
    time_down_t0: Hours
    startup: Annotated[tuple[_Start, ...], Field(min_length=1)]
    piecewise_production: Annotated[tuple[_Point, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        for limit in ("power_output_maximum", "ramp_startup_limit", "ramp_shutdown_limit"):
            self._require_order("power_output_minimum", limit, slack=1e-6)
        if self.unit_on_t0:
            self._require_order("power_output_minimum", "power_output_t0", slack=1e-6)
            self._require_order("power_output_t0", "power_output_maximum", slack=1e-6)
        elif self.must_run and self.time_down_t0 < self.time_down_minimum:
            raise ValueError(
                f"must_run is 1, but time_down_t0 ({self.time_down_t0}) is under "
                f"time_down_minimum ({self.time_down_minimum}), so hour 1 cannot be served by it"
            )
        return self

    @model_validator(mode="after")
    def _check_costs(self) -> Self:
        if any(b.lag <= a.lag or b.cost < a.cost for a, b in pairwise(self.startup)):
            found = [(start.lag, start.cost) for start in self.startup]
            raise ValueError(f"startup is {found}; lags must rise and costs must not fall")
        if len(self.startup) > 1 and self.startup[0].lag > max(self.time_down_minimum, 1):
            raise ValueError(
                f"startup begins at lag {self.startup[0].lag}, which leaves a start after "
                f"time_down_minimum ({self.time_down_minimum}) without a cost"
            )
        outputs = [point.mw for point in self.piecewise_production]
        low, high = self.power_output_minimum, self.power_output_maximum
        ends_off = max(abs(outputs[0] - low), abs(outputs[-1] - high)) > _END_MW
        if ends_off or outputs != sorted(outputs):
            raise ValueError(
                f"piecewise_production has outputs {outputs}, which must rise from "
                f"power_output_minimum ({low:g}) to power_output_maximum ({high:g})"
            )
        return self

    def hull(self) -> list[tuple[float, float]]:
        """The cost curve's lower convex hull, which is what the library's model charges."""
        low, high = (
            self.power_output_minimum,
            max(self.power_output_maximum, self.power_output_minimum),
        )
        first, last = self.piecewise_production[0], self.piecewise_production[-1]
        inner = [(p.mw, p.cost) for p in self.piecewise_production[1:-1] if low < p.mw < high]
        hull = [(low, first.cost)]
        for mw, cost in [*sorted(inner), (high, last.cost)]:
            if mw - hull[-1][0] < 1e-9:
                continue
            while len(hull) > 1 and _slope(hull[-1], (mw, cost)) < _slope(hull[-2], hull[-1]):
                hull.pop()
            hull.append((mw, cost))
        return hull

    def is_convex(self) -> bool:
        outputs, costs = np.transpose([(p.mw, p.cost) for p in self.piecewise_production])
        return bool(np.all(costs <= np.interp(outputs, *np.transpose(self.hull())) + 0.02))

    def as_unit(self, name: str) -> dict[str, Any]:
        low = self.power_output_minimum
        return {
            "name": name,
            "min_mw": low,
            "max_mw": max(self.power_output_maximum, low),
            "ramp_mw_per_min": self.ramp_up_limit / 60,
            "ramp_down_mw_per_min": self.ramp_down_limit / 60,
            # The library's ramps apply to output above minimum, across starts and stops too.
            "startup_mw": float(np.clip(self.ramp_startup_limit, low, low + self.ramp_up_limit)),
            "shutdown_mw": float(
                np.clip(self.ramp_shutdown_limit, low, low + self.ramp_down_limit)
            ),
            "min_up_hours": self.time_up_minimum,
            "min_down_hours": self.time_down_minimum,
            "must_run": bool(self.must_run),
            "cost_curve": self.hull(),
            "start_costs": [(start.lag, start.cost) for start in self.startup],
            "initial": {
                "online": bool(self.unit_on_t0),
                "output_mw": self.power_output_t0 * self.unit_on_t0,
                "hours": self.time_up_t0 if self.unit_on_t0 else self.time_down_t0,
            },
        }


def _slope(a: tuple[float, float], b: tuple[float, float]) -> float:
    return (b[1] - a[1]) / (b[0] - a[0])


class _Renewable(_Open):
    power_output_minimum: tuple[Number, ...]
    power_output_maximum: tuple[Number, ...]

    @model_validator(mode="after")
    def _check(self) -> Self:
        limits = zip(self.power_output_minimum, self.power_output_maximum, strict=False)
        for index, (low, high) in enumerate(limits):
            if low > high + 1e-6:
                raise ValueError(
                    f"power_output_minimum[{index}] is {low:g}, "
                    f"above power_output_maximum ({high:g})"
                )
        return self


class _File(_Open):
    time_periods: Annotated[int, Field(gt=0)]
    demand: tuple[Number, ...]
    reserves: tuple[NonNegative, ...] | None = None
    thermal_generators: Annotated[dict[str, _Thermal], Field(min_length=1)]
    renewable_generators: dict[str, _Renewable] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check(self) -> Self:
        series = {"demand": self.demand, "reserves": self.reserves}
        for name, renewable in self.renewable_generators.items():
            series |= {f"renewable_generators.{name}.{key}": values for key, values in renewable}
        for name, values in series.items():
            if values is not None and len(values) != self.time_periods:
                raise ValueError(
                    f"{name} has {len(values)} values, but time_periods is {self.time_periods}"
                )
        return self


@dataclass(frozen=True)
class Instance:
    """Renewables' minimums are taken off the load; what they can give above that is the wind."""

    config: Config
    before_stop_mw: Floats  # [unit], most output plus reserve in the last hour online
    notes: list[str]


def read_instance(path: Path) -> Instance:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        seen: dict[str, Any] = {}
        for key, value in pairs:
            if key in seen:
                raise InputError(f"{path}: {key!r} is given twice in one object")
            seen[key] = value
        return seen

    try:
        data = json.loads(read_text(path), object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: is not valid JSON: {error}") from None
    if not isinstance(data, dict) or not data.keys() & _File.model_fields:
        found = f"it has {listed(data, 8)}" if isinstance(data, dict) else "it is no JSON object"
        raise InputError(
            f"{path}: is not in PGLib-UC's format, with time_periods, demand and "
            f"thermal_generators; {found}"
        )
    file = validate(_File, data, str(path))
    unread = {
        key
        for spec, tables in (
            (_File, [data]),
            (_Thermal, data["thermal_generators"].values()),
            (_Renewable, data.get("renewable_generators", {}).values()),
        )
        for table in tables
        for key in table.keys() - spec.model_fields.keys() - {"name"}
    }
    thermal, limits = file.thermal_generators, np.zeros((2, file.time_periods))
    for renewable in file.renewable_generators.values():
        limits += renewable.power_output_minimum, renewable.power_output_maximum
    spinning = {
        "direction": "up",
        "response_minutes": 60 * 10**6,  # only the shared ramp limits it
        "shares_ramp": True,
        "deployable": False,
        "required_mw": file.reserves,
        "shortfall_per_mwh": _PENALTY / 2,
    }
    config = {
        "time": {"step_minutes": 60, "episode_hours": file.time_periods},
        "load": {"actual_mw": (np.array(file.demand) - limits[0]).tolist()},
        "wind": {"actual_mw": (limits[1] - limits[0]).clip(0).tolist()},
        "forecast": {"method": "perfect"},
        "units": [generator.as_unit(name) for name, generator in thermal.items()],
        "products": {"spinning": spinning} if any(file.reserves or ()) else {},
        "prices": {"shed_per_mwh": _PENALTY, "surplus_per_mwh": _PENALTY},
    }
    return Instance(
        config=validate(Config, config, str(path)),
        before_stop_mw=np.array([generator.ramp_shutdown_limit for generator in thermal.values()]),
        notes=[
            f"{name}: piecewise_production is not convex; its lower hull is charged."
            for name, generator in thermal.items()
            if not generator.is_convex()
        ]
        + [f"Keys that are not PGLib-UC's, and not used: {listed(sorted(unread))}."] * bool(unread),
    )
