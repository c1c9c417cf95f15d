"""A DC network with its zones."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from ..arrays import Floats
from .base import Bus, ByStep, NonNegative, Number, Spec

MOST_BUSES = 5000  # shift factors are dense
JOINED = 1e-4  # a line with no reactance gets this share of the smallest


def _by_bus(table: Any) -> Any:
    return {str(bus): value for bus, value in table.items()} if isinstance(table, dict) else table


Shares = Annotated[dict[str, Number], BeforeValidator(_by_bus)]


class Line(Spec):
    """Flow is positive from `from_bus` to `to_bus`."""

    from_bus: Bus
    to_bus: Bus
    limit_mw: NonNegative | None = None
    reactance: Number | None = None
    phase_shift_mw: Number = 0.0  # what a phase shifter drives through it with both ends alike
    sensitivities: Shares | None = None  # MW of flow for each MW put in at a bus
    zone_sensitivities: dict[str, Number] | None = None  # and for each MW deployed in a zone

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.reactance is None) == (self.sensitivities is None):
            raise ValueError("reactance or sensitivities must be given, and not both")
        if self.reactance == 0:
            raise ValueError(
                f"reactance is 0 on the line from bus {self.from_bus} to bus {self.to_bus}; "
                "join the two buses into one, or give a small reactance"
            )
        if self.phase_shift_mw and self.reactance is None:
            raise ValueError("phase_shift_mw needs a reactance")
        if self.from_bus == self.to_bus:
            raise ValueError(f"to_bus is {self.to_bus}, the same as from_bus")
        return self


class Network(Spec):
    """Shares are weights by bus. Load is shed where it is, unless `shed_shares` says otherwise."""

    buses: Annotated[tuple[Bus, ...], Field(min_length=1, max_length=MOST_BUSES)]
    lines: Annotated[tuple[Line, ...], Field(max_length=2 * MOST_BUSES)]
    load_shares: Shares
    wind_shares: Shares | None = None
    shed_shares: Shares | None = None
    extra_load_mw: Annotated[dict[str, ByStep], BeforeValidator(_by_bus)] = Field(
        default_factory=dict
    )  # on top of a bus's share of the load, and known in advance
    zones: dict[str, tuple[Bus, ...]] = Field(default_factory=dict)

    def spread(self, shares: dict[str, float] | None) -> Floats:
        """[bus], summing to one. No shares means those of the load."""
        weights = np.array([(shares or self.load_shares).get(bus, 0.0) for bus in self.buses])
        return np.asarray(weights / weights.sum())

    def zone_of(self, bus: str | None) -> int:
        """The index of the bus's zone, or -1."""
        return next((z for z, buses in enumerate(self.zones.values()) if bus in buses), -1)

    def shift_factors(self) -> Floats:
        """[line, bus]: flow for each MW put in at a bus and taken out by the load."""
        if not self.lines or self.lines[0].sensitivities is not None:
            rows = [
                [(line.sensitivities or {}).get(b, 0.0) for b in self.buses] for line in self.lines
            ]
            factors: Floats = np.array(rows).reshape(len(self.lines), len(self.buses))
        else:
            incidence = self._incidence()
            weighted = incidence / np.array([line.reactance for line in self.lines])[:, None]
            factors = np.zeros(incidence.shape)
            susceptance = (incidence.T @ weighted)[1:, 1:]
            factors[:, 1:] = np.linalg.solve(susceptance, weighted[:, 1:].T).T
        return np.asarray(factors - (factors @ self.spread(None))[:, None])

    def loop_flows(self, factors: Floats) -> Floats:
        """[line]: what the phase shifters drive round the network, given its shift factors."""
        driven = np.array([line.phase_shift_mw for line in self.lines])
        return driven - factors @ (driven @ self._incidence()) if driven.any() else driven

    def _incidence(self) -> Floats:
        index = {bus: column for column, bus in enumerate(self.buses)}
        incidence = np.zeros((len(self.lines), len(self.buses)))
        for row, line in zip(incidence, self.lines, strict=True):
            row[index[line.from_bus]], row[index[line.to_bus]] = 1.0, -1.0
        return incidence

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        known = set(self.buses)
        if len(known) < len(self.buses):
            twice = next(bus for bus in self.buses if self.buses.count(bus) > 1)
            raise ValueError(f"buses has {twice} twice")
        named: dict[str, Any] = {f"zones.{name}": buses for name, buses in self.zones.items()}
        named["extra_load_mw"] = self.extra_load_mw
        for name in ("load_shares", "wind_shares", "shed_shares"):
            named[name] = shares = getattr(self, name)
            if shares is not None and not sum(shares.values()) > 0:
                raise ValueError(f"{name} sum to {sum(shares.values()):g}, but must be positive")
        for index, line in enumerate(self.lines):
            named[f"lines[{index}].from_bus"] = [line.from_bus]
            named[f"lines[{index}].to_bus"] = [line.to_bus]
            named[f"lines[{index}].sensitivities"] = line.sensitivities
            if line.zone_sensitivities and set(line.zone_sensitivities) != set(self.zones):
                raise ValueError(
                    f"lines[{index}].zone_sensitivities are for {[*line.zone_sensitivities]}, "
                    f"but the zones are {[*self.zones]}"
                )
        for where, buses in named.items():
            for bus in set(buses or ()) - known:
                raise ValueError(f"{where} names bus {bus}, which is not among the buses")
        zoned = [bus for buses in self.zones.values() for bus in set(buses)]
        for bus in {bus for bus in zoned if zoned.count(bus) > 1}:
            raise ValueError(f"zones put bus {bus} in more than one zone")
        return self

    @model_validator(mode="after")
    def _check_connected(self) -> Self:
        given = {line.sensitivities is not None for line in self.lines}
        if len(given) > 1:
            raise ValueError("lines mix reactances with sensitivities; use one kind throughout")
        if given != {True}:
            from scipy.sparse.csgraph import connected_components

            touches = np.abs(self._incidence())
            _, island = connected_components(touches.T @ touches)
            apart = np.array(self.buses)[island != np.bincount(island).argmax()]
            if len(apart):
                raise ValueError(
                    f"lines leave an island: no path reaches bus {', '.join(apart[:10])}"
                )
        if negative := [line for line in self.lines if (line.reactance or 0) < 0]:
            try:
                self.shift_factors()
            except np.linalg.LinAlgError:
                ends = ", ".join(f"{line.from_bus} to {line.to_bus}" for line in negative[:10])
                raise ValueError(
                    f"lines have reactances that cancel, so flows have no solution; those under "
                    f"zero run from bus {ends}"
                ) from None
        return self
