"""Our rolling MILP: what a learned policy has to beat."""

from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np

from flexenv.control.decision import Decision
from flexenv.control.solving import SolverOptions
from flexenv.control.view import View
from flexenv.plant.tables import Plant

from ..model.horizon import Horizon
from ..model.network import with_line_margin
from ..model.plan import Plan
from ..model.system import Schedule
from ..model.uncertainty.hedges import Hedges
from ..model.units.commitment import Commitment
from ..model.units.fixed_status import FixedStatus
from ..model.units.thermal import Status
from ..solving.expressions import scaled
from ..solving.solver import Problem
from .planner import Planner

_NODES = 200
_RESTART_HOURS = 12  # with less time left, the risk of a restart fades


@dataclass(frozen=True)
class Tuning:
    """Chosen for each task on its validation split; docs/milp.md has the method."""

    holding: float = 1.0  # weight on the expected cost of an error beyond the awards
    steady_down: float = 1.0  # that error's spread, as shares of the year's interval
    steady_up: float = 1.0
    recent: float = 0.0  # and of the recent errors
    cover_up: float = (
        0.5  # weight on the expected cost of an error beyond the committed units' range
    )
    cover_down: float = 0.4
    restart: float = 0.3  # share of a unit's start cost that a stop is charged in the plan
    cycling: float = 3.0  # weight on the relaxed count of URC after the coming step
    line_margin: float = 0.03  # share of each line's limit that is kept free
    dispatch_steps: int = 6
    hourly_blocks: int = 6
    whole_blocks: int | None = None  # later ones are relaxed, unless the gap is 0
    dives: bool = False  # start from the relaxation, rounded


_FAST = Tuning(whole_blocks=3, dives=True)
TUNINGS = {
    "TightBalance": replace(_FAST, steady_down=0.1, steady_up=0.35, recent=1.4),
    "RampCycling": replace(_FAST, cover_up=0.1, cycling=1.0, dispatch_steps=12),
    "ZonalRamp": replace(_FAST, recent=1.4, dispatch_steps=12),
    "DeepPeak": replace(_FAST, cover_down=0.15, restart=0.0, hourly_blocks=24, whole_blocks=6),
    "StochasticMarket": replace(
        _FAST, steady_down=0.15, recent=1.4, cover_down=0.15, whole_blocks=6
    ),
}
TUNINGS |= {f"{task}-v1": replace(own, whole_blocks=3) for task, own in TUNINGS.items()}
TUNINGS["TightBalance-v1"] = replace(TUNINGS["TightBalance-v1"], cover_up=0.25)
TUNINGS["RampCycling-v1"] = replace(TUNINGS["RampCycling-v1"], restart=0.8)
TUNINGS["DeepPeak-v1"] = replace(TUNINGS["DeepPeak-v1"], restart=0.3)


class _Level(Schedule):
    problem: Problem

    def __init__(self, plant: Plant, horizon: Horizon, status: Status, tuning: Tuning) -> None:
        super().__init__(_cautious(plant, tuning), horizon, status)
        self.tuning = tuning
        self.hedges = Hedges(self, tuning.holding, tuning.cover_up, tuning.cover_down)
        self.add(self.hedges)

    def load_level(self, view: View) -> None:
        self.load(view)
        tuning = self.tuning
        self.hedges.load(view, (tuning.steady_down, tuning.steady_up), tuning.recent)


class CommitmentLevel(_Level):
    def __init__(self, plant: Plant, horizon: Horizon, tuning: Tuning) -> None:
        super().__init__(plant, horizon, Commitment(plant, horizon, stop_guard=True), tuning)
        self.add_terms()
        self.problem = Problem("commitment", self, dives=tuning.dives)

    def add_terms(self) -> None:
        plant, horizon, status, tuning = self.plant, self.horizon, self.status, self.tuning
        # A plan that trusts the forecast sees no risk of having to restart what it stops.
        hours_left = (horizon.length - horizon.first_step) * horizon.step_hours
        risk = tuning.restart * np.minimum(hours_left / _RESTART_HOURS, 1.0)
        self.cost += cp.sum(scaled(np.outer(risk, plant.starts.cost[:, -1]), status.stop))
        self.price_cycling(0, tuning.cycling)


