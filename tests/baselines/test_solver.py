"""Solver handling: the record, the check of the point, and the retry."""

import re
from dataclasses import replace

import cvxpy as cp
import highspy
import numpy as np
import pytest
from support import short_config

import flexenv
from flexenv import InputError, SolverError
from flexenv.baselines.model.component import Component
from flexenv.baselines.schemes import planner
from flexenv.baselines.solving import progress
from flexenv.baselines.solving.expressions import Data, parameter_class
from flexenv.baselines.solving.probe import internals_hold
from flexenv.baselines.solving.program import Compiled
from flexenv.baselines.solving.solver import Problem
from flexenv.control.solving import SolverOptions


def cover():
    """Items 0 and 2 cover the need for 7, and a constant of 100 is added."""
    x = cp.Variable(3, boolean=True)
    return x, Problem(
        "cover", Component(cost=[3, 6, 4] @ x + 100, constraints=[[4, 7, 5] @ x >= 9])
    )


def market_split(rows=4, items=30):
    weights = np.random.default_rng(0).integers(1, 100, (rows, items))
    x = cp.Variable(items, boolean=True)
    return Problem("split", Component(cost=1 + cp.norm1(weights @ x - weights.sum(axis=1) // 2)))


def test_the_record_has_the_optimum_and_a_proven_bound(solver):
    solve = cover()[1].solve(SolverOptions(gap=0, solver=solver))
    assert (solve.status, solve.retried) == ("optimal", False)
    assert (solve.objective, solve.lower_bound) == pytest.approx((107, 107))


def test_a_node_limit_is_recorded_and_repeats(solver):
    first, second = (market_split().solve(SolverOptions(solver=solver), nodes=5) for _ in range(2))
    assert (first.status, first.retried) == ("limit", False)
    assert first.gap > 0.001
    assert (first.objective, first.lower_bound) == (second.objective, second.lower_bound)


@pytest.mark.parametrize("fault", ["infeasible", "wrong point"])
def test_a_wrong_answer_is_retried_without_presolve(monkeypatch, fault):
    (x, problem), presolves = cover(), []
    assert internals_hold("HIGHS")  # which solves too

    class Faulty(highspy.Highs):
        def run(self):
            presolves.append(self.getOptions().presolve)
            if presolves[-1] == "on":  # solve another model: with no item, or with no need
                if fault == "infeasible":
                    self.changeColsBounds(3, np.arange(3), np.zeros(3), np.zeros(3))
                else:
                    self.changeRowBounds(0, -np.inf, np.inf)
            return super().run()

    monkeypatch.setattr(highspy, "Highs", Faulty)
    assert problem.solve(SolverOptions()).retried
    assert presolves == ["on", "off"]
    assert x.value.tolist() == [1, 0, 1]


def test_a_truly_infeasible_model_is_an_error_unless_expected(solver):
    x = cp.Variable(boolean=True)
    problem = Problem("never", Component(cost=x, constraints=[x >= 2]))
    options = SolverOptions(solver=solver)
    assert problem.solve(options, may_be_infeasible=True).status == "infeasible"
    with pytest.raises(SolverError, match=f"never: {solver.upper()} says infeasible"):
        problem.solve(options)


def test_an_unbounded_model_is_called_so(solver):
    x = cp.Variable(2)
    problem = Problem("down", Component(cost=cp.sum(x), constraints=[x[0] <= x[1]]))
    with pytest.raises(SolverError, match="says unbounded"):
        problem.solve(SolverOptions(solver=solver))


def test_a_time_limit_gives_the_best_point_so_far_and_progress_is_shown(
    solver, monkeypatch, caplog
):
    monkeypatch.setattr(progress, "EVERY_S", 0.2)
    with caplog.at_level("INFO", "flexenv.progress"):
        solve = market_split(6, 50).solve(SolverOptions(solver=solver, time_limit_s=1.5))
    assert solve.status == "limit"
    assert solve.lower_bound == pytest.approx(1)
    assert solve.objective > 1
    if solver == "highs":
        assert re.fullmatch(r"split, \d+ s: best [\d,]+, bound 1", caplog.messages[-1])


def test_no_point_in_the_time_is_an_error_that_says_so(solver):
    weights, x = np.random.default_rng(0).integers(1, 100, (6, 50)), cp.Variable(50, boolean=True)
    exact = Component(cost=x[0], constraints=[weights @ x == weights.sum(axis=1) // 2])
    with pytest.raises(SolverError, match=r"found no point in 0\.2 s"):
        Problem("exact", exact).solve(SolverOptions(solver=solver, time_limit_s=0.2))


@pytest.mark.parametrize(("value", "cause"), [(None, "has no value"), (np.nan, "holds a NaN")])
def test_a_parameter_without_a_number_is_refused(value, cause):
    x, need = cp.Variable(), Data()
    problem = Problem("unset", Component(cost=x, constraints=[x >= need]))
    need.value = value
    with pytest.raises(InputError, match=cause):
        problem.solve(SolverOptions())


def test_a_loaded_lp_follows_its_parameters():
    x, need, price, gain = (
        cp.Variable(2, nonneg=True),
        cp.Parameter(),
        cp.Parameter(),
        cp.Parameter(),
    )
    model = Component(cost=price * x[0] + 3 * x[1], constraints=[x[0] + gain * x[1] >= need])
    problem = Problem("lp", model)
    for need.value, price.value, gain.value, cost in [
        (4, 2, 1, 8),
        (5, 2, 1, 10),
        (5, 9, 1, 15),
        (5, 9, 5, 3),
    ]:
        assert problem.solve(SolverOptions()).objective == pytest.approx(cost)


@pytest.mark.parametrize("gap", [0, 0.3])
@pytest.mark.parametrize("seed", range(10))
def test_a_dive_gives_a_point_and_a_bound_on_either_side_of_the_optimum(seed, gap):
    rng, x = np.random.default_rng(seed), cp.Variable(12, boolean=True)
    sizes, weights = rng.integers(1, 20, (2, 3, 12))
    rows = [sizes @ x >= 0.4 * sizes.sum(axis=1), weights @ x <= 0.6 * weights.sum(axis=1)]
    model = Component(cost=rng.integers(5, 30, 12) @ x, constraints=rows)
    best = cp.Problem(cp.Minimize(model.cost), rows).solve(cp.SCIPY)
    found = Problem("cover", model, dives=True).solve(SolverOptions(gap=gap))
    assert found.lower_bound - 1e-6 <= best <= found.objective + 1e-6
    assert found.gap <= gap + 1e-6
    assert not found.retried


def test_a_dive_that_finds_no_point_leaves_the_verdict_to_the_search():
    x = cp.Variable(2, boolean=True)
    problem = Problem("odd", Component(cost=x[0], constraints=[2 * cp.sum(x) == 1]), dives=True)
    assert problem.solve(SolverOptions(), may_be_infeasible=True).status == "infeasible"


def test_a_search_that_ends_on_the_dives_point_keeps_its_bound(monkeypatch):
    class Noisy(highspy.Highs):
        def getSolution(self):
            solution = super().getSolution()
            if self.getInfo().mip_node_count >= 0:
                solution.col_value = np.array(solution.col_value) + 1e-9
            return solution

    monkeypatch.setattr(highspy, "Highs", Noisy)
    x = cp.Variable(2, boolean=True)
    model = Component(cost=[3, 5] @ x, constraints=[2 * cp.sum(x) >= 1])
    found = Problem("half", model, dives=True).solve(SolverOptions())
    assert found.status == "optimal"
    assert (found.objective, found.lower_bound) == pytest.approx((3, 3))


@pytest.fixture
def other_cvxpy(monkeypatch):
    """Takes one of CVXPY's internals out of our sight, as a later release of it might."""

    def without(target):
        def gone(*arguments, **options):
            raise AttributeError("'ParamConeProg' object has no attribute 'reduced_A'")

        monkeypatch.setattr(f"flexenv.baselines.solving.{target}", gone)
        internals_hold.cache_clear()

    yield without
    internals_hold.cache_clear()


def test_the_installed_cvxpy_has_the_internals_that_we_read(solver):
    assert internals_hold(solver.upper())
    assert Data is not cp.Parameter


@pytest.mark.parametrize("public", [False, True])
@pytest.mark.parametrize("has_a_point", [True, False])
def test_a_milp_with_an_open_relaxation_is_unbounded_only_if_it_has_a_point(
    solver, has_a_point, public, monkeypatch
):
    if public and solver == "SCIPY":
        pytest.skip("CVXPY's public way raises an error of its own")
    monkeypatch.setattr("flexenv.baselines.solving.solver.internals_hold", lambda _: not public)
    x, on = cp.Variable(2), cp.Variable(3, boolean=True)
    rows = [x[0] <= x[1] + on[0], [3, 5, 7] @ on == (8 if has_a_point else 9)]
    problem, options = (
        Problem("down", Component(cost=cp.sum(x), constraints=rows)),
        SolverOptions(solver=solver),
    )
    if has_a_point:
        with pytest.raises(SolverError, match="says unbounded"):
            problem.solve(options, may_be_infeasible=True)
    else:
        assert problem.solve(options, may_be_infeasible=True).status == "infeasible"


def test_without_cvxpys_internals_its_public_way_is_taken_with_a_note(solver, other_cvxpy, caplog):
    other_cvxpy("program.Compiled.program" if solver == "highs" else "cvxpy_backends.problem_data")
    for _ in range(2):
        x, problem = cover()
        solve = problem.solve(SolverOptions(gap=0, solver=solver))
        assert (solve.objective, solve.lower_bound) == pytest.approx((107, 107))
        assert x.value.round().tolist() == [1, 0, 1]
    assert caplog.text.count("through its public interface") == 1


def test_internals_that_have_changed_their_meaning_are_not_used(other_cvxpy, monkeypatch, caplog):
    program = Compiled.program
    monkeypatch.setattr(Compiled, "program", lambda self: replace(program(self), offset=0.0))
    internals_hold.cache_clear()
    assert cover()[1].solve(SolverOptions()).objective == pytest.approx(107)
    assert "a known model came out wrong" in caplog.text


def test_the_public_way_keeps_a_node_limit_and_its_bound(other_cvxpy):
    other_cvxpy("program.Compiled.program")
    solve = market_split().solve(SolverOptions(), nodes=5)
    assert (solve.status, solve.lower_bound) == ("limit", pytest.approx(1))


def test_controllers_cost_the_same_by_cvxpys_public_way(other_cvxpy):
    def costs():
        vars(planner._spare).clear()
        config = short_config("DeepPeak-v1", time={"episode_hours": 3})
        found = flexenv.evaluate("DeepPeak-v1", ["mpc", "bound"], config=config, episodes=1, gap=0)
        return found.summary.total_cost.item(), found.bounds.lower_bound.item()

    fast = costs()
    other_cvxpy("program.Compiled.program")
    assert costs() == pytest.approx(fast, rel=1e-6)


def test_parameters_are_cvxpys_own_where_its_internals_differ(other_cvxpy):
    other_cvxpy("expressions._Unchecked.save_value")
    assert parameter_class() is cp.Parameter
