"""Mixed-integer rounding (Marchand and Wolsey 2001) of the rows that ask for enough capacity.

In an hour a unit is in one state: off, held to some level by a start or stop, or free to give its
all. Rounding what each state gives is stronger than rounding the coefficients of status, starts and
stops one by one, as a solver must that does not know them to be exclusive.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from flexenv.arrays import Flags, Floats, Ints

from .program import Program

WHOLE = 1e-6
_LEAST_MW = 1e-3  # less may be a rounding error


class CapacityRows:
    """Rows with only whole columns, of several units. A unit is the columns that equations link.

    Each unit gives its status times its size, less what its starts and stops take away. The starts
    and stops in one row must exclude each other, and imply that the unit is on.
    """

    def __init__(self, program: Program) -> None:
        matrix = sparse.csr_array(program.matrix)
        matrix.eliminate_zeros()
        pure = np.diff(matrix.indptr) == np.diff(matrix[:, program.whole].indptr)
        links = abs(matrix[pure & (program.lower == program.upper)])
        self._unit = connected_components(links.T @ links)[1]
        members = sparse.csr_array((np.ones(len(self._unit)), (range(len(self._unit)), self._unit)))
        spanning = np.diff((abs(matrix) @ members).indptr) > 1
        self._rows, self._is_status = [], np.zeros(len(self._unit), bool)
        for row in np.flatnonzero(pure & spanning & np.isfinite(program.upper)):
            own = slice(*matrix.indptr[row : row + 2])
            columns, mw = matrix.indices[own].astype(int), -matrix.data[own]
            units, unit = np.unique(self._unit[columns], return_inverse=True)
            if np.array_equal(np.sort(unit[mw > 0]), np.arange(len(units))):  # one status each
                self._rows.append(_Row(program, columns, mw, unit, -program.upper[row]))
                self._is_status[columns[mw > 0]] = True

    def cuts(self, point: Floats) -> tuple[Any, Floats]:
        """`matrix @ x >= least`: of each row, the cut that the point is furthest from meeting."""
        found = [(row.columns, cut) for row in self._rows if (cut := row.deepest(point))]
        matrix = sparse.lil_array((len(found), len(point)))
        for row, (columns, cut) in enumerate(found):
            matrix[row, columns] = cut.weights
        return matrix.tocsr(), np.array([cut.least for _, cut in found])

    def steady(self, point: Floats) -> Ints:
        """The status columns of the units that are on throughout, or off throughout."""
        status = np.flatnonzero(self._is_status)
        unit, on = self._unit[status], point[status]
        mean = np.bincount(unit, on)[unit] / np.bincount(unit)[unit]
        return status[~np.isin(unit, unit[np.abs(on - mean.round()) > WHOLE])]


class _Cut(NamedTuple):
    weights: Floats
    least: float
    depth: float  # its distance from the point


class _Row:
    def __init__(
        self, program: Program, columns: Ints, mw: Floats, unit: Ints, need_mw: float
    ) -> None:
        self.columns, self._unit, self._need_mw = columns, unit, need_mw
        self._mw, self._is_status = mw, mw > 0
        self._full_mw = np.bincount(unit, mw.clip(0)).astype(float)
        self._state_mw = self._full_mw[unit] + mw.clip(max=0)
        self._count = np.bincount(unit, program.most[columns] * self._is_status)  # merged units

    def deepest(self, point: Floats) -> _Cut | None:
        """Tries each size in the fractional columns, and their units from on and from off."""
        values = point[self.columns]
        fractional = np.abs(values - values.round()) > WHOLE
        sizes = np.unique([self._state_mw[fractional], np.abs(self._mw[fractional])])
        cuts = []
        for size in sizes[sizes > _LEAST_MW]:
            on = np.bincount(self._unit, values * self._is_status) > self._count / 2
            best = self._rounded(size, on, values)
            for unit in np.unique(self._unit[fractional]):
                flipped = on ^ (np.arange(len(on)) == unit)
                if (cut := self._rounded(size, flipped, values)).depth > best.depth:
                    best, on = cut, flipped
            if best.depth > 1e-3:
                cuts.append(best)
        return max(cuts, key=lambda cut: cut.depth, default=None)

    def _rounded(self, size: float, on: Flags, values: Floats) -> _Cut:
        """In multiples of `size`. States of units that are `on` count from their full output."""
        origin, unit = self._full_mw * on, self._unit
        missing = self._need_mw - origin @ self._count
        remainder = missing % size

        def rounded(mw: Floats) -> Floats:
            return np.asarray(mw // size * remainder + np.minimum(mw % size, remainder))

        off, full = rounded(-origin), rounded(self._full_mw - origin)
        held = rounded(self._state_mw - origin[unit])
        weights = np.where(self._is_status, (full - off)[unit], held - full[unit]).round(9)
        least = float(rounded(missing) - off @ self._count)
        depth = (least - weights @ values) / (np.linalg.norm(weights) + 1e-9)
        return _Cut(weights, least, float(depth) if remainder > _LEAST_MW else 0.0)
