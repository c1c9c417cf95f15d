"""Published lists of units that a config can take whole."""

from collections.abc import Iterable
from typing import Any, Literal, Self

from pydantic import model_validator

from . import rts_gmlc
from .base import Spec
from .config import Areas


class UnitTable(Spec):
    rts_gmlc_areas: Areas | None = None
    pypower_case: Literal["case118"] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(given := [name for name, value in self if value is not None]) != 1:
            raise ValueError(
                f"{' and '.join(given) or 'nothing'} is given, but one source is needed; "
                "setting a key to false drops a preset's"
            )
        return self

    def rows(self) -> list[dict[str, Any]]:
        if self.rts_gmlc_areas:
            return rts_gmlc.thermal_units(self.rts_gmlc_areas)
        return list(_case118())


def _case118() -> Iterable[dict[str, Any]]:
    """Sizes and quadratic costs from the IEEE 118-bus case, and the rest by size."""
    from pypower.case118 import case118
    from pypower.idx_cost import COST
    from pypower.idx_gen import GEN_BUS, PMAX

    case = case118()
    for row, cost in zip(case["gen"].tolist(), case["gencost"].tolist(), strict=True):
        yield {
            **rts_gmlc.typical_unit(row[PMAX]),
            "name": f"bus{row[GEN_BUS]:.0f}",
            "cost": dict(zip(("quadratic", "linear", "constant"), cost[COST:], strict=True)),
        }
