"""What is known in advance, on the config's time step: prices, inflows and extra load."""

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..readers.cases import rts_gmlc
from ..system.config import Config


def series_steps(config: Config) -> int:
    return len(config.load.actual_mw or ()) or rts_gmlc.DAYS * config.time.steps_per_day


def by_step(values: tuple[float | None, ...], config: Config, name: str) -> Floats:
    """One value, one for each hour of the day, or one for each step. NaN marks a gap."""
    steps, array = series_steps(config), np.array(values, dtype=float)
    if len(array) == steps:
        return array
    if len(array) not in (1, 24):
        raise InputError(
            f"{name} has {len(array):,} values; give one, 24 for the hours of the day, or one for "
            f"each of the load's {steps:,} steps"
        )
    return np.resize(np.repeat(array, config.time.steps_per_day // len(array)), steps)


def _columns(config: Config, columns: list[Floats]) -> Floats:
    return np.reshape(columns, (len(columns), series_steps(config))).T


def trade_prices(config: Config) -> Floats:
    """[time, interconnector], before fees."""
    links = config.interconnectors.items()
    return _columns(
        config,
        [
            by_step(one.price_per_mwh, config, f"interconnectors.{n}.price_per_mwh")
            for n, one in links
        ],
    )


def inflows(config: Config) -> Floats:
    """[time, hydro plant], in MW."""
    columns = []
    for name, plant in config.hydro.items():
        values = plant.inflow_mw or ((plant.mwh_per_day or 0.0) / 24,)
        if plant.rts_gmlc_bus is not None:
            hourly = rts_gmlc.inflow(plant.rts_gmlc_bus)
            values = tuple(np.repeat(hourly, config.time.steps_per_day // 24))
        columns.append(by_step(values, config, f"hydro.{name}.inflow_mw"))
    return _columns(config, columns)


def extra_loads(config: Config) -> Floats:
    """[time, bus of `network.extra_load_mw`], or a single row if none of them varies."""
    extra = config.network.extra_load_mw if config.network else {}
    if all(len(values) == 1 for values in extra.values()):
        return np.array([[values[0] for values in extra.values()]], dtype=float)
    return _columns(
        config, [by_step(mw, config, f"network.extra_load_mw.{bus}") for bus, mw in extra.items()]
    )
