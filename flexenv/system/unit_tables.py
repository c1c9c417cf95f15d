"""Published lists of units that a config can take whole."""

from typing import Any

from . import rts_gmlc
from .base import Spec
from .config import Areas


class UnitTable(Spec):
    rts_gmlc_areas: Areas

    def rows(self) -> list[dict[str, Any]]:
        return rts_gmlc.thermal_units(self.rts_gmlc_areas)
