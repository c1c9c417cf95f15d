"""`ppo-mpc`: a policy from the fast environment sets the margins, and `mpc` does the rest."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import cvxpy as cp
import numpy as np

from flexenv.arrays import Floats
from flexenv.control.decision import Decision
from flexenv.control.solving import SolverOptions
from flexenv.control.view import View
from flexenv.registry import COMMON_CONTROLLERS
from flexenv.rule.knobs import HOLDING, QUICK_MARGIN, SLOW_MARGIN, compact_sizes
from flexenv.rule.needs import SOON_HOURS

from ..solving.expressions import Data, across, scaled
from .levels import CommitmentLevel
from .mpc import Mpc
from .tuning import Tuning


@dataclass(frozen=True)
class HybridTuning(Tuning):
    """The policy's holdings take the place of `award_hedge`."""

    award_hedge: float = 0.0
    margin_price: float = 5.0  # $/MWh for committing less than the policy's margins


class _WithMargins(CommitmentLevel):
    """The rule's two margins over net load and up requirements, as priced rows."""

    tuning: HybridTuning

    def add_terms(self) -> None:
        super().add_terms()
        units, horizon = self.plant.units, self.horizon
        self.slow_mw, self.quick_mw = Data(), Data()
        need = self.imbalance.load_mw - self.imbalance.wind_mw
        if len(up := np.flatnonzero(self.plant.products.up)):
            need += across(self.awards.required[:, up])
        slow = across(scaled(units.max_mw * units.slow, self.status.on))
        soon = np.flatnonzero(horizon.first_step * horizon.step_hours <= SOON_HOURS)
        for held, margin in ((slow, self.slow_mw), (self.thermal.capacity, self.quick_mw)):
            missing = cp.Variable(len(soon), nonneg=True)
            self.constraints.append(missing >= (need + margin - held)[soon])
            self.cost += self.tuning.margin_price * horizon.hours[soon] @ missing


class Hybrid(Mpc):
    """Knobs mean what they mean to the rule, but a holding only ever adds to a requirement."""

    _commitment = _WithMargins

    def __init__(
        self,
        options: SolverOptions | None = None,
        hybrid_tuning: Mapping[str, Any] | None = None,
        *,
        policy: Any,
    ) -> None:
        """`policy` is one for the compact action, or the name of a shipped one's file."""
        super().__init__(options)
        self.tuning = HybridTuning(**hybrid_tuning or {})
        shipped = COMMON_CONTROLLERS["ppo"].load()
        self._policy = shipped(policy) if isinstance(policy, str) else policy
        self.digest = f"ppo-mpc {self._policy.digest}"

    def reset(self, view: View, seed: int) -> None:
        super().reset(view, seed)
        self._policy.reset(view, seed)

    def act(self, view: View) -> Decision | Floats:
        rules, products = view.plant.rules[0], view.plant.products
        names = [name for name, size in compact_sizes(view.plant).items() for _ in range(size)]
        knobs = self._policy.act(view) * rules.capacity_mw
        self._mw = dict(zip(names, knobs, strict=True))
        holdings = np.where(products.up, self._mw["up_holding"], self._mw["down_holding"])
        soon = np.arange(len(view.required_mw)) * rules.step_hours <= SOON_HOURS
        extra = np.outer(soon, HOLDING * holdings.clip(0) * products.covers_schedule_gap)
        return super().act(replace(view, required_mw=view.required_mw + extra))

    def _load_commitment(self, level: CommitmentLevel, view: View) -> None:
        assert isinstance(level, _WithMargins)
        level.load_level(view)
        level.slow_mw.value = SLOW_MARGIN * self._mw["slow_margin"]
        level.quick_mw.value = QUICK_MARGIN * self._mw["quick_margin"]
