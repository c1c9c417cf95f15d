"""A user's file of rolling forecasts, read into the config so that it stands alone."""

from datetime import date
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..notes import about, warning
from ..readers.forecasts import ForecastOptions, read_forecasts
from ..readers.grid import Aligned
from ..readers.tables import limits
from ..readers.time.dates import DAY
from ..system.time import Time

_FAR = 2.0


def read_rolling_forecast(
    name: str,
    options: ForecastOptions,
    series: Aligned,
    time: Time,
    factor: Floats,
    notes: list[str],
) -> dict[str, Any]:
    """As a `RollingForecast`. `factor` is what each step of its series was multiplied by."""
    step = 60 * time.step_minutes
    table = read_forecasts(options, step)
    if table.zoned != (series.utc_offset is not None):
        with_zone, without = ("its times", "the series")[:: 1 if table.zoned else -1]
        raise InputError(f"a zone is known for {with_zone} alone; set timezone for {without}")
    first = (series.first_day - date(1970, 1, 1)).days * DAY - (series.utc_offset or 0)
    values = table.on_steps(first, step, len(factor))
    known, target = (values.index.get_level_values(n).to_numpy() for n in (0, 1))
    if not len(values):
        raise InputError("has no forecast for any whole step of the series")
    steps, issue = np.unique(known, return_inverse=True)
    shape = len(steps), int((target - known).max()) + 1
    limits.require(name, shape[0] * shape[1], limits.CELLS, "pairs of issue and step ahead")
    mw = np.full(shape, np.nan)
    mw[issue, target - known] = values.to_numpy() * factor[target]

    notes += about(name, table.notes)
    if missing := len(factor) - len(np.unique(target)):
        said = f"has no value for {missing:,} of {len(factor):,} steps"
        notes.append(warning(f"{name}: {said}; the fitted forecast is used for those"))
    actual = series.values[name.removesuffix(".rolling_forecast")][target]
    if (
        not 1 / _FAR
        < (ratio := np.abs(values).mean() / (np.nanmean(np.abs(actual)) or np.nan))
        < _FAR
    ):
        notes.append(
            warning(f"{name}: is {ratio:,.3g} times its series; check its column and unit")
        )
    reach = (np.median(np.isfinite(mw).cumsum(axis=1).argmax(axis=1)) + 1) * time.step_hours
    notes.append(f"{name}: reaches {reach:g} hours ahead; beyond, the fitted forecast is used")
    rows = np.where(np.isnan(mw), None, mw).tolist()  # type: ignore[call-overload]
    return {"issued_steps": steps.tolist(), "mw": rows}
