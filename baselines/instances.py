"""Solve a PGLib-UC instance with the controllers' components, and settle it in the plant."""

from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np

from flexenv.control.solving import SolverOptions
from flexenv.control.view import View
from flexenv.envs.single import DispatchEnv
from flexenv.errors import SolverError
from flexenv.readers.pglib import Instance, read_instance
from flexenv.scoring.rollout import run_episode

from .model.component import Component, Expr, across, solved
from .model.solver import Problem
from .schemes.whole import Replay, WholeEpisode

_NEGLIGIBLE_MW = 1e-5


def _slacks(model: WholeEpisode) -> dict[str, Expr]:
    """What the plant prices, but an instance forbids."""
    slacks = {"demand unserved": model.imbalance.shed, "output in surplus": model.imbalance.surplus}
    if len(model.plant.products):
        slacks["reserve missing"] = across(model.awards.shortfall)
    return slacks


def solve_instance(path: Path, options: SolverOptions) -> dict[str, Any]:
    instance = read_instance(path)
    env = DispatchEnv(instance.config, split="all", action="full")
    env.reset(seed=0)
    model = WholeEpisode(env.view(), instance.before_stop_mw)
    model.constraints += [slack == 0 for slack in _slacks(model).values()]
    solve = model.solve(options, may_be_infeasible=True)
    unserved = []
    if solve.status == "infeasible":
        unserved = _unserved(env.view(), instance, options)
        if not unserved:  # the solver was wrong: this model cannot be infeasible
            solve = model.solve(options)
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
