"""Files with several rows for each time: regions are summed, and kinds become columns."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from ..arrays import Ints
from ..errors import InputError
from .tables import limits
from .tables.cells import Cells
from .tables.names import counted, listed, option, says

PLACE = (
    r"\w*(region|zone|area)\w*|state|province|country|bus|node|site|farm|plant|park|station|unit|"
    "duid|name|location|gebiet|land|tso|offshore|onshore"
)
_KIND = r"fuel\w*|production|technology|psr\w*|variable|metric|series|quantity|source|scenario"
_KIND_LABEL = r"forecast\w*|actual\w*|measured|prognose|solar|price|demand"
_TOTAL = "^(total|totaal|gesamt|sum|all|system|national)|total$"


def find_keys(cells: Cells, wall: Ints, labels: list[str]) -> list[str]:
    """The fewest columns of `labels` that tell the rows of one time apart."""
    times = len(pd.unique(wall))
    if len(wall) < 1.4 * times or not labels:
        return []
    codes = pd.DataFrame({name: pd.factorize(cells.text(name))[0] for name in labels})
    keys = [name for name in labels if codes[name].max() < max(2, len(wall) / 2)]

    def distinct(names: list[str]) -> int:
        return int((~codes[names].set_index(wall).reset_index().duplicated().to_numpy()).sum())

    most = distinct(keys)
    # A flag that only tells the halves of a repeated hour apart is no key.
    # Places are tried last, so that they stay where another column says the same.
    for name in sorted(keys, key=lambda name: (says(name, PLACE), -labels.index(name))):
        if distinct(rest := [key for key in keys if key != name]) >= 0.9 * most:
            keys = rest
    return keys if most >= 1.4 * times else []


def label_rows(cells: Cells, keys: list[str]) -> pd.Series:
    labels = cells.text(keys[0])
    for key in keys[1:]:
        labels = labels + " / " + cells.text(key)
    return labels


def combine(
    cells: Cells, values: pd.DataFrame, keys: list[str], how: str | None, other: Collection[str]
) -> pd.DataFrame:
    """One row for each time in the index. Columns in `other` are not power, and are averaged."""
    kinds = [] if how == "sum" else keys
    if how is None and any(says(key, PLACE) for key in keys):
        kinds = [
            key
            for key in keys
            if not says(key, PLACE)
            and (says(key, _KIND) or any(says(v, _KIND_LABEL) for v in cells.text(key).unique()))
        ]
    places = [key for key in keys if key not in kinds]
    blank = np.full(len(values), "")
    kind = label_rows(cells, kinds).to_numpy() if kinds else blank
    place = label_rows(cells, places).to_numpy() if places else blank
    groups = len(pd.unique(kind)) * len(pd.unique(place))
    limits.check_shape(cells.source, values.index.nunique(), groups * values.shape[1])
    if kinds:
        cells.notes.append(
            f"rows for each {listed(kinds)} became columns; {option('rows', 'sum')} adds them up"
        )
    columns = {}
    for label in sorted(pd.unique(kind)):
        rows = kind == label
        wide = values[rows].set_index(place[rows], append=True).unstack()
        assert isinstance(wide, pd.DataFrame)
        parts = {name: pd.DataFrame(wide[name]) for name in values}
        power = [part for name, part in parts.items() if name not in other]
        total = _total(power[0]) if places and power else None
        for name, part in parts.items():
            part = part.dropna(axis=1, how="all") if part.notna().any(axis=None) else part
            part = part[[total]] if total is not None and total in part else part
            merged = part.sum(axis=1, skipna=False) / (part.shape[1] if name in other else 1)
            if merged.isna().all() and part.notna().any(axis=None):
                raise InputError(
                    f"{cells.source}: no time has {name!r} for all of {listed(part.columns)}; "
                    f"correct a misspelt name, or pick some with {option('where', 'COLUMN=VALUE')}"
                )
            columns[f"{name}: {label}" if kinds else str(name)] = merged
            if partial := int((merged.isna() & part.notna().any(axis=1)).sum()):
                cells.warn(
                    f"{name!r}: {counted(partial, 'time')} with only some regions taken as missing"
                )
        if total is not None:
            cells.notes.append(
                f"took the rows of {total!r} as the total, and dropped the other "
                f"{counted(int((place[rows] != total).sum()), 'row')}"
            )
        elif places:
            regions = sorted(pd.unique(place[rows]))
            cells.notes.append(
                f"summed {len(regions)} rows for each time, by {listed(places)}: "
                f"{listed(regions, 8)}; {option('where', 'COLUMN=VALUE')} picks some"
            )
    return pd.DataFrame(columns)


def _total(regions: pd.DataFrame) -> str | None:
    """A region that is the sum of the others, which a sum over all would count twice."""
    whole = regions.dropna()
    for name in map(str, regions.columns):
        rest = whole.sum(axis=1) - whole[name]
        adds_up = whole[name].any() and np.allclose(whole[name], rest, rtol=0.005)
        if says(name, _TOTAL) or (regions.shape[1] > 2 and len(whole) > 1 and adds_up):
            return name
    return None
