"""A day of a scheme, against the same scheme in a textbook formulation rebuilt at each solve.

    python benchmarks/textbook.py mpc yang

The textbook twin decides from the same state in every step, and its first objective is compared.
It has three binaries, a row for each step of each minimum time, cost pieces limited by status
alone, no capacity row, and HiGHS's default search. The gap and the node limit are the scheme's.
"""

import copy
import sys
import time
from contextlib import ExitStack, contextmanager
from functools import partialmethod
from unittest import mock

import cvxpy as cp
import highspy
import numpy as np

from flexenv.baselines.model import commitment, highs, solver, system
from flexenv.baselines.model.component import scaled
from flexenv.baselines.model.trajectories import Bands
from flexenv.baselines.schemes.planner import Planner
from flexenv.envs.single import DispatchEnv
from flexenv.registry import TASKS

TIGHT = commitment.Commitment.__init__
TASK = TASKS["TightBalance"]


def three_binaries(self, plant, horizon, stop_guard=False):
    TIGHT(self, plant, horizon, stop_guard)
    logic, _, _, *rest = self.constraints
    u, v, w = (variable for variable in sorted(logic.variables(), key=lambda each: each.id))
    rows = [v + w <= 1, *(event == cp.Variable(u.shape, boolean=True) for event in (v, w))]
    starts = horizon.block_step
    for lag in range(len(starts)):
        age, kept = (starts[lag:] - starts[: len(starts) - lag])[:, None], len(starts) - lag
        for event, status, least in ((v, u, plant.units.min_up), (w, 1 - u, plant.units.min_down)):
            if (within := age < np.maximum(least, 1)).any():
                rows.append((event[:kept] - status[lag:])[within] <= 0)
    self.constraints = [logic, *rows, *rest]


def loose_pieces(self, loading, pieces):
    paths, owner = self._paths, pieces.unit
    total = loading @ np.eye(len(self._units))[owner]
    limits = paths.limits(total, Bands.whole(self._units), paths.rising, paths.falling)
    return [loading <= scaled(pieces.to_mw - pieces.from_mw, self.on[:, owner]), *limits]


@contextmanager
def textbook():
    patches = [
        (commitment.Commitment, "__init__", three_binaries),
        (commitment.Commitment, "piece_limits", loose_pieces),
        (system.Schedule, "_enough_capacity", lambda self, credit: cp.Constant(0) <= 1),
        (solver.Problem, "__init__", partialmethod(solver.Problem.__init__, reused=False)),
        (Planner, "_take_models", lambda *_: None),
        (Planner, "_leave_models", lambda *_: None),
        (highs, "highs_search", lambda large: {"parallel": "off"}),
    ]
    with ExitStack() as stack:
        for patch in patches:
            stack.enter_context(mock.patch.object(*patch))
        yield


def timed(controller, view, seconds):
    """The decision and its solves. `seconds` gains the whole time, and HiGHS's part."""

    def run(model, run=highspy.Highs.run):
        began = time.perf_counter()
        status = run(model)
        seconds[1] += time.perf_counter() - began
        return status

    before, began = len(controller.solves()), time.perf_counter()
    with mock.patch.object(highspy.Highs, "run", run):
        decision = controller.act(view)
    seconds[0] += time.perf_counter() - began
    return decision, controller.solves()[before:]


def day(name, episode):
    env, ours = DispatchEnv(TASK.config, "test", "full"), TASK.controllers[name].load()()
    env.reset(seed=0, options={"episode": episode})
    ours.reset(env.view(), 0)
    seconds = {label: np.zeros(2) for label in ("flexenv", "textbook")}
    apart, limits = 0.0, dict.fromkeys(seconds, 0)
    for _ in range(env.config.time.steps):
        view, solves = env.view(), {}
        with textbook():
            solves["textbook"] = timed(copy.deepcopy(ours), view, seconds["textbook"])[1]
        decision, solves["flexenv"] = timed(ours, view, seconds["flexenv"])
        for label, own in solves.items():
            limits[label] += sum(solve.status == "limit" for solve in own)
        firsts = [own[0] for own in solves.values()]
        assert max(s.lower_bound for s in firsts) <= min(s.objective for s in firsts) + 0.01, firsts
        apart = max(apart, np.ptp([s.objective for s in firsts]) / max(firsts[-1].objective, 1))
        env.step(env.encode(decision))
    print(f"{name}, {env.episode_day(episode)}: objectives within {apart:.3%}")
    for label, (whole, in_highs) in seconds.items():
        print(
            f"  {label:10}{whole:7.1f} s,{in_highs:7.1f} in HiGHS,"
            f"{whole / seconds['flexenv'][0]:5.1f} x, {limits[label]} solves at a limit",
            flush=True,
        )


if __name__ == "__main__":
    for scheme in sys.argv[1:]:
        for number in range(2):  # mpc keeps its compiled models after the first day
            day(scheme, number)
