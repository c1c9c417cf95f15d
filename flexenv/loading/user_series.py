"""Users' series files that a config names, read into the config so that it stands alone."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from functools import reduce
from typing import Any, Self

import numpy as np
import pandas as pd
from pydantic import model_validator

from ..arrays import Floats
from ..errors import InputError
from ..notes import about, warning
from ..readers.forecasts import ForecastOptions
from ..readers.grid import Aligned, align
from ..readers.series import Readout, SeriesOptions, read_series
from ..system.base import NonNegative, Number, Positive, Spec, validate
from ..system.time import Time
from .series_tables import Place, is_signal, series_tables
from .user_forecasts import read_rolling_forecast

_OVER_CAPACITY = 1.1  # a register lags behind new plants, so a little over it is no fault
_SPECK = 0.01  # of the peak load
_SPELLING = "(In a config, an option --like-this is the key like_this in the table of {}.)"


class _Column(SeriesOptions):
    file: Any  # a path, a pattern, a list of those, or a DataFrame
    column: str | None = None
    scale: Number = 1.0


class _Signal(_Column):
    forecast_column: str | None = None
    forecast_file: Any = None  # if the forecast is not in `file`
    peak_mw: Positive | None = None  # scale so that this is the highest actual value
    capacity_column: str | None = None  # the installed capacity at each time
    capacity_mw: Positive | None = None  # what that is scaled to; by default its last value
    rolling_forecast: ForecastOptions | None = None

    @model_validator(mode="after")
    def _check_capacity(self) -> Self:
        if self.capacity_mw and not self.capacity_column:
            raise ValueError(
                "capacity_mw needs a capacity_column; without one, use scale or peak_mw"
            )
        if self.capacity_mw and self.peak_mw:
            raise ValueError("capacity_mw and peak_mw each set the series' size; give one of them")
        return self


class _Gaps(Spec):
    longest_gap_hours: NonNegative = 2.0


_PASSED_ON = ("gusts", "spikes", "forecast_error", "kind", "bus")  # to the config's series


def read_series_files(data: dict[str, Any], source: str) -> list[str]:
    """Put each file's values, on one grid, in place of its name. Return the notes."""
    tables, specs = series_tables(data), dict[str, _Column]()
    for place, table in tables.items():
        name = ".".join(map(str, place))
        if "file" not in table:
            raise InputError(
                f"{source}: {name} names no file, but another series does and they must cover the "
                f"same days; give {name}.file too, or set {name} = false"
            )
        own = {k: v for k, v in table.items() if k not in _PASSED_ON or not is_signal(place)}
        own = {"start": data["first_day"], **own} if data.get("first_day") else own
        specs[name] = validate(_Signal if is_signal(place) else _Column, own, source, name)
    time = validate(Time, data.get("time", {}), source, "time")
    gaps = validate(_Gaps, {k: data.pop(k) for k in _Gaps.model_fields if k in data}, source)
    notes: list[str] = []
    series = _columns(specs, source, notes)
    try:
        aligned = align(series, time.step_minutes, gaps.longest_gap_hours)
    except InputError as error:
        raise InputError(f"{source}: {error}\n{_SPELLING.format('the series')}") from None
    data["first_day"] = aligned.first_day
    for (place, table), (name, spec) in zip(tables.items(), specs.items(), strict=True):
        if isinstance(spec, _Signal):
            kept = {key: table[key] for key in _PASSED_ON if key in table}
            try:
                _put(data, place, kept | _inline(name, spec, aligned, time, notes))
            except InputError as error:
                raise InputError(f"{source}: {error}") from None
        else:
            _put(data, place, _listed(spec.scale * aligned.values[name]))
    return [*notes, *aligned.notes, *_specks(data)]


def _specks(data: Mapping[str, Any]) -> list[str]:
    """Wind or sun that is next to nothing beside the load is most likely given as a share."""
    tables = {place: own for place, own in series_tables(data).items() if is_signal(place)}
    peaks = {
        ".".join(place): own["scale"] * max(filter(None, own["actual_mw"]), default=0.0)
        for place, own in tables.items()
    }
    load = peaks.pop("load", 0.0)
    return [
        warning(
            f"{name} peaks at {mw:,.3g} MW, beside {load:,.0f} MW of load; if its values are "
            f"shares of a capacity, or in another unit, set {name}.scale or {name}.peak_mw"
        )
        for name, mw in peaks.items()
        if 0 < mw < _SPECK * load and (mw <= 1.05 or "." not in name)
    ]


def _put(data: dict[str, Any], place: Place, value: object) -> None:
    """Into copies of the tables on the way, which may be the caller's."""

    def copied(table: dict[str, Any], key: str) -> dict[str, Any]:
        table[key] = inner = dict(table[key])
        return inner

    reduce(copied, place[:-1], data)[place[-1]] = value


