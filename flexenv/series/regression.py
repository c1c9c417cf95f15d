"""Least squares that gives the same digits on every processor, as BLAS and LAPACK do not."""

import numpy as np

from ..arrays import Floats

_DEPENDENT = 1e-13  # of the largest feature's sum of squares


def least_squares(features: Floats, target: Floats) -> Floats:
    """Weights for features [feature, sample]. One that adds nothing to those before it gets 0."""
    gram = np.einsum("fs,gs->fg", features, features)  # einsum sums in one fixed order
    rows = np.column_stack([gram, np.einsum("fs,s->f", features, target)])
    used = np.zeros(len(gram), bool)
    for k in range(len(gram)):  # Gauss-Jordan elimination, which needs no pivoting here
        if rows[k, k] > _DEPENDENT * gram.max():
            pivot, used[k] = rows[k] / rows[k, k], True
            rows -= np.outer(rows[:, k], pivot)
            rows[k] = pivot
    return np.where(used, rows[:, -1], 0.0)
