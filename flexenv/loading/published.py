"""Units and networks, published or in users' files, that a config can take whole."""

from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import model_validator

from ..notes import about, warning
from ..readers.cases import rts_gmlc
from ..readers.tables.options import Layout
from ..system.base import NonNegative, Positive, Share, Spec
from ..system.series import Areas


class _Source(Spec):
    rts_gmlc_areas: Areas | None = None
    pypower_case: Literal["case24_ieee_rts", "case118"] | None = None
    file: Path | None = None  # a MATPOWER case, or for units a table

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = [name for name in _Source.model_fields if getattr(self, name) is not None]
        if len(given) != 1:
            found = f"{' and '.join(given)} are given" if given else "file is missing"
            raise ValueError(f"{found}; one of rts_gmlc_areas, pypower_case and file is needed")
        return self

    def _case(self) -> dict[str, list[list[float]]]:
        name = str(self.pypower_case)
        case = getattr(import_module(f"pypower.{name}"), name)()
        return {table: case[table].tolist() for table in ("bus", "gen", "gencost", "branch")}


class UnitTable(_Source, Layout):
    min_share: Share | None = None  # of each unit's size, in place of a PYPOWER case's minimum
    keep_initial: bool = False  # start every episode from the file's initial states
    ignore: tuple[str, ...] = ()  # columns
    snapshot_minutes: Positive | None = None
    start_notice_hours: dict[str, NonNegative] | None = None  # by RTS-GMLC's technology

    @model_validator(mode="after")
    def _check_share(self) -> Self:
        if self.min_share is not None and not self.pypower_case:
            raise ValueError("min_share is given, but applies only to a pypower_case")
        if self.start_notice_hours and not self.rts_gmlc_areas:
            raise ValueError(
                "start_notice_hours is given, but applies only to rts_gmlc_areas; give it as a "
                "column of the table, or in [[units]]"
            )
        for name in self.start_notice_hours or ():
            if name not in (kinds := rts_gmlc.technologies().values()):
                known = ", ".join(sorted({*kinds}))
                raise ValueError(f"start_notice_hours names {name!r}, but RTS-GMLC has {known}")
        return self

    def rows(
        self, notes: list[str], fuel_prices: Mapping[str, float], outages: bool
    ) -> list[dict[str, Any]]:
        """From a PYPOWER case: buses, sizes and quadratic costs; the rest by size."""
        if self.file:
            return self._read(self.file, notes, fuel_prices, outages)
        if self.rts_gmlc_areas:
            notice, kinds = self.start_notice_hours or {}, rts_gmlc.technologies()
            return [
                unit | {"start_notice_hours": notice.get(kinds[unit["name"]], 0.0)}
                for unit in rts_gmlc.thermal_units(self.rts_gmlc_areas, fuel_prices)
            ]
        from pypower.idx_cost import COST
        from pypower.idx_gen import GEN_BUS, PMAX, PMIN

        case, rows = self._case(), []
        for number, (row, cost) in enumerate(zip(case["gen"], case["gencost"], strict=True), 1):
            if cost[COST + 1] > 0.01:  # not hydro, nor a synchronous condenser
                unit = rts_gmlc.typical_unit(row[PMAX]) | {
                    "name": f"gen{number}",
                    "bus": f"{row[GEN_BUS]:.0f}",
                    "cost": dict(
                        zip(("quadratic", "linear", "constant"), cost[COST:], strict=True)
                    ),
                }
                least = row[PMIN] or unit["min_mw"]
                unit["min_mw"] = least if self.min_share is None else self.min_share * row[PMAX]
                rows.append(unit)
        return rows

    def _read(
        self, file: Path, notes: list[str], fuel_prices: Mapping[str, float], outages: bool
    ) -> list[dict[str, Any]]:
        from ..readers.cases.matpower import read_case_units
        from ..readers.units.table import read_units

        if file.suffix.lower() == ".m":
            rows, found = read_case_units(file)
        else:
            rows, found = read_units(
                file,
                **{key: getattr(self, key) for key in Layout.model_fields},
                ignore=self.ignore,
                snapshot_minutes=self.snapshot_minutes,
                fuel_prices=fuel_prices,
            )
        for key, wanted, said in (
            (
                "initial",
                self.keep_initial,
                "initial states are not used, as each day needs its own (keep_initial)",
            ),
            (
                "outage",
                outages,
                "its units' failure rates are used only if the config has [outages]",
            ),
        ):
            if not wanted and any([row.pop(key, None) for row in rows]):  # noqa: C419
                found.append(warning(said))
        notes += about(file.name, found)
        return list(rows)


class NetworkTable(_Source):
    limit_scale: Positive = 1.0

    def network(self, notes: list[str]) -> dict[str, Any]:
        network = self._as_published(notes)
        for line in network["lines"]:
            if line.get("limit_mw") is not None:
                line["limit_mw"] *= self.limit_scale
        return network

    def _as_published(self, notes: list[str]) -> dict[str, Any]:
        if self.file:
            from ..readers.cases.matpower import read_case_network

            network, found = read_case_network(self.file)
            notes += about(self.file.name, found)
            return network
        if self.rts_gmlc_areas:
            return rts_gmlc.network(self.rts_gmlc_areas)
        from pypower.idx_brch import BR_X, F_BUS, RATE_A, T_BUS, TAP
        from pypower.idx_bus import BUS_I, PD

        case = self._case()
        loads = {f"{row[BUS_I]:.0f}": row[PD] for row in case["bus"]}
        lines = [
            {
                "from_bus": int(row[F_BUS]),
                "to_bus": int(row[T_BUS]),
                "reactance": row[BR_X] * (row[TAP] or 1.0),
                "limit_mw": row[RATE_A] or None,
            }
            for row in case["branch"]
        ]
        return {"buses": list(loads), "lines": lines, "load_shares": loads}
