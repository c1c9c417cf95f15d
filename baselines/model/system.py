"""The components, joined into one system."""

import cvxpy as cp
import numpy as np

from flexenv.arrays import Floats, Table
from flexenv.control.view import View
from flexenv.plant.tables import Plant

from ..solving.expressions import Expr, across, solved
from .awards import Awards
from .component import Component, combine, named
from .demand import Prices
from .horizon import Horizon
from .imbalance import Imbalance
from .network import Network
from .plan import Plan
from .resources.fleets import Fleets
from .resources.hydro import Hydro
from .resources.interconnectors import Interconnectors
from .resources.resource import Reservoir, Resource
from .resources.storage import Storage
from .units.cycling import Cycling
from .units.thermal import Status, Thermal


class System(Component):
    """Everything that gives or takes power, in balance (Yang et al. 2023, Eq. 38).

    A scenario takes its status, awards and prices as `shared`, and leaves their rows to the owner.
    An `outline` has no cost pieces and no binaries of its own.
    """

    def __init__(
        self,
        plant: Plant,
        horizon: Horizon,
        status: Status,
        *,
        shared: tuple[Awards, Prices | None] | None = None,
        outline: bool = False,
        spill_is_free: bool = False,
        energy_is_free: bool = False,
    ) -> None:
        self.plant, self.horizon, self.status = plant, horizon, status
        self.thermal = Thermal(plant, horizon, status, outline=outline)
        self.fleets = Fleets(plant, horizon) if len(plant.fleets) else None
        self.storage = Storage(plant, horizon) if len(plant.stores) else None
        hydro = Hydro(plant, horizon) if len(plant.hydro) else None
        links = Interconnectors(plant, horizon) if len(plant.interconnectors) else None
        self.reservoirs: list[Reservoir] = [p for p in (self.fleets, self.storage, hydro) if p]
        self.resources: list[Resource] = [*self.reservoirs, *filter(None, [links])]
        for reservoir in self.reservoirs if energy_is_free else ():
            reservoir.lift_energy_limits()
        self.imbalance = Imbalance(plant, horizon, spill_is_free)
        parts: list[Component] = [self.thermal, *self.resources, self.imbalance]
        if self.storage and not outline:
            parts.append(Component(constraints=self.storage.one_mode()))
        if shared is None:
            shared = (
                Awards(plant, horizon, status.on),
                Prices(plant, horizon) if len(plant.responsive_buses) else None,
            )
            parts = [status, *parts, *(part for part in shared if part)]
        self.awards, self.prices = shared
        self.response = Component()
        if self.prices:
            self._load_by_tariff = horizon.parameter(3)
            self.response = self.prices.response(self._load_by_tariff)
        whole = combine([*parts, self.response])
        self._balance = named("power_balance", whole.injection == 0)
        super().__init__(cost=whole.cost, constraints=[*whole.constraints, self._balance])
        self.network: Network | None = None
        self.power = cp.hstack([self.thermal.output, *(part.power for part in self.resources)])

    def add(self, part: Component) -> None:
        self.cost = self.cost + part.cost
        self.constraints += part.constraints
        self.lazy += part.lazy

    def limit_lines(self, awards: Awards | None) -> None:
        """Price overload, and keep `awards` deliverable."""
        if np.isfinite(self.plant.lines.limit_mw).any():
            relief = self.prices.relief(self._load_by_tariff) if self.prices else None
            self.network = Network(
                self.plant, self.horizon, self.power, self.imbalance, relief, awards
            )
            self.add(self.network)

    def has_prices(self) -> bool:
        """Whether the last solve gave duals. One with binaries does not."""
        return self._balance.dual_value is not None

    def nodal_prices(self) -> Floats:
        """[period, bus], in $/MWh, from the duals of a solved LP."""
        congestion = self.network.congestion() if self.network else 0 * self.plant.bus_shifts.sum(0)
        return np.asarray(
            (congestion - self._balance.dual_value[:, None]) / self.horizon.hours[:, None]
        )

    def load_state(self, view: View, required_mw: Floats) -> None:
        self.status.load(view)
        self.thermal.load(view)
        for resource in self.resources:
            resource.load(view)
        if self.prices:
            self.prices.load(view)
        if len(self.plant.products):
            self.awards.required.value = self.horizon.mean(required_mw)

    def load_series(self, view: View, load_mw: Floats, wind_mw: Floats) -> None:
        self.imbalance.load(load_mw, wind_mw, view.site_shares)
        if self.network:
            self.network.load(view)
        if self.prices:
            self._load_by_tariff.value = self.prices.by_period(view, load_mw)

    def limit_to_present(self, present: Table) -> Floats:
        """Fit the fleets to the vehicles [step, fleet] that come; return the MW that do not.

        The plant sheds whatever is short, so here all charging and response may be shed too.
        """
        absent = np.zeros(self.power.shape)
        for resource in self.resources:
            limit = resource.most_taken_mw
            self.imbalance.sheddable.value += np.sum(
                limit.value if resource is self.fleets else limit, axis=1
            )
        self.imbalance.sheddable.value *= 1 + self.plant.rules.most_change[0]
        if fleets := self.fleets:
            for name, power, offered in (
                ("charge_mw", fleets.taken, fleets.most_taken_mw.value),
                ("discharge_mw", fleets.given, fleets.most_given_mw.value),
            ):
                there = np.minimum(self.horizon.mean(present[name]), offered)
                absent[:, fleets.columns] = np.maximum(absent[:, fleets.columns], offered - there)
                if (there < offered).any():
                    self.constraints.append(named("vehicles_present", power <= there))
        return absent

    def allow_for_vehicles(self, slack: Table) -> Floats:
        """After loading. Returns how far [period, fleet] each may stray from its instruction."""
        assert self.fleets is not None
        aggregate, relaxed, stray_mw = self.fleets.as_vehicles(slack)
        dropped = {row.id for row in aggregate}
        self.constraints = [row for row in self.constraints if row.id not in dropped] + relaxed
        return stray_mw

    def levels(self) -> list[Floats]:
        """The solved energy [step, column] of each kind of reservoir."""
        return [self.horizon.between(r.energy_now.value, solved(r.energy)) for r in self.reservoirs]

    def headroom(self) -> Expr:
        """[period]: what committed units, resources and demand response could give at most."""
        offered = (across(part.power + part.held(self.awards)[0]) for part in self.resources)
        return sum(offered, self.thermal.capacity + self.response.injection)


