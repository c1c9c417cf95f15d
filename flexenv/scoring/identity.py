"""Whether a folder holds the run that is asked for, whichever release wrote it.

An identity is a mapping of JSON values, configs and dataclasses of settings. What a later release
adds to a config or a dataclass defaults to the earlier behaviour, so a stored one is compared after
today's defaults have been filled in, never as text.
"""

import json
from collections.abc import Mapping
from dataclasses import asdict, is_dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..system.config import Config

# They change no result, and a release may word them anew.
REMARKS: Any = {"description": True, "notes": True, "units": {"__all__": {"fuel"}}}


def as_record(identity: Mapping[str, Any]) -> dict[str, Any]:
    """An identity as it is stored."""
    return dict(json.loads(json.dumps(identity, default=_as_json)))


def differences(record: Mapping[str, Any], identity: Mapping[str, Any]) -> list[str]:
    """The keys of the identity for which the record has something else, or nothing."""
    return [key for key, wanted in identity.items() if not _same(record.get(key), wanted)]


def require_same_run(folder: Path, record: Mapping[str, Any], identity: Mapping[str, Any]) -> None:
    if changed := differences(record, identity):
        raise InputError(
            f"{folder}: holds a different run (it differs in {', '.join(changed)}); "
            "choose another folder, or delete this one"
        )


def _same(stored: Any, wanted: Any) -> bool:
    try:
        if isinstance(wanted, Config):
            return _content(Config.model_validate(stored)) == _content(wanted)
        if is_dataclass(wanted):
            kind: Any = type(wanted)
            stored = kind(**stored)
    except (TypeError, ValueError):  # today's release could not have been given it
        return False
    return as_record({"": stored}) == as_record({"": wanted})


def _content(config: Config) -> str:
    """As text, since the order of a section's tables is the order of the action's columns."""
    return config.model_dump_json(exclude=REMARKS)


def _as_json(value: Any) -> Any:
    return value.model_dump(mode="json") if isinstance(value, Config) else asdict(value)
