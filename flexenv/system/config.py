"""A whole system, as a config file describes it. docs/configs.md is the reference."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import fields
from datetime import date
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from .base import Count, NonNegative, Number, OneOrMany, Positive, PositiveCount, Share, Spec
from .demand import DemandResponse
from .fleets import Fleet, Station
from .hydro import Hydro
from .interconnectors import Interconnector
from .interruptible import Interruptible
from .markov import MarkovFleet
from .network import Network
from .series import Renewable, Series
from .storage import Storage
from .time import MINUTES_PER_DAY, Layers, Splits, Time
from .units import Unit

VERSION = 1
SIGNALS = ("load", "wind", "solar")
MOST_UNITS, MOST_STAYS = 10_000, 50_000_000

# Each has `bus`, `min_mw`, `max_mw` and `offer()`.
Provider: TypeAlias = Unit | Station | Storage | Hydro | Interconnector
# Sections of named tables, in which `copies = n` stands for n alike.
COPIED: dict[str, type[Spec]] = {
    "fleets": Fleet,
    "storage": Storage,
    "hydro": Hydro,
    "interruptible": Interruptible,
}


class Forecast(Spec):
    """The methods "blend" (Luo et al. 2018, Eqs. 26-27) and "perfect" leak the future."""

    method: Literal["corrected", "day-ahead", "blend", "perfect"] = "corrected"
    reveal_current: bool = False  # the coming step's actuals are known before it is decided
    blend_hours: NonNegative = 5.5
    interval: Annotated[Number, Field(gt=0, lt=1)] = 0.9
    interval_bins: Annotated[PositiveCount, Field(le=1000)] = 40  # for the day-ahead wind


class Product(Spec):
    """Capacity held in one direction. The three parts of its requirement add up."""

    direction: Literal["up", "down"]
    response_minutes: Positive
    shares_ramp: bool = False  # with the scheduled movement from the last step
    deployable: bool = True
    required_mw: OneOrMany = (0.0,)  # one value, or one per step
    required_load_share: Share = 0.0
    flexible_ramp: bool = False  # by Yang et al. 2023, Eqs. 19-21, or else by Kim et al. 2017:
    ramp_ahead_minutes: Annotated[Count, Field(le=MINUTES_PER_DAY)] = (
        0  # the change in net load over this time, plus a margin
    )
    ramp_margin_mw: NonNegative = 0.0
    error_in_mw: bool = False  # Yang's margin is the forecast error itself, not a share of net load
    zone_shares: dict[str, Share] = Field(default_factory=dict)  # of the requirement
    gap_in_zones: bool = False  # a schedule that misses the forecast uses up each zone's awards too
    price_share: NonNegative = 0.0  # of the provider's energy offer
    shortfall_per_mwh: NonNegative


class Prices(Spec):
    shed_per_mwh: Positive
    spill_per_mwh: NonNegative = 0.0
    surplus_per_mwh: NonNegative
    missing_charge_per_mwh: NonNegative = 0.0
    overload_per_mwh: NonNegative = 0.0
    urc: NonNegative = 0.0  # for each

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._require_order("spill_per_mwh", "surplus_per_mwh")  # the plant spills first
        return self


class Cycling(Spec):
    """What counts as unit ramp cycling (Luo et al. 2018, Eqs. 3-4)."""

    threshold_share: Share = 0.2  # of the unit's capacity
    window_hours: Annotated[Positive, Field(le=168)] = 3.0


class Flexibility(Spec):
    """Forecast error in the demand for flexibility (Che et al. 2019, Eq. 15)."""

    load_share: Share = 0.05
    wind_share: Share = 0.1


class Emissions(Spec):
    """For each dollar of fuel and of starts (Heydarian-Forushani et al. 2017, section 4.1)."""

    so2_lb_per_dollar: NonNegative = 0.0
    nox_lb_per_dollar: NonNegative = 0.0


class Outages(Spec):
    """Every unit can fail: at its own rate, or else as the RTS-GMLC unit nearest in size does."""

    frequency: NonNegative = 1.0  # times that rate


class Draws(Spec):
    """The bank of fleet envelopes that resets draw from."""

    size: Annotated[PositiveCount, Field(le=1024)] = 16
    seed: Count = 0


class Config(Spec):
    version: Literal[1] = 1
    description: str = ""
    notes: tuple[str, ...] = ()  # what loading inferred, filled or dropped
    time: Time = Time()
    layers: Layers = Layers()
    load: Series
    wind: Series | None = None
    solar: Series | None = None
    renewables: dict[str, Renewable] = Field(default_factory=dict)
    first_day: date | None = None  # of series that are given as values
    splits: Splits | None = None
    forecast: Forecast = Forecast()
    units: Annotated[tuple[Unit, ...], Field(min_length=1, max_length=MOST_UNITS)]
    fleets: dict[str, Fleet] = Field(default_factory=dict)
    storage: dict[str, Storage] = Field(default_factory=dict)
    hydro: dict[str, Hydro] = Field(default_factory=dict)
    interconnectors: dict[str, Interconnector] = Field(default_factory=dict)
    interruptible: dict[str, Interruptible] = Field(default_factory=dict)
    demand_response: DemandResponse | None = None
    emissions: Emissions = Emissions()
    # Of few to many vehicles turning up.
    lot_probabilities: Annotated[tuple[Share, ...], Field(max_length=100)] = (0.3, 0.4, 0.3)
    markov_fleet: MarkovFleet | None = None
    fleet: Literal["aggregate", "vehicles"] = "aggregate"
    outages: Outages | None = None
    observation: Literal["basic", "extended"] = "basic"
    separate_knobs: bool = False  # one for each fleet and store, and not one for all of a kind
    draws: Draws = Draws()
    products: dict[str, Product] = Field(default_factory=dict)
    network: Network | None = None
    prices: Prices
    urc: Cycling = Cycling()
    flexibility: Flexibility = Flexibility()
    reward_per_dollar: Positive = 1e-4

    @property
    def leads(self) -> int:
        """How many steps ahead anything is forecast: the episode, and a ramp product's reach."""
        beyond = max((product.ramp_ahead_minutes for product in self.products.values()), default=0)
        return self.time.steps + beyond // self.time.step_minutes

    def stations(self) -> dict[str, Station]:
        """The fleets, then the Markov fleet at each of its buses."""
        placed: dict[str, tuple[Fleet | MarkovFleet, str | None]] = {
            name: (fleet, fleet.bus) for name, fleet in self.fleets.items()
        }
        if self.markov_fleet:
            placed |= {
                f"markov_fleet at {b}": (self.markov_fleet, b) for b in self.markov_fleet.buses()
            }
        shared = [field.name for field in fields(Station)][1:]
        return {
            name: Station(bus, *(getattr(fleet, key) for key in shared))
            for name, (fleet, bus) in placed.items()
        }

    def switched(self) -> list[Unit]:
        """All that has a status: the units, then the interruptible loads."""
        return [*self.units, *(load.as_unit(name) for name, load in self.interruptible.items())]

    def resources(self) -> dict[str, Mapping[str, Provider]]:
        """The providers that have no status, by section and name."""
        return {
            "fleets": self.stations(),
            "storage": self.storage,
            "hydro": self.hydro,
            "interconnectors": self.interconnectors,
        }

    def signals(self) -> dict[str, tuple[str, Series]]:
        """Each series of load, wind or sun with its kind, by its place in the config."""
        own = {kind: (kind, one) for kind in SIGNALS if (one := getattr(self, kind))}
        return own | {f"renewables.{n}": (one.kind, one) for n, one in self.renewables.items()}

    def sites(self) -> list[Renewable | None]:
        """What can be curtailed on its own. None is `wind` with `solar`, and comes first."""
        pooled = self.wind or self.solar or not self.renewables
        return [*[None] * bool(pooled), *self.renewables.values()]

    def providers(self) -> list[Provider]:
        """Everything with a set point, in the order of every array."""
        resources = (each for kind in self.resources().values() for each in kind.values())
        return [*self.switched(), *resources]

    def columns(self, section: str) -> slice:
        """Where one section's resources are among the providers."""
        sizes = {name: len(kind) for name, kind in self.resources().items()}
        first = len(self.units) + len(self.interruptible)
        first += sum([*sizes.values()][: [*sizes].index(section)])
        return slice(first, first + sizes[section])

    def ordered_products(self) -> dict[str, Product]:
        """Products in the order of every array: quickest response first."""
        return dict(sorted(self.products.items(), key=lambda item: item[1].response_minutes))

    @model_validator(mode="after")
    def _check_layers(self) -> Self:
        self.layers.steps(self.time)
        return self

    @model_validator(mode="after")
    def _check_units(self) -> Self:
        name, uses = Counter(unit.name for unit in self.units).most_common(1)[0]
        if uses > 1:
            raise ValueError(f"units has {uses} units named {name!r}; names must differ")
        if not any(unit.max_mw for unit in self.units):
            raise ValueError("units all have max_mw 0; at least one must be able to generate")
        without = [unit.name for unit in self.units if unit.initial is None]
        if 0 < len(without) < len(self.units):
            raise ValueError(f"units: {without[0]!r} has no initial state; give all or none")
        return self

    @model_validator(mode="after")
    def _check_resources(self) -> Self:
        if abs(sum(self.lot_probabilities) - 1) > 1e-6:
            raise ValueError(
                f"lot_probabilities sum to {sum(self.lot_probabilities):g}, but must sum to 1"
            )
        days = math.ceil(self.time.episode_hours / 24) + 1
        if (vehicles := sum(fleet.vehicles for fleet in self.fleets.values())) * days > MOST_STAYS:
            raise ValueError(
                f"fleets have {vehicles:,} vehicles, above the limit of {MOST_STAYS // days:,} "
                f"for episodes of {self.time.episode_hours:g} hours"
            )
        block = self.time.commit_every_minutes / 60
        for name, load in self.interruptible.items():
            least = block * max(math.ceil(load.shortest_hours / block - 1e-9), 1)
            if least > load.longest_hours + 1e-9:
                raise ValueError(
                    f"interruptible.{name}.longest_hours is {load.longest_hours:g}, but with "
                    f"commit_every_minutes an interruption lasts at least {least:g} hours"
                )
        return self

    @model_validator(mode="after")
    def _check_series(self) -> Self:
        for name, (kind, series) in self.signals().items():
            if series.rts_gmlc_bus is not None and kind == "load":
                raise ValueError("load.rts_gmlc_bus is given, but load is by rts_gmlc_areas")
            if series.rolling_forecast and self.forecast.method == "blend":
                raise ValueError(
                    f'{name}.rolling_forecast is given, but forecast.method "blend" makes its own'
                )
            if series.actual_mw is None and self.time.step_minutes % 5:
                raise ValueError(
                    f"time.step_minutes is {self.time.step_minutes}, but RTS-GMLC's {name} "
                    "needs a multiple of 5"
                )
            if series.gusts and kind != "wind":
                raise ValueError(f"{name}.gusts is given, but only wind has gusts")
            for key in ("spikes", "forecast_error") if name != "load" else ():
                if getattr(series, key):
                    raise ValueError(f"{name}.{key} is given, but only load has that key")
            for key in ("actual_mw", "day_ahead_mw") if name != "load" else ():
                if (lowest := min(filter(None, getattr(series, key) or ()), default=0)) < 0:
                    raise ValueError(f"{name}.{key} holds {lowest:g}, but cannot be negative")
        for name, product in self.products.items():
            if product.ramp_ahead_minutes % self.time.step_minutes:
                raise ValueError(
                    f"products.{name}.ramp_ahead_minutes is {product.ramp_ahead_minutes}, "
                    f"not a whole number of {self.time.step_minutes}-minute steps"
                )
            if (product.ramp_ahead_minutes or product.ramp_margin_mw) and not product.flexible_ramp:
                raise ValueError(f"products.{name}.flexible_ramp must be true for its ramp_ keys")
            if product.error_in_mw and (product.ramp_ahead_minutes or not product.flexible_ramp):
                raise ValueError(
                    f"products.{name}.error_in_mw needs flexible_ramp, and no ramp_ahead_minutes"
                )
            if product.gap_in_zones and not product.zone_shares:
                raise ValueError(f"products.{name}.gap_in_zones needs zone_shares")
            if len(product.required_mw) not in (1, self.time.steps):
                raise ValueError(
                    f"products.{name}.required_mw has {len(product.required_mw)} values; "
                    f"give one, or one for each of the {self.time.steps} steps"
                )
        return self

    @model_validator(mode="after")
    def _check_missing_charge(self) -> Self:
        dearest = max(max(unit.marginal_costs(), default=0.0) for unit in self.units)
        for name, fleet in self.stations().items():
            least = dearest / fleet.charge_efficiency
            if self.prices.missing_charge_per_mwh <= least:
                raise ValueError(
                    f"prices.missing_charge_per_mwh is {self.prices.missing_charge_per_mwh:g}, but "
                    f"must exceed {least:.2f}, the costliest fuel after the losses of {name}; "
                    "otherwise leaving vehicles empty pays"
                )
        return self

    @model_validator(mode="after")
    def _check_network(self) -> Self:
        zones = self.network.zones if self.network else {}
        for name, product in self.products.items():
            for zone in product.zone_shares.keys() - zones.keys():
                raise ValueError(f"products.{name}.zone_shares names {zone!r}, which is no zone")
        for name, fleet in self.fleets.items():
            if fleet.occupancy and self.fleet == "vehicles":
                raise ValueError(f'fleets.{name}.occupancy needs fleet = "aggregate"')
        if self.network is None:
            return self
        buses = {f"units: {unit.name!r}": unit.bus or "(none)" for unit in self.units}
        loads = {name: load.as_unit(name) for name, load in self.interruptible.items()}
        others: dict[str, Mapping[str, Any]] = {
            "interruptible": loads,
            "renewables": self.renewables,
        }
        for kind, placed in {**self.resources(), **others}.items():
            buses |= {f"{kind}: {name!r}": each.bus for name, each in placed.items() if each.bus}
        for what, bus in buses.items():
            if bus not in self.network.buses:
                raise ValueError(f"{what} is at bus {bus}, which is not among network.buses")
        if not self.prices.overload_per_mwh and any(
            line.limit_mw is not None for line in self.network.lines
        ):
            raise ValueError("prices.overload_per_mwh must be positive where lines have limits")
        return self
