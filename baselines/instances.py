"""Solve a PGLib-UC instance with the controllers' components, and settle it in the plant."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np

from flexenv.arrays import Flags
from flexenv.control.solving import Solve, SolverOptions
from flexenv.control.view import View
from flexenv.envs.single import DispatchEnv
from flexenv.errors import SolverError
from flexenv.readers.cases.pglib import Instance, read_instance
from flexenv.scoring.rollout import run_episode

from .model.component import Component, named
from .schemes.whole_episode import Replay, WholeEpisode
from .solving.expressions import Expr, across, solved
from .solving.solver import Problem, StagedProblem, solver_name

_NEGLIGIBLE_MW = 1e-5
_MARGINS = (0.0, 0.1, 0.2, 0.35, 0.5, 1.0)


def _slacks(model: WholeEpisode) -> dict[str, Expr]:
    """What the plant prices, but an instance forbids."""
    slacks = {"demand unserved": model.imbalance.shed, "output in surplus": model.imbalance.surplus}
    if len(model.plant.products):
        slacks["reserve missing"] = across(model.awards.shortfall)
    return slacks


class _Model(WholeEpisode):
    """An instance has units alone, and at most one product, which shares their ramp."""

    def __init__(self, view: View, instance: Instance) -> None:
        super().__init__(view, instance.before_stop_mw, whole_events=True)
        self.constraints += [slack == 0 for slack in _slacks(self).values()]
        # The search cuts from a capacity row only if it is free of those slacks.
        need = self.imbalance.load_mw - self.imbalance.wind_mw
        if len(self.plant.products):
            need += across(self.awards.required)
        self.constraints.append(named("committed_capacity", self.headroom() >= need))

    def headroom(self) -> Expr:
        """With the limits after starts and before stops, the capacity row gives far better cuts."""
        return across(self.thermal.least + self.commitment.reach())

    def solve(self, options: SolverOptions, *, may_be_infeasible: bool = False) -> Solve:
        if solver_name(options.solver) != "HIGHS":
            return super().solve(options, may_be_infeasible=may_be_infeasible)
        problem = StagedProblem("whole episode", self, reused=False)
        return problem.solve(options, may_be_infeasible=may_be_infeasible)


def _by_merit(instance: Instance) -> Flags | None:
    """The rule's status [hour, unit], with the least margin at which it serves every hour."""
    env = DispatchEnv(instance.config, split="all")
    for margin in _MARGINS:
        env.reset(seed=0)
        action, online = np.zeros(env.action_space.shape or ()), []
        for name in env.action_slices.keys() & {"slow_margin", "quick_margin"}:
            action[env.action_slices[name]] = margin
        for _ in range(instance.config.time.steps):
            info = env.step(action)[4]
            online.append(env.last_step().applied.online)
        missed = (
            info["metrics"][f"{what}_mwh"] for what in ("shed", "surplus", "reserve_shortfall")
        )
        if sum(missed) <= _NEGLIGIBLE_MW:
            return np.array(online)
    return None


def _hourly_bound(view: View) -> float:
    """Each hour alone, with starts free: at any price, no unit beats its own best profit."""
    units, pieces = view.plant.units, view.plant.pieces
    prices = np.unique(np.concatenate([[0], pieces.price, units.full_load_price]).clip(0))
    prices = prices[np.isfinite(prices)]
    profit = np.outer(units.min_mw, prices) - units.min_cost_per_hour[:, None]
    above = (prices - pieces.price[:, None]).clip(0) * (pieces.to_mw - pieces.from_mw)[:, None]
    np.add.at(profit, pieces.provider, above)
    earned = np.where(units.must_run[:, None], profit, profit.clip(0)).sum(axis=0)
    return float((np.outer(view.load_mw - view.wind_mw, prices) - earned).max(axis=1).sum())


def solve_instance(path: Path, options: SolverOptions) -> dict[str, Any]:
    instance = read_instance(path)
    env = DispatchEnv(instance.config, split="all", action="full")
    env.reset(seed=0)
    model = _Model(env.view(), instance)
    if (online := _by_merit(instance)) is not None:
        model.commitment.guess(online)
    solve = model.solve(options, may_be_infeasible=True)
    unserved = []
    if solve.status == "infeasible":
        unserved = _unserved(env.view(), instance, options)
        if not unserved:  # the solver was wrong: this model cannot be infeasible
            solve = model.solve(options)
    if solve.status == "limit":  # perhaps before the solver had any bound
        bound = float(np.fmax(solve.lower_bound, _hourly_bound(env.view())))
        solve = replace(solve, lower_bound=min(bound, solve.objective))
    report: dict[str, Any] = {
        "status": solve.status,
        "objective": solve.objective,
        "lower_bound": solve.lower_bound,
        "settled_cost": None,
        "gap": solve.gap,
        "solve_s": solve.seconds,
        "retried": solve.retried,
        "notes": instance.notes,
    }
    if unserved:
        return {**report, "unserved": unserved}
    metrics = run_episode(env, Replay(model.plan()), episode=0, seed=0).metrics
    if metrics["violations"]:
        raise SolverError(f"{path}: the audit found {metrics['violations']} violations in the plan")
    checks = {name: metrics[name] for name in ("violations", "repaired_steps")}
    return {**report, "settled_cost": metrics["total_cost"], **checks}


def _unserved(view: View, instance: Instance, options: SolverOptions) -> list[dict[str, Any]]:
    """What is missing in which hour, in the schedule that misses least."""
    model = WholeEpisode(view, instance.before_stop_mw)
    slacks = _slacks(model)
    # Reserve is given up before demand is.
    missing = sum(
        cp.sum(slack) * (1 if "reserve" in what else 10) for what, slack in slacks.items()
    )
    least = Component(cost=missing, constraints=model.constraints)
    Problem("least infeasibility", least, reused=False).solve(options)
    found = [
        (int(hour), what, float(solved(slack)[hour]))
        for what, slack in slacks.items()
        for hour in np.flatnonzero(solved(slack) > _NEGLIGIBLE_MW)
    ]
    return [{"hour": hour + 1, "what": what, "mw": mw} for hour, what, mw in sorted(found)]