class _Dispatch(_Level):
    def __init__(self, plant: Plant, steps: int, tuning: Tuning) -> None:
        horizon = Horizon.of_steps(plant, steps)
        self.fixed = FixedStatus(plant, horizon)
        super().__init__(plant, horizon, self.fixed, tuning)
        self.price_cycling(1, tuning.cycling)
        self.problem = Problem("dispatch", self, dives=tuning.dives)


class Mpc(Planner):
    """Commits at every chance, looking a day ahead, and re-dispatches in every step."""

    _commitment = CommitmentLevel

    def __init__(
        self,
        options: SolverOptions | None = None,
        task: str = "TightBalance",
        tuning: Tuning | None = None,
    ) -> None:
        super().__init__(options)
        self.tuning = tuning or TUNINGS[task]

    def act(self, view: View) -> Decision:
        if view.step == 0:
            self._take_models(view, self.tuning)
        if view.step % view.plant.rules.commit_every[0] == 0:
            self._commit(view)
        if view.step == 0:
            view = replace(view, prices=self._plan.prices)
        status = self._status_ahead(view, self._plan)
        steps = min(self.tuning.dispatch_steps, len(status))
        level = self._model(_Dispatch, view, steps, self.tuning)
        level.fixed.planned = status
        level.load_level(view)
        if steps < view.steps_left:
            self._steer_batteries(view, level, steps)
        self._solve(level.problem, nodes=_NODES)
        if view.steps_left == 1:
            self._leave_models(view, self.tuning)
        return level.plan().decision(view.step)

    def _commit(self, view: View) -> None:
        horizon = self._relaxed_later(coarsening(view, self.tuning.hourly_blocks))
        level = self._model(self._commitment, view, horizon, self.tuning)
        self._load_commitment(level, view)
        self._solve(level.problem, nodes=_NODES)
        self._plan: Plan = level.plan()

    def _relaxed_later(self, horizon: Horizon) -> Horizon:
        return replace(horizon, whole_blocks=self.tuning.whole_blocks if self.options.gap else None)

    def _load_commitment(self, level: CommitmentLevel, view: View) -> None:
        level.load_level(view)

    def _steer_batteries(self, view: View, level: _Dispatch, steps: int) -> None:
        """Ending behind the day's plan costs what the dearest unit in that plan asks."""
        plan, at = self._plan, view.step - self._plan.first_step + steps - 1
        offers = view.plant.providers.offer[: len(view.online)][plan.online[at:].any(axis=0)]
        for battery, levels in zip(level.batteries, plan.levels_mwh, strict=True):
            battery.target_mwh.value = levels[at]
            battery.target_price.value = (
                offers.max(initial=0) / battery.specs.charge_efficiency.min()
            )


def _cautious(plant: Plant, tuning: Tuning) -> Plant:
    """The plant, with tighter lines, and deployable awards sharing ramp as deployment does."""
    products = np.array(plant.products)
    products["shares_ramp"] |= products["deployable"]
    return with_line_margin(plant._replace(products=products), tuning.line_margin)


def coarsening(view: View, hourly_blocks: int) -> Horizon:
    """Single steps for one block, then a period per block, then longer blocks, for up to a day."""
    rules = view.plant.rules[0]
    every = int(rules.commit_every)
    left = min(view.steps_left, max(int(rules.steps_per_day), every))
    blocks: list[tuple[int, ...]] = []
    while left > 0:
        index = len(blocks)
        steps = min(left, every * (1 if index < hourly_blocks else 2))
        blocks.append((1,) * steps if index < 1 else (steps,))
        left -= steps
    return Horizon(tuple(blocks), float(rules.step_hours))
