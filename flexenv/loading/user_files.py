"""Users' files that a config names, read into the config itself so that it stands alone."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from ..errors import InputError
from ..readers.grid import align
from ..readers.series import Readout, SeriesOptions, read_series
from ..readers.sessions import read_sessions
from ..system.base import NonNegative, Positive, Spec, validate
from ..system.config import SIGNALS, Time
from ..system.fleets import LONGEST_STAY_HOURS
from ..system.series import ForecastError, Gusts, Spikes


class _SeriesFile(SeriesOptions):
    file: Any  # a path, or a DataFrame
    column: str | None = None
    forecast_column: str | None = None
    forecast_file: Any = None  # if the forecast is not in `file`
    scale: NonNegative = 1.0
    peak_mw: Positive | None = None  # scale so that this is the highest actual value
    gusts: Gusts | None = None
    spikes: Spikes | None = None
    forecast_error: ForecastError | None = None


class _Gaps(Spec):
    longest_gap_hours: NonNegative = 2.0


class _Log(Spec):
    file: Annotated[Path, Field(strict=False)]
    timezone: str | None = None
    arrival: str | None = None
    departure: str | None = None
    energy: str | None = None
    day_first: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None


def read_signals(data: dict[str, Any], source: str) -> list[str]:
    """Put each series file's values, on one grid, in place of its name. Return the notes."""
    tables = {name: data[name] for name in SIGNALS if isinstance(data.get(name), Mapping)}
    for name in (name for name, table in tables.items() if "file" not in table):
        raise InputError(
            f"{source}: {name} names no file, but another series does and they must cover the same "
            f"days; give {name}.file too, or set {name} = false"
        )
    files = {name: validate(_SeriesFile, table, source, name) for name, table in tables.items()}
    time = validate(Time, data.get("time", {}), source, "time")
    gaps = validate(_Gaps, {k: data.pop(k) for k in _Gaps.model_fields if k in data}, source)
    notes: list[str] = []
    series: dict[str, pd.Series[float]] = {}
    for name, spec in files.items():
        try:
            series |= _columns(name, spec, notes)
        except InputError as error:
            raise InputError(f"{source}: {name}: {error}\n{_SPELLING.format(name)}") from None
    try:
        aligned = align(series, time.step_minutes, gaps.longest_gap_hours)
    except InputError as error:
        raise InputError(f"{source}: {error}\n{_SPELLING.format('the series')}") from None
    data["first_day"] = aligned.first_day
    for name, spec in files.items():
        data[name] = _inline(name, spec, aligned.values, notes)
    return [*notes, *aligned.notes]


_SPELLING = "(In a config, an option --like-this is the key like_this in the table of {}.)"


def _columns(name: str, spec: _SeriesFile, notes: list[str]) -> dict[str, "pd.Series[float]"]:
    options = SeriesOptions(**{key: getattr(spec, key) for key in SeriesOptions.model_fields})

    def read(file: object) -> Readout:
        if not isinstance(file, str | Path | pd.DataFrame | pd.Series):
            raise InputError(f"file is {file!r}, but should be a path or a DataFrame")
        table = file.to_frame() if isinstance(file, pd.Series) else file
        readout = read_series(Path(table) if isinstance(table, str) else table, options)
        notes.extend(f"{name}: {note}" for note in readout.notes)
        return readout

    actuals = read(spec.file)
    columns = {name: actuals.column(spec.column)}
    if spec.forecast_file is not None or spec.forecast_column:
        forecasts = actuals if spec.forecast_file is None else read(spec.forecast_file)
        columns[f"{name} forecast"] = forecasts.column(spec.forecast_column)
    notes.extend(f"{what}: taken from the column {one.name!r}" for what, one in columns.items())
    return columns


def _inline(
    name: str, spec: _SeriesFile, values: Mapping[str, Any], notes: list[str]
) -> dict[str, Any]:
    table = {key: getattr(spec, key) for key in ("scale", "gusts", "spikes", "forecast_error")}
    for key, what in (("actual_mw", name), ("day_ahead_mw", f"{name} forecast")):
        if (mw := values.get(what)) is not None:
            if name != "load" and (negative := int((mw < 0).sum())):
                notes.append(f"{what}: {negative:,} negative steps were set to 0")
                mw = np.where(mw < 0, 0.0, mw)
            table[key] = [None if math.isnan(value) else value for value in mw.tolist()]
    if spec.peak_mw:
        table["scale"] *= spec.peak_mw / max(float(np.nanmax(values[name])), 1e-9)
    return table


def read_log(fleet: Mapping[str, Any], source: str, at: str) -> tuple[dict[str, Any], list[str]]:
    """A fleet with a charging log's sessions in place of its spreads, and the notes."""
    own = {key: value for key, value in fleet.items() if key not in _SPREADS}
    named = own.pop("log")
    spec = validate(
        _Log, named if isinstance(named, Mapping) else {"file": named}, source, f"{at}.log"
    )
    try:
        log = read_sessions(spec.file, **spec.model_dump(exclude={"file"}))
    except InputError as error:
        raise InputError(f"{source}: {at}.log: {error}") from None
    dropped = [f"dropped {count:,} rows: {why}" for why, count in log.dropped.items()]
    notes = [f"{len(log.stay_hours):,} sessions over {log.days:,} days", *dropped, *log.notes]
    if long := int((log.stay_hours > LONGEST_STAY_HOURS).sum()):
        notes.append(f"{long:,} stays were cut to {LONGEST_STAY_HOURS:g} hours")
    stays = np.minimum(log.stay_hours, LONGEST_STAY_HOURS)
    ratings = own.get("charge_kw")
    if isinstance(ratings, int | float) and (fast := int((log.energy_kwh > ratings * stays).sum())):
        notes.append(f"{fast:,} sessions took more than charge_kw allows, and will need only that")
    defaults = {"vehicles": max(round(len(stays) / log.days), 1), "target_soc": 0.9}
    sessions = np.column_stack([log.arrival_hour, stays, log.energy_kwh]).tolist()
    return {**defaults, **own, "sessions": sessions}, [f"{at}: {note}" for note in notes]


_SPREADS = ("arrival_hour", "departure_hour", "arrival_soc")
