"""What a user may state about any table. A config's specs build on it, so it needs no pandas."""

from typing import Literal

from pydantic import Field

from ...system.base import PositiveCount, Spec


class Layout(Spec):
    """What any table may leave open. `columns` gives a column a name that the readers know."""

    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None
    header_row: PositiveCount | None = None
    columns: dict[str, str] = Field(default_factory=dict)

    def __hash__(self) -> int:
        return hash(tuple(value for _, value in self if not isinstance(value, dict)))
