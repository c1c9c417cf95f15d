"""An episode as plain arrays: enough to plot it and to audit it again."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.lib.recfunctions import require_fields

from ..arrays import Flags, Floats, Ints, Table
from ..control.view import View
from ..envs.step_report import StepReport
from ..plant.tables import LINES

_LEDGER = np.dtype([(name, float) for name in LINES])
# The other arrays are by step.
_ONCE = {"initial_online", "initial_mw", "initial_steps", "initial_starts_in", "outlook_mw"}


@dataclass(frozen=True)
class Trajectory:
    initial_online: Flags  # [unit]
    initial_mw: Floats
    initial_steps: Ints  # how long each unit had been on, or off
    initial_starts_in: Ints  # as in View
    envelopes: Table  # [step, fleet]
    outlook_mw: Floats  # [load or wind, step], as forecast before the first step
    # The decisions, as applied.
    online: Flags  # [step, unit]
    stopping: Flags
    set_point_mw: Floats  # [step, provider]
    award_mw: Floats  # [step, product, provider]
    shed_share: Floats  # [step]
    spill_share: Floats  # or [step, site], if there are several
    prices: Floats  # [step, bus with load, 4]
    # What came of them; see StepReport.
    actual_mw: Floats
    fleet_mwh: Floats
    storage_mwh: Floats
    hydro_mwh: Floats
    written_off_mwh: Floats
    beyond_target_mwh: Floats
    present_mw: Floats
    line_mw: Floats
    urc: Ints
    available: Flags
    starts_in: Ints
    lost_mw: Floats
    required_mw: Floats
    load_forecast_mw: Floats
    wind_forecast_mw: Floats
    load_mw: Floats
    wind_mw: Floats
    shed_mw: Floats
    spill_mw: Floats
    surplus_mw: Floats
    site_mw: Floats
    series_step: Ints
    ledger: Table  # [step], a field per line

    @property
    def committed(self) -> Flags:
        """[step, unit]: online, or on the way."""
        return self.online | (self.starts_in >= 0)

    @classmethod
    def record(cls, first: View, steps: Sequence[StepReport]) -> Self:
        arrays: dict[str, Any] = {
            "initial_online": first.online,
            "initial_mw": first.output_mw,
            "initial_steps": first.status_steps,
            "initial_starts_in": first.starts_in,
            "envelopes": np.asarray(first.envelopes),
            "outlook_mw": np.array([first.load_mw, first.wind_mw]),
            "ledger": np.array([tuple(step.ledger.values()) for step in steps], _LEDGER),
        }
        for name in (field.name for field in fields(cls) if field.name not in arrays):
            sources = steps if hasattr(steps[0], name) else [step.applied for step in steps]
            arrays[name] = np.array([getattr(source, name) for source in sources])
        return cls(**arrays)

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> Self:
        """From any release's arrays. This is where one that came later is made from the others.

        Ledger lines are matched by name, and those that came later are zero.
        """
        online = arrays["online"]
        later = {"available": np.ones_like(online), "lost_mw": np.zeros(len(online))}
        later["starts_in"] = np.full(online.shape, -1)
        later["initial_starts_in"] = np.full(online.shape[1:], -1)
        later["hydro_mwh"] = np.zeros((len(online), 0))
        later["series_step"] = np.zeros(len(online), np.int64)
        totals = [arrays[name] for name in ("wind_forecast_mw", "wind_mw", "spill_mw")]
        later["site_mw"] = np.transpose(totals)[:, :, None]
        arrays = {**later, **arrays}
        stored = {field.name: arrays[field.name] for field in fields(cls)}
        for name in stored.keys() - _ONCE:
            if len(stored[name]) != len(online):
                raise ValueError(f"{name} has {len(stored[name])} steps, not {len(online)}")
        stored["ledger"] = require_fields(stored["ledger"], _LEDGER)
        return cls(**stored)
