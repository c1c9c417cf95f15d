"""A charging log that a config names, read into the config so that it stands alone."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..notes import about, warning
from ..readers.sessions import ChargingLog, LogOptions, read_sessions
from ..readers.tables.names import counted
from ..system.base import validate
from ..system.fleets import LONGEST_STAY_HOURS
from ..system.time import Time

_SPREADS = ("arrival_hour", "departure_hour", "arrival_soc")


class _Log(LogOptions):
    file: Any  # a path, a pattern, or a list of those


def read_log(
    fleet: Mapping[str, Any], time: Time, source: str, at: str
) -> tuple[dict[str, Any], list[str]]:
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
    with suppress(TypeError, ValueError):  # a bad charge_kw is refused with the fleet's other keys
        notes += _losses(log, stays, float(np.max(own.get("charge_kw", np.inf))), time)
    defaults = {"vehicles": max(round(len(stays) / log.days), 1), "target_soc": 0.9}
    sessions = np.column_stack([log.arrival_hour, stays, log.energy_kwh]).tolist()
    return {**defaults, **own, "sessions": sessions}, about(at, notes)


def _losses(log: ChargingLog, stays: Floats, kw: float, time: Time) -> list[str]:
    """A stay is rounded inwards to whole steps, and takes no more than its charger gives."""
    first = np.ceil(log.arrival_hour / time.step_hours - 1e-9)
    steps = (np.floor((log.arrival_hour + stays) / time.step_hours + 1e-9) - first).clip(0)
    possible = np.minimum(log.energy_kwh, kw * stays)
    kept = np.minimum(possible, min(kw, 1e9) * steps * time.step_hours)
    losses = {
        "took more than charge_kw allows": log.energy_kwh - possible,
        f"no longer fit once stays are cut to whole steps of {time.step_minutes} minutes (a "
        "shorter time.step_minutes keeps more)": possible - kept,
    }
    return [
        warning(
            f"{counted(int((kwh > 1e-9).sum()), 'session')} {cause}; {kwh.sum():,.1f} kWh, or "
            f"{kwh.sum() / log.energy_kwh.sum():.1%} of the log's energy, is left out"
        )
        for cause, kwh in losses.items()
        if (kwh > 1e-9).any()
    ]
