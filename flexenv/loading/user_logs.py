"""A charging log that a config names, read into the config so that it stands alone."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ..errors import InputError
from ..notes import about, warning
from ..readers.sessions import read_sessions
from ..readers.tables.names import counted
from ..system.base import Spec, validate
from ..system.fleets import LONGEST_STAY_HOURS

_SPREADS = ("arrival_hour", "departure_hour", "arrival_soc")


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
    notes = [f"{len(log.stay_hours):,} sessions over {log.days:,} days", *log.notes]
    if long := int((log.stay_hours > LONGEST_STAY_HOURS).sum()):
        notes.append(warning(f"{counted(long, 'stay')} cut to {LONGEST_STAY_HOURS:g} hours"))
    stays = np.minimum(log.stay_hours, LONGEST_STAY_HOURS)
    ratings = own.get("charge_kw")
    if isinstance(ratings, int | float) and (fast := int((log.energy_kwh > ratings * stays).sum())):
        said = f"{counted(fast, 'session')} took more than charge_kw allows; that much is left out"
        notes.append(warning(said))
    defaults = {"vehicles": max(round(len(stays) / log.days), 1), "target_soc": 0.9}
    sessions = np.column_stack([log.arrival_hour, stays, log.energy_kwh]).tolist()
    return {**defaults, **own, "sessions": sessions}, about(at, notes)
