"""Where a config may name a series file."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

from ..system.config import SIGNALS

Place: TypeAlias = tuple[str, ...]
# A star stands for any name.
_PLACES = (
    *SIGNALS,
    "renewables.*",
    "hydro.*.inflow_mw",
    "interconnectors.*.price_per_mwh",
    "network.extra_load_mw.*",
)


def series_tables(data: Mapping[str, Any]) -> dict[Place, Mapping[str, Any]]:
    """The tables in those places, the load's first."""

    def walk(table: Any, keys: list[str], place: Place) -> Iterator[tuple[Place, Any]]:
        if isinstance(table, Mapping) and not keys:
            yield place, table
        elif isinstance(table, Mapping):
            for key in table if keys[0] == "*" else keys[:1]:
                yield from walk(table.get(key), keys[1:], (*place, key))

    return dict(found for place in _PLACES for found in walk(data, place.split("."), ()))


def is_signal(place: Place) -> bool:
    """Whether it is load, wind or sun, which have forecasts."""
    return len(place) <= 2
