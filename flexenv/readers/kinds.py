"""What kind of thing a file is, by its name and its columns."""

import re
from pathlib import Path

from .log_columns import looks_like_log
from .reading import read_cells
from .tables.cells import Cells
from .tables.options import Layout
from .tables.sources import Files, contents
from .time.dates import holds_dates
from .units.columns import looks_like_units

_BY_SUFFIX = {".toml": "config", ".nc": "pypsa", ".m": "case", ".npz": "policy"}
_BY_FILE = {"buses.csv": "pypsa", "run.json": "results", "training.json": "training"}
_INSTANCE = re.compile(rb'"(thermal_generators|time_periods)"\s*:')


def kind_by_name(path: Path) -> str | None:
    if path.is_dir():
        return next((kind for name, kind in _BY_FILE.items() if (path / name).exists()), None)
    return _BY_SUFFIX.get(path.suffix.lower())


def kind_by_content(files: Files, layout: Layout) -> str:
    first = next(contents(files))
    if first.name.lower().endswith(".json") and _INSTANCE.search(first.data.replace(b"\0", b"")):
        return "instance"  # in any encoding
    return _kind_of_table(read_cells(files, layout))


def _kind_of_table(cells: Cells) -> str:
    dated = any(holds_dates(cells, name, timely=True) for name in cells.names)
    if looks_like_units(cells, dated):
        return "units"
    return "log" if dated and looks_like_log(cells) else "series"
