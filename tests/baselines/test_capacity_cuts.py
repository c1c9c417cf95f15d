"""Cuts from capacity rows, against enumeration."""

import itertools

import numpy as np
import pytest
from scipy import sparse

from flexenv.baselines.solving.capacity_cuts import CapacityRows
from flexenv.baselines.solving.program import Program

# A unit's columns are on, starting, stopping and free. These are off and the three ways to be on.
STATES = np.array([[0, 0, 0, 0], [1, 1, 0, 0], [1, 0, 1, 0], [1, 0, 0, 1]])


def one_hour(full, starting, stopping, counts, need):
    """The last row is the capacity row."""
    gives = np.column_stack([full, starting - full, stopping - full, 0 * full]).ravel()
    matrix = np.vstack([np.kron(np.eye(len(full)), [1, -1, -1, -1]), -gives])
    zero, none = np.zeros(len(full)), np.zeros(len(gives))
    lower, upper, most = np.append(zero, -np.inf), np.append(zero, -need), np.repeat(counts, 4)
    whole = np.arange(len(gives))
    return Program(none, 0.0, sparse.csc_array(matrix), lower, upper, none, 1.0 * most, whole)


def test_a_starting_unit_counts_for_what_it_can_give():
    """For 60 MW, a unit that starts at 50 MW is worth five sixths of one that is free."""
    full, held = np.array([100.0, 100.0]), np.array([50.0, 50.0])
    rows = CapacityRows(one_hour(full, held, held, [1, 1], 60))
    matrix, least = rows.cuts(np.append(0.6 * STATES[3], STATES[0]))
    assert matrix.toarray() / least == pytest.approx(np.tile([1, -1 / 6, -1 / 6, 0], (1, 2)))


@pytest.mark.parametrize("seed", range(10))
def test_cuts_remove_the_point_and_no_schedule(seed):
    rng, counts, found = np.random.default_rng(seed), np.array([1, 1, 2, 3]), 0
    full = rng.integers(10, 400, 4) / 10
    starting, stopping = np.minimum(full, full * rng.uniform(0.2, 1.2, (2, 4)))
    totals = [map(sum, itertools.combinations_with_replacement(STATES, n)) for n in counts]
    schedules = np.array([np.concatenate(each) for each in itertools.product(*totals)])
    for _ in range(30):
        point = (counts[:, None] * rng.dirichlet([0.1] * 4, 4) @ STATES).ravel()
        gives = -one_hour(full, starting, stopping, counts, 0).matrix.toarray()[-1]
        need = round(gives @ point, 1)
        matrix, least = CapacityRows(one_hour(full, starting, stopping, counts, need)).cuts(point)
        assert (matrix @ point < least).all()
        assert (schedules[schedules @ gives >= need - 1e-9] @ matrix.T >= least - 1e-7).all()
        found += len(least)
    assert found


def test_only_units_that_are_wholly_on_or_off_are_steady():
    full = np.full(3, 100.0)
    rows = CapacityRows(one_hour(full, full / 2, full / 2, [1, 1, 1], 160))
    assert rows.steady(np.concatenate([STATES[3], 0.6 * STATES[3], STATES[0]])).tolist() == [0, 8]
