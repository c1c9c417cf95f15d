"""`Problem` on models that are not ours, against plain CVXPY."""

import cvxpy as cp
import numpy as np
import pytest

from flexenv import SolverError, SolverOptions
from flexenv.baselines.model import Problem
from flexenv.baselines.model.component import Component


class RandomModel:
    """Feasible and bounded, with parameters in its bounds, rows, matrix, cost and constant."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.top, self.need, self.gain = cp.Parameter((2, 3)), cp.Parameter(4), cp.Parameter(4)
        self.price, self.constant = cp.Parameter(5), cp.Parameter()
        x, slack = cp.Variable((2, 3), bounds=[0, self.top]), cp.Variable(4, nonneg=True)
        free = cp.Variable()
        low, high = np.sort(rng.integers(0, 2, (2, 5)), axis=0)
        y = [
            cp.Variable(5, bounds=[-1, 2]),
            cp.Variable(5, boolean=True),
            cp.Variable(5, boolean=True, bounds=[low, high]),
            cp.Variable(5, integer=True, bounds=[-2.5, 3.5]),
            cp.Variable(5, boolean=[(0, 3)]),
        ][seed % 5]
        flat = cp.vec(x, order="C")
        given = rng.uniform(0, 3, (4, 6)) @ flat + rng.uniform(-2, 5, (4, 5)) @ y
        self.rows = [
            given + cp.multiply(self.gain, slack) >= self.need,
            free == flat[0] - 2 * y[1] + 0.3,
            x + 0.1 * free <= rng.uniform(2, 4, (2, 3)),
            cp.abs(y) <= 3.7,
        ]
        self.cost = rng.normal(2, 4, 6) @ flat + self.price @ y + 20 * cp.sum(slack) + self.constant
        self.cost += cp.abs(free - 1)
        # Plain CVXPY is told of a boolean's bounds in rows, which no interface can pass over.
        self.as_rows = [y >= low, y <= high] if seed % 5 == 2 else []

    def draw(self):
        self.top.value = self.rng.uniform(0, 4, (2, 3))
        self.need.value, self.price.value = self.rng.uniform(0, 30, 4), self.rng.normal(0, 5, 5)
        self.constant.value = self.rng.normal(0, 100)
        if self.gain.value is None or self.rng.random() < 0.3:
            self.gain.value = self.rng.uniform(0.5, 2, 4)

    def optimum(self):
        return cp.Problem(cp.Minimize(self.cost), self.rows + self.as_rows).solve(cp.SCIPY)


@pytest.mark.parametrize("seed", range(10))
def test_each_solve_of_a_random_model_agrees_with_cvxpy(solver, seed):
    model = RandomModel(seed)
    parts = Component(cost=model.cost, constraints=model.rows)
    problem = Problem("own", parts, reused=seed < 5 or seed % 2, dives=seed > 5)
    for gap in (0, 0, 0.3, 0):
        model.draw()
        best = model.optimum()
        found = problem.solve(SolverOptions(gap, solver))
        assert (found.status, found.retried) == ("optimal", False)
        # Limits are rounded outwards by up to 1e-7, and their shadow prices reach some hundreds.
        assert found.lower_bound - 1e-5 <= best <= found.objective + 1e-4
        assert found.gap <= gap + 1e-6
        assert model.cost.value == pytest.approx(found.objective)
        assert max(np.max(row.violation()) for row in model.rows + model.as_rows) < 1e-5


@pytest.mark.parametrize("seed", [0, 1, 3, 5])
def test_rows_that_are_added_to_a_compiled_model_count_as_if_it_had_had_them(seed):
    model, extra = RandomModel(seed), cp.Variable(2, nonneg=True)
    flat = cp.vec(next(v for v in model.cost.variables() if v.shape == (2, 3)), order="C")
    parts = [
        Component(cost=3 * extra[n], constraints=[cp.sum(flat[n::2]) + extra[n] >= model.need[n]])
        for n in range(2)
    ]

    def next_part(added, is_solved):
        if is_solved and len(added) < len(parts):
            added.add(len(added))
            return parts[len(added) - 1]

    problem = Problem("own", Component(0, model.cost, model.rows, [next_part]))
    model.cost = model.cost + 3 * cp.sum(extra)
    model.rows = model.rows + [part.constraints[0] for part in parts]
    for _ in range(3):
        model.draw()
        found = problem.solve(SolverOptions(gap=0))
        assert model.cost.value == pytest.approx(found.objective)
        duals = [part.constraints[0].dual_value for part in parts]
        assert found.objective == pytest.approx(model.optimum())
        if seed % 5 == 0:
            assert duals == pytest.approx([part.constraints[0].dual_value for part in parts])


@pytest.mark.parametrize("seed", [0, 5, 10])
def test_an_lps_duals_are_cvxpys(seed):
    model = RandomModel(seed)
    problem = Problem("own", Component(cost=model.cost, constraints=model.rows))
    for _ in range(3):
        model.draw()
        problem.solve(SolverOptions())
        ours = [row.dual_value for row in model.rows]
        model.optimum()
        for dual, row in zip(ours, model.rows, strict=True):
            assert np.shape(dual) == row.shape
            assert dual == pytest.approx(row.dual_value, abs=1e-6)


@pytest.mark.parametrize("constant", [100, 10])
def test_an_integer_models_bound_is_proven_and_its_gap_counts_the_constant(solver, constant):
    rng = np.random.default_rng(0)
    weights, best = rng.integers(1, 100, (4, 20)), rng.integers(0, 2, 20)
    x = cp.Variable(20, integer=True, bounds=[0, 1])
    held = cp.Variable()  # holds 200 of the solver's objective, which the constant takes back
    miss = held - 200 + cp.norm1(weights @ (x - best))
    problem = Problem("split", Component(cost=constant + miss, constraints=[held >= 200]))
    found = problem.solve(SolverOptions(0.3, solver))
    assert found.lower_bound <= constant + 1e-6 <= found.objective + 1e-6
    assert found.status == "optimal"
    assert found.gap <= 0.3


@pytest.mark.parametrize(
    ("solver", "whole", "cost"),
    [("HIGHS", False, 0.98), ("SCIP", True, 1.28), ("GUROBI", True, 1.28), ("GUROBI", False, 0.98)],
)
def test_a_quadratic_cost_is_solved(solver, whole, cost):
    x = cp.Variable(2, integer=whole)
    model = Component(cost=cp.sum_squares(x - [0.2, 1.2]), constraints=[cp.sum(x) >= 2.8])
    found = Problem("square", model).solve(SolverOptions(0, solver))
    assert (found.objective, found.lower_bound) == pytest.approx((cost, cost), abs=1e-4)


@pytest.mark.parametrize("solver", ["HIGHS", "SCIPY"])
def test_a_quadratic_cost_with_binaries_names_the_solvers_that_can(solver):
    x = cp.Variable(2, boolean=True)
    with pytest.raises(SolverError, match=f"{solver} cannot solve.*SCIP and GUROBI"):
        Problem("square", Component(cost=cp.sum_squares(x - 0.2))).solve(SolverOptions(0, solver))


@pytest.mark.parametrize("kind", ["symmetric", "no rows", "no variables"])
def test_unusual_models_are_solved(solver, kind):
    matrix, x = cp.Variable((2, 2), symmetric=True), cp.Variable(2, bounds=[1.5, 2])
    model = {
        "symmetric": Component(cost=cp.sum(matrix), constraints=[matrix >= 1.5 * np.eye(2, k=1)]),
        "no rows": Component(cost=cp.sum(x)),
        "no variables": Component(cost=3.0),
    }[kind]
    assert Problem(kind, model).solve(SolverOptions(0, solver)).objective == pytest.approx(3)
