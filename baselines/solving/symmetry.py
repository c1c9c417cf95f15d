"""Identical parts of a linear model, merged: six like units become one that counts to six.

Columns and rows are sorted into classes by colour refinement (Grohe et al. 2014), until all columns
of a class have the same sum in each class of rows. Adding up the rows of each class then leaves a
model of the classes' totals. It is a relaxation: a whole total need not split into whole parts.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from flexenv.arrays import Floats, Ints

from .program import Program


class Folding:
    def __init__(self, program: Program) -> None:
        self._program = program
        rows, columns = _classes(program)
        add_rows, self._add = (
            sparse.csr_array((np.ones(len(of)), (of, np.arange(len(of))))) for of in (rows, columns)
        )
        first = np.unique(columns, return_index=True)[1]
        self.folded = Program(
            cost=program.cost[first],
            offset=program.offset,
            matrix=sparse.csc_array(add_rows @ program.matrix[:, first]),
            lower=np.asarray(add_rows @ program.lower),
            upper=np.asarray(add_rows @ program.upper),
            least=self.totals(program.least),
            most=self.totals(program.most),
            whole=np.unique(columns[program.whole]),
        )

    def totals(self, point: Floats) -> Floats:
        return np.asarray(self._add @ point)

    def split(self, totals: Floats) -> Program:
        """The model itself, with the totals of its whole columns given."""
        whole = self.folded.whole
        return with_rows(self._program, self._add[whole], totals[whole], totals[whole])


def with_rows(program: Program, matrix: Any, lower: Floats, upper: Floats) -> Program:
    return replace(
        program,
        matrix=sparse.vstack([program.matrix, matrix], format="csc"),
        lower=np.append(program.lower, lower),
        upper=np.append(program.upper, upper),
    )


def _classes(program: Program) -> tuple[Ints, Ints]:
    """Of the rows and of the columns. A sum of random 64-bit words stands for what is summed."""
    rng = np.random.default_rng(0)

    def words(classes: Ints) -> np.typing.NDArray[np.uint64]:
        return rng.integers(2**64, size=len(classes), dtype=np.uint64)[classes]

    def alike(*values: Floats) -> Ints:
        return _numbered(sum(words(_numbered(each)) for each in values))

    matrix = sparse.csr_array(program.matrix)
    matrix.eliminate_zeros()
    matrix.data = words(_numbered(matrix.data))
    is_whole = np.bincount(program.whole, minlength=len(program.cost)).astype(float)
    rows = alike(program.lower, program.upper)
    columns, count = alike(program.cost, program.least, program.most, is_whole), -1
    while columns.max() > count:
        count = columns.max()
        rows = _numbered(words(rows) + matrix @ words(columns))
        columns = _numbered(words(columns) + matrix.T @ words(rows))
    return rows, columns


def _numbered(values: np.typing.ArrayLike) -> Ints:
    """Equal values get one number, in the order in which they first appear."""
    _, first, inverse = np.unique(values, return_index=True, return_inverse=True)
    return np.asarray(np.argsort(np.argsort(first))[inverse])
