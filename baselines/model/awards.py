"""Capacity held for reserve and flexible ramp products."""

from collections.abc import Callable

import cvxpy as cp
import numpy as np

from flexenv.arrays import Floats, Row
from flexenv.plant.tables import Plant

from ..solving.expressions import Expr, across, scaled, solved
from .component import Component, named
from .horizon import Horizon

_TERMS = ("up", "response_minutes", "shares_ramp", "deployable", "price_share")
ANY_TIME = 1e6  # minutes: the response time of a product that stands for what balancing can reach


def are_held(plant: Plant) -> bool:
    """Whether the products are real ones, so that balancing can call only their awards."""
    return bool((plant.products.response_minutes < ANY_TIME).any())


class Awards(Component):
    """Products that a provider holds on the same terms share one variable, and are split later.

    For each response time T, the awards that respond within T fit in T minutes of ramp
    (Yang et al. 2023, Eqs. 28-29). Each product's requirement is met or its shortfall is paid.
    """

    def __init__(self, plant: Plant, horizon: Horizon, on: Expr) -> None:
        super().__init__()
        self._plant, self._horizon = plant, horizon
        self._spare_in_zones: list[tuple[bool, Expr]] = []  # by direction, where the gap counts
        groups: dict[tuple[object, ...], list[int]] = {}
        for k, product in enumerate(plant.products):
            alone = k if plant.zone_shares[k].any() else None
            groups.setdefault((*(product[term] for term in _TERMS), alone), []).append(k)
        self._groups = list(groups.values())
        self._terms = [plant.products[group[0]] for group in self._groups]
        self.by_group = [horizon.variable(len(plant.providers)) for _ in self._groups]
        self.prices = [terms.price_share * plant.providers.offer for terms in self._terms]
        self.cost = sum(map(horizon.total, self.by_group, self.prices))
        for up, minutes in sorted({(terms.up, terms.response_minutes) for terms in self._terms}):
            self._limit_response(on, up, minutes)
        if self._groups:
            self.required = horizon.parameter(len(plant.products))
            self.shortfall = horizon.variable(len(plant.products))
            self.shortfall_cost = horizon.total(self.shortfall, plant.products.shortfall_price)
            self._hold_in_zones()

    def held(self, up: bool, where: Callable[[Row], bool] = lambda _: True) -> Expr | None:
        """[period, provider] awards in one direction, or None if there is no such product."""
        pairs = zip(self.by_group, self._terms, strict=True)
        chosen = [award for award, terms in pairs if terms.up == up and where(terms)]
        return sum(chosen[1:], chosen[0]) if chosen else None

    def _limit_response(self, on: Expr, up: bool, minutes: float) -> None:
        providers, units = self._plant.providers, self._plant.units
        reach = minutes * (providers.up_mw_per_min if up else providers.down_mw_per_min)
        slow = np.flatnonzero(reach[: len(units)] < units.max_mw - units.min_mw)
        held = self.held(up, lambda terms: terms.response_minutes <= minutes)
        if held is not None and len(slow):
            in_time = held[:, slow] <= scaled(reach[slow], on[:, slow])
            self.constraints.append(named("response_time", in_time))

    def _hold_in_zones(self) -> None:
        plant, horizon = self._plant, self._horizon
        for award, (k, *_) in zip(self.by_group, self._groups, strict=True):
            for zone in np.flatnonzero(plant.zone_shares[k]):
                missing, inside = horizon.variable(), 1.0 * (plant.providers.zone == zone)
                required = plant.zone_shares[k, zone] * self.required[:, k]
                met = award @ inside + missing >= required
                self.constraints.append(named("zonal_requirement", met))
                if plant.products.gap_in_zones[k]:
                    spare = award @ inside + missing - required
                    self._spare_in_zones.append((plant.products.up[k], spare))
                self.shortfall_cost += horizon.total(missing, plant.products.shortfall_price[k])

    def requirements(self, under: Expr, over: Expr, credit: Expr = 0.0) -> Component:
        """Meet the requirements, raised by how far the schedule is `under` or `over` the forecast.

        `credit` [period, product] counts towards them without an award.
        """
        products = self._plant.products
        if not len(products):
            return Component()
        gaps = [
            (under if product.up else over) if product.covers_schedule_gap else 0.0
            for product in products
        ]
        zero = np.zeros(self._horizon.periods)
        gap = cp.vstack([zero + gap for gap in gaps]).T
        uncovered = self.required + gap - self.shortfall - credit
        constraints = [named("shortfall_limit", uncovered >= 0)]
        constraints += [
            named("zonal_schedule_gap", spare >= (under if up else over))
            for up, spare in self._spare_in_zones
        ]
        for award, group in zip(self.by_group, self._groups, strict=True):
            met = across(award) >= across(uncovered[:, group])
            constraints.append(named("system_requirement", met))
        return Component(cost=self.shortfall_cost, constraints=constraints)

    def by_product(self) -> Floats:
        """The solved awards [period, product, provider]; the dearest shortfall is filled first."""
        products = self._plant.products
        result = np.zeros((self._horizon.periods, len(products), len(self._plant.providers)))
        for award, group in zip(self.by_group, self._groups, strict=True):
            held = solved(award).clip(0)
            total = held.sum(axis=1)
            left = total
            order = sorted(
                group, key=lambda k: (-products[k].shortfall_price, products[k].covers_schedule_gap)
            )
            parts = {}
            for k in order:
                parts[k] = np.minimum(left, self.required.value[:, k])
                left = left - parts[k]
            parts[max(order, key=lambda k: products[k].covers_schedule_gap)] += left
            for k, part in parts.items():
                result[:, k] = held * (part / np.maximum(total, 1e-12))[:, None]
        return result
