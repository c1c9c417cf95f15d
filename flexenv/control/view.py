"""What an operator knows before a step, in MW and MWh."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Flags, Floats, Ints, Observation, Table
from ..plant.tables import UNIT, Plant
from ..series.scenarios import ScenarioModel, Scenarios


@dataclass(frozen=True)
class View:
    """A copy: changing it changes nothing. Leads run from the coming step to the episode's end."""

    plant: Plant  # read-only tables whose fields are attributes, as in `plant.units.max_mw`
    step: int
    observation: Observation
    online: Flags  # [unit], in the last step
    output_mw: Floats  # [unit]
    status_steps: Ints  # [unit], how long it has been on, or off
    available: Flags  # [lead, unit]: not on forced outage. Only perfect forecasts know of a change
    action_masks: Flags  # [2 x unit]: whether each may be off, and on, in the coming step
    starts_left: Ints  # [unit]; only an interruptible load can run out
    storage_mwh: Floats  # [store]
    hydro_mwh: Floats  # [hydro plant], what is left of its budget
    trade_prices: Floats  # [lead, import or export, interconnector], in $/MWh
    recent_mw: Floats  # [steps back - 1, unit]: what a URC is measured from, else NaN
    fleet_mwh: Floats  # [fleet], delivered to its batteries so far
    prices: Floats  # as in Decision
    tariff_period: Ints  # [lead]
    scenario_model: ScenarioModel
    line_mw: Floats  # [line], in the last step
    base_flow_mw: Floats  # [lead, line], from extra loads and phase shifters
    site_shares: Floats  # [lead, site], of `wind_mw`
    envelopes: Table  # [lead, fleet], with the fields of flexenv.fleet.envelopes.ENVELOPE
    last_net_load_mw: float
    last_wind_mw: float
    recent_error_mw: float  # a running mean of the size of net load's one-step forecast errors
    load_mw: Floats  # [lead]
    wind_mw: Floats  # [lead]
    load_interval_mw: Floats  # [low or high, lead]
    wind_interval_mw: Floats
    wind_day_ahead_mw: Floats  # [lead], never updated
    wind_day_ahead_interval_mw: Floats
    required_mw: Floats  # [lead, product], as the plant will set it if the forecast comes true
    required_ahead_mw: Floats  # the same, with flexible ramp sized for the error at that lead

    @property
    def steps_left(self) -> int:
        return len(self.load_mw)

    def scenarios(self, count: int, wind: str = "errors", *, lots: bool = True) -> Scenarios:
        """Scenarios to the episode's end; see ScenarioModel.draw. `lots=False` takes the fewest."""
        model = self.scenario_model
        if not lots:
            model = replace(model, lots=model.lots[:1], lot_probability=np.ones(1))
        return model.draw(self.step, (self.load_mw, self.wind_mw), self.last_wind_mw, count, wind)


@dataclass(frozen=True)
class Foresight:
    """The whole episode as it will happen. Only a bound may read it."""

    load_mw: Floats  # [step]
    wind_mw: Floats
    load_forecast_mw: Floats  # as each step will be settled against
    wind_forecast_mw: Floats
    site_shares: Floats  # [step, site], of `wind_mw`
    required_mw: Floats  # [step, product]
    present: Table  # [step, fleet]: `charge_mw` and `discharge_mw` of the vehicles really there
    available: Flags  # [step, unit]
    vehicles: Table | None  # fleet.vehicles.SLACK[fleet], if they are simulated one by one


def _with_alias(row: np.dtype[np.void], name: str, alias: str) -> np.dtype[np.void]:
    """The same row, in which `alias` reads the field `name` too."""
    names = list(row.names or ())
    formats, offsets = zip(*(field[:2] for field in (row.fields or {}).values()), strict=True)
    titles = [alias if own == name else None for own in names]
    layout: Any = {"names": names, "formats": formats, "offsets": offsets, "titles": titles}
    aliased: np.dtype[np.void] = np.dtype(layout | {"itemsize": row.itemsize})
    return aliased


_UNIT_WITH_ALIAS = _with_alias(UNIT, "is_interruptible", "demand")  # its name in earlier releases


def readable(plant: Plant) -> Plant:
    """The same tables, read-only, with their fields as attributes."""
    plant = plant._replace(units=plant.units.view(_UNIT_WITH_ALIAS))
    views: list[Table] = [
        table.view(np.recarray) if table.dtype.names else table.view() for table in plant
    ]
    for table in views:
        table.flags.writeable = False
    return Plant(*views)
