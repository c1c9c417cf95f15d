"""Rows that repeat a time, with no label to tell them apart."""

from typing import Literal

import numpy as np
import pandas as pd

from ..arrays import Ints
from . import regions
from .tables.cells import Cells, ColumnError
from .tables.names import counted, option


def drop_duplicates(
    cells: Cells,
    values: pd.DataFrame,
    groups: Ints,
    names: list[str],
    choice: Literal["first", "last", "mean"] | None,
    told_to_sum: bool,
) -> pd.DataFrame:
    """`names` are the column of times, and then all that are no times."""
    again = pd.MultiIndex.from_arrays([values.index, groups]).duplicated()
    if not again.any():
        return values
    same = values.groupby([values.index, groups], sort=False)
    # Where only some times repeat, files overlap or rows were revised, and a sum has no meaning.
    parts = not groups.any() and (same.size() > 1).mean() > 0.5
    if parts and told_to_sum and choice is None:
        most = int(same.size().max())
        sums = same.transform("sum").where(same.transform("count") == most)[~again]
        cells.keep(~again, "after adding them to the first of their time")
        if blank := int((sums.isna() & same.transform("count")[~again].gt(0)).any(axis=1).sum()):
            cells.warn(f"{counted(blank, 'time')} with fewer than {most} values taken as missing")
        return sums
    unequal = same.transform("max") > same.transform("min")
    differ = unequal.any(axis=1).to_numpy() & again
    if differ.any() and choice is None:
        row, times = int(differ.argmax()), values.index.to_numpy(np.int64)
        other = cells.row(((times == times[row]) & (groups == groups[row])).argmax())
        keys = not groups.any() and regions.keys_to_split(
            cells, times, names[1:], [*values.columns]
        )
        advice = [
            f"for a clock change, set {option('timezone')}",
            *([f"to tell each {keys[0]!r} apart, set {option('rows', 'split')}"] if keys else []),
            *([f"for parts of a whole, set {option('rows', 'sum')}"] if parts else []),
            f"to choose, set {option('duplicates', 'first, last or mean')}",
        ]
        problem = f"a time that {other} has with other values; {'; '.join(advice)}"
        error = cells.error(row, names[0], problem)
        raise ColumnError(error, str(unequal.any().idxmax()))
    how = f"keeping the {choice}" if differ.any() else "with the same values"
    cells.keep(~again, f"repeating a time, {how}", routine=not differ.any())
    return same.transform(choice or "first")[~again]