def _columns(
    specs: dict[str, _Column], source: str, notes: list[str]
) -> dict[str, "pd.Series[float]"]:
    """A file that gives many series is read once."""
    wanted: dict[tuple[object, str], list[tuple[str, Any, str | None]]] = defaultdict(list)
    chosen: dict[str, SeriesOptions] = {}
    for name, spec in specs.items():
        options = SeriesOptions(**{key: getattr(spec, key) for key in SeriesOptions.model_fields})
        if name.endswith("price_per_mwh"):
            options = options.model_copy(update={"unit": "MW"})  # so that nothing is converted
        parts = [(name, spec.file, spec.column)]
        if isinstance(spec, _Signal) and (spec.forecast_file is not None or spec.forecast_column):
            file = spec.file if spec.forecast_file is None else spec.forecast_file
            parts.append((f"{name} forecast", file, spec.forecast_column))
        if isinstance(spec, _Signal) and spec.capacity_column:
            parts.append((f"{name} capacity", spec.file, spec.capacity_column))
        chosen[text := options.model_dump_json()] = options
        for part in parts:
            is_table = isinstance(part[1], pd.DataFrame | pd.Series)
            wanted[id(part[1]) if is_table else str(part[1]), text].append(part)
    found = {}
    for (_, text), parts in wanted.items():
        name = parts[0][0]
        try:
            readout = _read(parts[0][1], chosen[text], [column for _, _, column in parts])
            notes += about(name, readout.notes)
            for name, _, column in parts:
                found[name] = _in_dollars(name, readout.column(column), notes)
                notes.append(f"{name}: taken from the column {found[name].name!r}")
        except InputError as error:
            name = name.removesuffix(" forecast").removesuffix(" capacity")
            raise InputError(f"{source}: {name}: {error}\n{_SPELLING.format(name)}") from None
    return found


def _read(file: Any, options: SeriesOptions, columns: list[str | None]) -> Readout:
    table = file.to_frame() if isinstance(file, pd.Series) else file
    named = [column for column in columns if column] if all(columns) else []
    return read_series(table, options, columns=named)


def _in_dollars(name: str, column: "pd.Series[float]", notes: list[str]) -> "pd.Series[float]":
    """A price for a kWh becomes one for a MWh."""
    if not name.endswith("price_per_mwh") or "kwh" not in str(column.name).lower():
        return column
    notes.append(f"{name}: {column.name!r} is converted to a price for a MWh")
    cents = re.search(r"(?i)(\b|_)(c|ct|cents?|p|[oöø]re)[ _]?(/|per)", str(column.name))
    return column * (10 if cents else 1000)


def _inline(
    name: str, spec: _Signal, aligned: Aligned, time: Time, notes: list[str]
) -> dict[str, Any]:
    table: dict[str, Any] = {"scale": spec.scale}
    values, factor = aligned.values, np.ones(len(aligned.values[name]))
    if spec.capacity_column:
        factor = _to_one_capacity(name, spec, values, notes)
        values = {key: factor * values[key] for key in (name, f"{name} forecast") if key in values}
    if options := spec.rolling_forecast:
        at = f"{name}.rolling_forecast"
        options = options.model_copy(update={"timezone": options.timezone or spec.timezone})
        try:
            rolling = read_rolling_forecast(at, options, aligned, time, factor, notes)
        except InputError as error:
            raise InputError(f"{at}: {error}\n{_SPELLING.format(at)}") from None
        table["rolling_forecast"] = rolling
    for key, what in (("actual_mw", name), ("day_ahead_mw", f"{name} forecast")):
        if (mw := values.get(what)) is not None:
            if name != "load" and (negative := int((mw < 0).sum())):
                notes.append(warning(f"{what}: {negative:,} negative steps were set to 0"))
                mw = np.where(mw < 0, 0.0, mw)
            table[key] = _listed(mw)
    if spec.peak_mw:
        peak = max(float(np.nanmax(values[name])), 1e-9)
        table["scale"] *= spec.peak_mw / peak
        notes.append(f"{name}: scaled from a peak of {peak:,.6g} MW, in the time used, to peak_mw")
    return table


def _to_one_capacity(
    name: str, spec: _Signal, values: Mapping[str, Floats], notes: list[str]
) -> Floats:
    """The factor that makes each step as if the same capacity had been installed throughout."""
    installed, column = values[f"{name} capacity"], repr(spec.capacity_column)
    if not len(known := installed[installed > 0]):
        raise InputError(f"{name}.capacity_column: {column} has no value above 0")
    if empty := int((installed <= 0).sum()):
        notes.append(warning(f"{name}: {empty:,} steps in which {column} is 0 or less are gaps"))
    if over := int(((installed > 0) & (values[name] > _OVER_CAPACITY * installed)).sum()):
        said = f"{name}: {over:,} steps are over {_OVER_CAPACITY:.0%} of {column}"
        notes.append(warning(f"{said}; check that it is this series' capacity, in the same unit"))
    wanted = spec.capacity_mw or float(known[-1])
    notes.append(
        f"{name}: scaled from a capacity of {known.min():,.6g} to {known.max():,.6g} MW, step by "
        f"step, to one of {wanted:,.6g} MW"
    )
    return np.asarray(wanted / np.where(installed > 0, installed, np.nan))


def _listed(values: Floats) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]
