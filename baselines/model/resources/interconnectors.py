"""Trade with neighbouring systems."""

import cvxpy as cp

from flexenv.control.view import View
from flexenv.plant.tables import EXPORT, IMPORT, Plant

from ...solving.expressions import Data, Expr
from ..awards import are_held
from ..component import named
from ..horizon import Horizon
from .resource import Resource


class Interconnectors(Resource):
    """Imports are `given` and exports `taken`, each at the price of the moment."""

    def __init__(self, plant: Plant, horizon: Horizon) -> None:
        super().__init__(horizon, plant.interconnectors)
        self._rated_limits(plant)
        self._balances = len(plant.products) > 0 and not are_held(plant)
        self._paid, self._earned = Data(self.power.shape), Data(self.power.shape)
        rate = cp.multiply(self._paid, self.given) - cp.multiply(self._earned, self.taken)
        self.cost, self.constraints = horizon.total(rate), self._within_limits()

    def fit_power(self, up: Expr, down: Expr) -> list[Expr]:
        """They hold no awards."""
        awards = [held for held in (up, down) if isinstance(held, cp.Expression)]
        return [named("no_trade_awards", held <= 0) for held in awards]

    def hold(self, up: Expr, down: Expr, scheduled: Expr) -> list[Expr]:
        return self.reach(up, down) if self._balances else self.fit_power(up, down)

    def reach(self, up: Expr, down: Expr) -> list[Expr]:
        return [
            named("resource_headroom", self.power + up <= self.most_given_mw),
            named("resource_footroom", down - self.power <= self.most_taken_mw),
        ]

    def load(self, view: View) -> None:
        prices = self.horizon.mean(view.trade_prices)
        self._paid.value, self._earned.value = prices[:, IMPORT], prices[:, EXPORT]