class Schedule(System):
    """The whole system, on a forecast that is taken to come true.

    With perfect forecasts, it matches the simulated system. Add to `constraints` and `cost` as you
    like. `power` holds the set points, by period and provider.

    Args:
        plant: The system's tables, from `view.plant`.
        horizon: The periods to plan.
        status: Which units run: a `Commitment` on the same horizon.
        credit: MW by period and product that count towards the requirements without an award.
    """

    def __init__(self, plant: Plant, horizon: Horizon, status: Status, credit: Expr = 0.0) -> None:
        super().__init__(plant, horizon, status)
        self.cycling: Cycling | None = None
        self.constraints += self.thermal.hold(self.awards, self.thermal.above_min)
        for part in self.resources:
            self.constraints += part.hold(*part.held(self.awards), part.power)
        self.add(self.awards.requirements(0.0, self.imbalance.surplus, credit))
        self.limit_lines(self.awards)
        if not status.on.is_constant():
            self.constraints.append(self._enough_capacity(credit))

    def price_cycling(self, exact_periods: int, later_weight: float = 1.0) -> None:
        """Plan for URC, if the plant prices it."""
        if price := self.plant.rules.urc_price[0]:
            output = self.thermal.above_min
            self.cycling = Cycling(self.plant, self.horizon, self.status, exact_periods)
            self.constraints += self.cycling.as_counted(output)
            self.cost = self.cost + price * self.cycling.count(later_weight)

    def _enough_capacity(self, credit: Expr) -> Expr:
        """Implied by the other rows, but as one knapsack it lets the solver find cover cuts."""
        imbalance, up = self.imbalance, np.flatnonzero(self.plant.products.up)
        need = imbalance.load_mw - imbalance.wind_mw - imbalance.shed
        if len(up):
            need += across((self.awards.required - self.awards.shortfall - credit)[:, up])
        return named("committed_capacity", self.headroom() >= need)

    def load(self, view: View, required_mw: Floats | None = None) -> None:
        """Set the model's parameters, before a solve.

        Args:
            view: The state to plan from, and the forecasts.
            required_mw: Reserve requirements by lead and product, in place of the view's.
        """
        self._view = view
        self.load_state(view, view.required_mw if required_mw is None else required_mw)
        self.load_series(view, view.load_mw, view.wind_mw)
        if self.cycling:
            self.cycling.load(view.recent_mw, view.recent_mw)

    def plan(self) -> Plan:
        """What the last solve found. Its `decision(step)` is a `Decision`."""
        periods = (solved(self.power), self.awards.by_product(), *self.imbalance.shares())
        prices = self.prices.solved() if self.prices else self._view.prices
        return Plan.of(
            self._view, self.horizon, self.status.online(), periods, self.levels(), prices
        )
