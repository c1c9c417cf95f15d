"""The search behind `flexenv solve`: merged identical parts, a guess, and a deadline."""

import itertools

import cvxpy as cp
import numpy as np
import pytest

from flexenv.baselines.model.component import Component
from flexenv.baselines.solving.program import Compiled
from flexenv.baselines.solving.solver import StagedProblem
from flexenv.baselines.solving.symmetry import Folding
from flexenv.control.solving import SolverOptions


def fleet(sizes, fixed, prices, demand):
    """Units that run at half their size or more, and for two periods once started."""
    on = cp.Variable((len(demand), len(sizes)), boolean=True)
    output = cp.Variable(on.shape, nonneg=True)
    size = cp.multiply(np.broadcast_to(sizes, on.shape), on)
    rows = [output <= size, output >= size / 2, cp.sum(output, axis=1) >= demand]
    rows.append(on[2:] >= on[1:-1] - on[:-2])
    return on, Component(cost=cp.sum(on @ np.array(fixed) + output @ prices), constraints=rows)


def folded(model):
    problem = cp.Problem(cp.Minimize(model.cost), model.constraints)
    return Folding(Compiled.of(problem, False).program()).folded


def test_only_identical_units_are_merged():
    program = folded(fleet([10, 10, 10, 10, 9], [5, 5, 5, 6, 5], np.ones(5), [12, 30, 21])[1])
    assert sorted(program.most[program.whole]) == [1] * 6 + [3] * 3


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_is_that_of_a_plain_solve(seed):
    rng = np.random.default_rng(seed)
    sizes, fixed, prices = np.repeat(rng.integers(5, 30, (3, 3)), [3, 2, 1], axis=1)
    on, model = fleet(sizes, 5 * fixed, prices, rng.uniform(0.1, 0.9, 5) * sizes.sum())
    best = cp.Problem(cp.Minimize(model.cost), model.constraints).solve(cp.SCIPY)
    on.value = [None, np.ones(on.shape), np.zeros(on.shape)][seed % 3]  # the last is infeasible
    found = StagedProblem("fleet", model).solve(SolverOptions(gap=0))
    assert (found.objective, found.lower_bound) == pytest.approx((best, best))
    assert (found.status, found.retried) == ("optimal", False)


def test_totals_that_cannot_be_split_are_not_the_answer():
    """Three corners cover the edges of two triangles in the merged model, but it takes four."""
    x = cp.Variable(6, boolean=True)
    triangles = [
        pair for ring in ((0, 1, 2), (3, 4, 5)) for pair in itertools.combinations(ring, 2)
    ]
    model = Component(cost=cp.sum(x), constraints=[x[a] + x[b] >= 1 for a, b in triangles])
    assert len(folded(model).whole) == 1
    found = StagedProblem("cover", model).solve(SolverOptions(gap=0))
    assert (found.objective, found.lower_bound) == pytest.approx((4, 4))
    assert not found.retried


def test_a_model_that_only_its_merged_form_can_satisfy_is_infeasible():
    x = cp.Variable(2, boolean=True)
    model = Component(cost=cp.sum(x), constraints=[cp.sum(x) == 1, x[0] <= x[1], x[1] <= x[0]])
    found = StagedProblem("halves", model).solve(SolverOptions(), may_be_infeasible=True)
    assert found.status == "infeasible"


def test_with_no_time_the_guess_is_the_answer():
    on, model = fleet([10, 10, 20], [5, 5, 7], np.array([1, 1, 2]), [12, 30, 21])
    on.value = np.ones(on.shape)
    found = StagedProblem("fleet", model).solve(SolverOptions(time_limit_s=1e-9))
    assert found.status == "limit"
    assert found.objective == pytest.approx(3 * 17 + 30 + 40 + 31)
