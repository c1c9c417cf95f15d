"""Rows added to a compiled model. Compiling the whole again would take longer than solving it."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from flexenv.arrays import Floats, Ints

from .program import Compiled, Program


class Stacked:
    """Parts that were compiled one by one, with one set of columns for each shared variable."""

    follows_parameters = True

    def __init__(self, parts: Sequence[Compiled]) -> None:
        self.parts, self._width = parts, 0
        self._columns: list[Ints] = []  # where each part's own are in the whole
        placed: dict[int, Ints] = {}
        for part in parts:
            columns = np.full(part.shape[1], -1)
            for variable, own in part.columns.items():
                columns[own] = placed.get(variable, -1)
            new = np.flatnonzero(columns < 0)
            columns[new] = self._width + np.arange(len(new))
            placed |= {variable: columns[own] for variable, own in part.columns.items()}
            self._columns.append(columns)
            self._width += len(new)

    def program(self) -> Program:
        programs, blocks, whole = [part.program() for part in self.parts], [], []
        cost, least, most = np.zeros((3, self._width))
        for own, columns in zip(programs, self._columns, strict=True):
            cost[columns] += own.cost
            least[columns], most[columns] = own.least, own.most
            entries, shape = own.matrix.tocoo(), (len(own.upper), self._width)
            blocks.append(
                sparse.csc_array((entries.data, (entries.row, columns[entries.col])), shape)
            )
            whole.append(columns[own.whole])
        return Program(
            cost=cost,
            offset=sum(own.offset for own in programs),
            matrix=sparse.vstack(blocks, format="csc"),
            lower=np.concatenate([own.lower for own in programs]),
            upper=np.concatenate([own.upper for own in programs]),
            least=least,
            most=most,
            whole=np.unique(np.concatenate(whole)),
        )

    def values(self) -> Floats:
        point = np.full(self._width, np.nan)
        for part, columns in zip(self.parts, self._columns, strict=True):
            point[columns] = part.values()
        return point

    def unpack(self, point: Floats | None, row_duals: Floats | None = None) -> None:
        first = 0
        for part, columns in zip(self.parts, self._columns, strict=True):
            rows, first = slice(first, first + part.shape[0]), first + part.shape[0]
            duals = None if row_duals is None else row_duals[rows]
            part.unpack(None if point is None else point[columns], duals)
