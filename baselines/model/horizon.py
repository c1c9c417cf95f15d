"""The periods that a model plans over. Arrays in the model are [period, ...]."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import cvxpy as cp
import numpy as np
from scipy import sparse

from flexenv.arrays import Flags, Floats, Ints
from flexenv.plant.tables import Plant

from ..solving.expressions import Data, Expr, scaled


@dataclass(frozen=True)
class Horizon:
    """Periods of one or more plant steps, grouped into blocks in which no status changes."""

    blocks: tuple[tuple[int, ...], ...]  # the steps of each period of each block
    step_hours: float
    whole_blocks: int | None = None  # after so many blocks, a binary may be a fraction
    decided_steps: int = 1  # the orders of so many steps are taken from the plan

    @classmethod
    def of_steps(cls, plant: Plant, steps: int) -> Self:
        """A period per step, beginning at a step in which status may change.

        Args:
            plant: The system's tables, from `view.plant`.
            steps: How many steps to plan.
        """
        every = int(plant.rules.commit_every[0])
        blocks = tuple((1,) * min(every, steps - first) for first in range(0, steps, every))
        return cls(blocks, float(plant.rules.step_hours[0]))

    def split_at(self, begins: Flags) -> Self:
        """With a new block in each marked step. Periods must be single steps."""
        edges = np.union1d(self.block_step, np.flatnonzero(begins))
        return replace(self, blocks=tuple((1,) * n for n in np.diff([*edges, self.length])))

    @cached_property
    def steps(self) -> Ints:
        return np.concatenate(self.blocks)

    @cached_property
    def first_step(self) -> Ints:
        return np.cumsum(self.steps) - self.steps

    @cached_property
    def last_step(self) -> Ints:
        return np.cumsum(self.steps) - 1

    @cached_property
    def block(self) -> Ints:
        """Each period's block."""
        return np.repeat(np.arange(len(self.blocks)), [len(block) for block in self.blocks])

    @cached_property
    def block_step(self) -> Ints:
        """Each block's first step."""
        return self.first_step[np.searchsorted(self.block, np.arange(len(self.blocks)))]

    @property
    def periods(self) -> int:
        return len(self.steps)

    @property
    def length(self) -> int:
        """In steps."""
        return int(self.steps.sum())

    @property
    def hours(self) -> Floats:
        return np.asarray(self.steps * self.step_hours)

    def variable(self, *columns: int, upper: Any = None) -> Expr:
        """A non-negative variable for each period."""
        shape = (self.periods, *columns)
        top = np.broadcast_to(np.inf if upper is None else upper, shape).astype(float)
        return cp.Variable(shape, bounds=[np.zeros(shape), top])

    def binary(self, columns: int, *, per_block: bool = False) -> Expr:
        """A binary for each period, or for each block."""
        block = np.arange(len(self.blocks)) if per_block else self.block
        whole = len(block) if self.whole_blocks is None else int(np.sum(block < self.whole_blocks))
        if whole == len(block):
            return cp.Variable((whole, columns), boolean=True)
        far = cp.Variable((len(block) - whole, columns), bounds=[0, 1])
        return cp.vstack([cp.Variable((whole, columns), boolean=True), far]) if whole else far

    def status(self, notice: Ints) -> Expr:
        """A binary for each block and unit. It stays whole wherever an order reaches."""
        whole = self.block_step[:, None] < (self.decided_steps + notice) * (self.decided_steps > 0)
        if self.whole_blocks is None or not whole[self.whole_blocks :].any():
            return self.binary(len(notice), per_block=True)
        whole[: self.whole_blocks] = True
        parts = [cp.Variable(int(whole.sum()), boolean=True)]
        parts += [] if whole.all() else [cp.Variable(int((~whole).sum()), bounds=[0, 1])]
        place = np.argsort(np.argsort(~whole.ravel(), kind="stable"))
        return cp.reshape(cp.hstack(parts)[place], whole.shape, order="C")

    def parameter(self, *columns: int) -> Expr:
        return Data((self.periods, *columns))

    def total(self, rate: Expr, prices: Any = 1.0) -> Expr:
        """The integral of an hourly rate, with a price for each column."""
        return cp.sum(scaled(self.hours.reshape(-1, *[1] * (rate.ndim - 1)) * prices, rate))

    def previous(self, values: Expr, initial: Expr) -> Expr:
        """[period, column] values one period earlier, with `initial` [column] before the first."""
        first = cp.reshape(initial, (1, -1), order="C")
        return cp.vstack([first, values[:-1]]) if self.periods > 1 else first

    def mean(self, per_step: Floats) -> Floats:
        """[step, ...] values averaged in each period."""
        sums = np.add.reduceat(per_step[: self.length], self.first_step)
        return np.asarray((sums.T / self.steps).T)

    def between(self, initial: Floats, ends: Floats) -> Floats:
        """[step, column] levels on straight lines from `initial` through each period's end."""
        changes = np.diff(ends, axis=0, prepend=initial[None]) / self.steps[:, None]
        return np.asarray(initial + np.cumsum(np.repeat(changes, self.steps, axis=0), axis=0))


def mix(weights: Any, values: Expr, owner: Ints | None = None) -> Expr:
    """result[i, c] = sum over j of weights[i, j, c] * values[j, owner[c]], as a sparse product."""
    rows, _, columns = weights.shape
    i, j, c = np.nonzero(weights)
    source = j * values.shape[1] + (c if owner is None else owner[c])
    matrix = sparse.csr_array(
        (weights[i, j, c].astype(float), (i * columns + c, source)), (rows * columns, values.size)
    )
    return cp.reshape(matrix @ cp.vec(values, order="C"), (rows, columns), order="C")
