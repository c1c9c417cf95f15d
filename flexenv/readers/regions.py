"""Files with several rows for each time. They become columns, unless they are a whole's parts."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from ..arrays import Ints
from ..errors import InputError
from ..notes import warning
from .tables import limits
from .tables.cells import Cells
from .tables.names import counted, listed, option, says
from .tables.quantities import unit_in
from .time.dates import DAY, HOUR

PLACE = (
    r"\w*(region|zone|area)\w*|state|province|country|bus|node|site|farm|plant|park|station|unit|"
    "duid|^name$|location|gebiet|land|tso|offshore|onshore"
)
_KIND = r"fuel\w*|production|technology|psr\w*|variable|metric|series|quantity|source|scenario"
_KIND_LABEL = (
    r"forecast\w*|actual\w*|measured|prognose|price|demand|load|generation|imports?|exports?|"
    r"interchange|solar|gas|coal|nuclear|hydro|oil|biomass|lignite"
)
_TOTAL = r"^(total|totaal|gesamt|sum|all)|total$|^(system|national)( (wide|load|demand))?$"
_SAME = 0.005


def find_keys(cells: Cells, wall: Ints, labels: list[str], told: bool = False) -> list[str]:
    """The fewest columns of `labels` that tell the rows of one time apart.

    Unless the reader is `told` that there are such rows, most times must have them.
    """
    times, hours = len(pd.unique(wall)), np.unique(wall[pd.Index(wall).duplicated()] // HOUR)
    few = len(wall) < 1.4 * times
    # Clocks repeat an hour each year, and a flag that only tells its halves apart is no key.
    if not labels or (few and not (told and len(hours) > 2 + np.ptp(wall) // (180 * DAY))):
        return []
    codes = pd.DataFrame({name: pd.factorize(cells.labels(name))[0] for name in labels})
    keys = [name for name in labels if codes[name].max() < max(2, len(wall) / 2)]

    def distinct(names: list[str]) -> int:
        again = codes[names].set_index(wall).reset_index().duplicated()
        return int((~again).sum()) - times * few

    most = distinct(keys)
    # Places are tried last, so that they stay where another column says the same.
    for name in sorted(keys, key=lambda name: (says(name, PLACE), -labels.index(name))):
        if distinct(rest := [key for key in keys if key != name]) >= 0.9 * most:
            keys = rest
    return keys if most >= (0.9 * (len(wall) - times) if few else 1.4 * times) else []


def keys_to_split(cells: Cells, wall: Ints, names: list[str], numbers: list[str]) -> list[str]:
    """As `find_keys`, but whole numbers may be labels too, such as those of meters."""
    most = pd.Series(wall).value_counts().max()
    whole = [n for n in numbers if not unit_in(n) and cells.text(n).str.isdigit().all()]
    whole = [name for name in whole if cells.text(name).nunique() <= most][: len(numbers) - 1]
    texts = [name for name in names if name not in numbers]
    return find_keys(cells, wall, texts, True) or find_keys(cells, wall, texts + whole, True)


def label_rows(cells: Cells, keys: list[str]) -> pd.Series:
    labels = cells.labels(keys[0])
    for key in keys[1:]:
        labels = labels + " / " + cells.labels(key)
    return labels


def combine(
    cells: Cells, values: pd.DataFrame, keys: list[str], how: str | None, other: Collection[str]
) -> pd.DataFrame:
    """One row for each time in the index. Columns in `other` are not power, and are averaged."""
    places = keys if how == "sum" else [] if how else _places(cells, keys)
    kinds = [key for key in keys if key not in places]
    blank = np.full(len(values), "")
    kind = label_rows(cells, kinds).to_numpy() if kinds else blank
    place = label_rows(cells, places).to_numpy() if places else blank
    groups = len(pd.unique(kind)) * len(pd.unique(place))
    limits.check_shape(cells.source, values.index.nunique(), groups * values.shape[1])
    columns, notes = {}, len(cells.notes)
    for label, rows in sorted(pd.Series(kind).groupby(kind).indices.items()):
        wide = values.iloc[rows].set_index(place[rows], append=True).unstack()
        assert isinstance(wide, pd.DataFrame)
        parts = {name: pd.DataFrame(wide[name]) for name in values}
        power = [part for name, part in parts.items() if name not in other] or [*parts.values()]
        if (counted_once := _parts_of_a_whole(cells, power[0], places, how == "sum")) is None:
            del cells.notes[notes:]
            return combine(cells, values, keys, "split", other)
        for name, part in parts.items():
            merged = _sum(cells, name, part[counted_once], name in other)
            columns[f"{name}: {label}" if kinds else str(name)] = merged
    if kinds:
        cells.notes.append(
            f"rows for each {listed(kinds)} became columns; {option('rows', 'sum')} adds them up"
        )
    return pd.DataFrame(columns)


def _places(cells: Cells, keys: list[str]) -> list[str]:
    """Beside a place, a column such as the kind of grid connection divides it further."""

    def is_kind(key: str) -> bool:
        labels = cells.text(key).unique()
        named = says(key, _KIND) and not says(key, PLACE)
        return named or 2 * sum(says(label, _KIND_LABEL) for label in labels) >= len(labels)

    rest = [key for key in keys if not is_kind(key)]
    return rest if any(says(key, PLACE) for key in rest) else []


def _parts_of_a_whole(
    cells: Cells, parts: pd.DataFrame, places: list[str], told: bool
) -> list[str] | None:
    """Those to add up, so that nothing counts twice. None if the values speak against a sum."""
    names, whole = [*map(str, parts.columns)], parts.dropna()
    if len(names) == 1:
        return names
    every = whole.sum(axis=1)
    for name, own in whole.loc[:, whole.any()].items():
        adds_up = len(whole) > 1 and len(names) > 2 and np.allclose(own, every - own, rtol=_SAME)
        if adds_up:
            cells.notes.append(f"{name!r} holds the other {len(names) - 1}, and is taken alone")
            return [str(name)]
    for name, own in whole.loc[:, whole.any()].items():
        if says(name, _TOTAL) and (own * (1 + _SAME) >= every - own).all():
            how = "added to them, as set" if told else "taken alone"
            cells.warn(
                f"{name!r} is named as a total, and has {own.mean():,.6g} on average beside the "
                f"others' {(every - own).mean():,.6g}; it is {how} "
                f"({option('where', 'COLUMN=VALUE') if told else option('rows', 'sum')})"
            )
            if not told:
                return [str(name)]
    if not told:
        if whole.any(axis=None) and np.allclose(whole, whole.iloc[:, :1], rtol=_SAME):
            cells.warn(
                f"the rows of {listed(names, 5)} are alike, so only the first is taken; "
                f"{option('rows', 'sum')} adds them up"
            )
            return names[:1]
        varying = whole.loc[:, whole.nunique() > 1]
        doubtful = any(says(name, _TOTAL) for name in names) or (whole.mean() < 0).any()
        if doubtful or varying.T.duplicated().any():
            return None
    said = f"summed {len(names)} rows for each time, by {listed(places)}: {listed(names, 8)}"
    advice = f"; {option('rows', 'sum')} confirms that, and {option('rows', 'split')} gives columns"
    cells.notes.append(said if told else warning(said + advice))
    return names


def _sum(cells: Cells, name: object, parts: pd.DataFrame, mean: bool) -> pd.Series:
    parts = parts.dropna(axis=1, how="all") if parts.notna().any(axis=None) else parts
    merged = parts.sum(axis=1, skipna=False) / (parts.shape[1] if mean else 1)
    if merged.isna().all() and parts.notna().any(axis=None):
        raise InputError(
            f"{cells.source}: no time has {name!r} for all of {listed(parts.columns)}; "
            f"correct a misspelt name, or pick some with {option('where', 'COLUMN=VALUE')}"
        )
    if partial := int((merged.isna() & parts.notna().any(axis=1)).sum()):
        cells.warn(f"{name!r}: {counted(partial, 'time')} with only some regions taken as missing")
    return merged
